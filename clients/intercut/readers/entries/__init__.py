"""The layouts in which graphs and QUBO matrices are saved. Each is read into a `Listing`."""
