"""The continuous bound for designs, and their local search."""
