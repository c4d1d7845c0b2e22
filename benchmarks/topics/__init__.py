"""One module for each topic. Its `__all__` names its benchmarks, and their parameters are the arguments."""
