"""Runs settings side by side on a folder of problem files, and reports on them."""
