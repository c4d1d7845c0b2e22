"""Orders of elimination, and exact sweeps of tables along them. Both elimination and the local searches use them."""
