"""The one entry point into the bounds. Importing it loads Numba."""

from collections.abc import Callable

import numpy as np

from intercut_core.bounds.grid import Grid
from intercut_core.bounds.reply import BoundReply
from intercut_core.bounds.request import BoundRequest
from intercut_core.bounds.search import Method, Search, Unfit
from intercut_core.bounds.semidefinite.method import Semidefinite
from intercut_core.budget import Budget
from intercut_core.errors import InvalidRequest
from intercut_core.functions import LogDet

LARGEST_TOTAL = 1e150  # Sums of squares must stay finite.
_METHODS: dict[str, Callable[[Search], Method]] = {"semidefinite": Semidefinite}


def bound(request: BoundRequest, budget: Budget) -> BoundReply:
    """A method that does not fit gives the status `skipped`."""
    budget.admit("work", request.work or 0)
    budget.check_deadline()
    name = "semidefinite" if request.method == "auto" else request.method
    try:
        if name not in _METHODS:
            raise Unfit(f"this release has no {name} method")
        with np.errstate(all="ignore"):  # A relaxation that overflows gives no bound, and the simple one stands.
            search = _search(request, budget)
            return search.run(_METHODS[name](search))
    except Unfit as reason:
        return BoundReply("skipped", reason=str(reason))


def _search(request: BoundRequest, budget: Budget) -> Search:
    if isinstance(request.function, LogDet):
        raise Unfit("semidefinite needs a polynomial of degree two at most, not logdet")
    polynomial = request.function.polynomial
    constant, coefficients = polynomial.constant, np.concatenate([polynomial.linear, polynomial.coefficients])
    size = abs(constant) + float(np.abs(coefficients).sum())
    if not size <= LARGEST_TOTAL:
        raise InvalidRequest("function", f"overflow: its coefficients add up to more than {LARGEST_TOTAL:g}")
    grid = Grid.of(constant, coefficients)
    lowest = constant + float(np.minimum(coefficients, 0).sum()) - 1e-9 * size
    highest = constant + float(np.maximum(coefficients, 0).sum()) + grid.error
    return Search(request, budget, polynomial.value, grid, (lowest, highest))
