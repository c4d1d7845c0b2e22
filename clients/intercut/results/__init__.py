"""The outcome of a solve, and how it is saved and drawn."""
