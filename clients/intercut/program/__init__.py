"""A user's problem as plain data, before any presolve: its objective, its exact values and its range. No solver."""
