"""Functions, cut families and kernels. No HTTP and no SCIP.

Requests, replies and functions need NumPy only. `intercut_core.engine` computes, and loads Numba.
"""
