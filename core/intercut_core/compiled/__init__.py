"""How kernels are compiled, cached and loaded, and what they all build on."""
