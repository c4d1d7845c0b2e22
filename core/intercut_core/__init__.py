"""Functions, cut families and kernels. No HTTP and no SCIP.

Requests, replies and functions need NumPy only. `intercut_core.cuts.engine` computes, and loads Numba.
"""

from intercut_core.moved import MOVED, forward

forward(MOVED)
