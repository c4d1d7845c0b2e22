"""Saves a solve, so that another process can go on with it."""
