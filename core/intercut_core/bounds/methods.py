"""Which bounding methods fit a request."""

from intercut_core.bounds.request import BoundRequest
from intercut_core.functions import LogDet

# No order of elimination is looked for if a quadratic has this many products a variable.
TOO_DENSE = 24
# From this many vertices on, a step of the tabu search costs too much, and annealing does better.
ANNEALING_FROM = 200
MOST_FOR_BACKTRACKING = 1500  # Variables. It holds the products as a dense matrix.
TINY, TINY_ROWS = 16, 300  # Variables and rows of a polynomial that needs no kernel.


def is_tiny(request: BoundRequest) -> bool:
    few = request.function.n <= TINY and len(request.constraints) + len(request.polynomial_constraints) <= TINY_ROWS
    return few and request.method in ("auto", "elimination") and not isinstance(request.function, LogDet)
