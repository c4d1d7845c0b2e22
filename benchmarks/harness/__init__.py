"""What the benchmarks share: tables, timing, services on loopback and other solvers."""
