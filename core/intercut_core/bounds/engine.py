"""The one entry point into the bounds. Importing it loads Numba."""

from collections.abc import Callable

import numpy as np

from intercut_core.bounds.design.method import Continuous
from intercut_core.bounds.elimination.method import Elimination
from intercut_core.bounds.grid import LOGDET_GRID, Grid
from intercut_core.bounds.reply import BoundReply
from intercut_core.bounds.request import BoundRequest
from intercut_core.bounds.search import Method, Search, Unfit
from intercut_core.bounds.semidefinite.hint import STATE_MARK
from intercut_core.bounds.semidefinite.method import Semidefinite
from intercut_core.budget import Budget
from intercut_core.compiled.groups import TOO_DENSE
from intercut_core.errors import InvalidRequest
from intercut_core.functions import LogDet

LARGEST_TOTAL = 1e150  # Sums of squares must stay finite.
_METHODS: dict[str, Callable[[Search], Method]] = {
    "semidefinite": Semidefinite,
    "elimination": Elimination,
    "continuous": Continuous,
}
# A quadratic is eliminated if that takes less work than a few semidefinite nodes, which cost about this for each pair.
SEMIDEFINITE_WORK = 1e4


def bound(request: BoundRequest, budget: Budget) -> BoundReply:
    """A method that does not fit gives the status `skipped`."""
    budget.admit("work", request.work or 0)
    budget.check_deadline()
    try:
        # A relaxation that overflows gives no bound, and the simple one stands.
        with budget, np.errstate(all="ignore"):
            return _search(request, budget).run(_METHODS.get(request.method, _cheapest))
    except Unfit as reason:
        return BoundReply("skipped", reason=str(reason))


def _cheapest(search: Search) -> Method:
    function, state = search.request.function, search.request.state
    if isinstance(function, LogDet):
        return Continuous(search)
    if function.polynomial.products.lengths.max(initial=0) > 2:
        return Elimination(search)
    if len(function.polynomial.products) > TOO_DENSE * function.n or (state or b"").startswith(STATE_MARK):
        return Semidefinite(search)
    try:
        exact = Elimination(search)
    except Unfit:
        return Semidefinite(search)
    affordable = min(max(SEMIDEFINITE_WORK * function.n**2, 5e6), max(search.work, 5e6))
    search.total_work = exact.exact_work(affordable)
    return exact if search.total_work <= affordable else Semidefinite(search)


def _search(request: BoundRequest, budget: Budget) -> Search:
    if isinstance(function := request.function, LogDet):
        budget.admit("function.matrices", 4 * function.factor_work)
        span = (function.constant - 1, function.value(request.upper) + LOGDET_GRID.error)  # It rises with x.
        return Search(request, budget, function.value, LOGDET_GRID, span)
    polynomial = function.polynomial
    budget.reserve("function", 0, 60 * (function.n + len(polynomial.products)))
    constant, coefficients = polynomial.constant, np.concatenate([polynomial.linear, polynomial.coefficients])
    size = abs(constant) + float(np.abs(coefficients).sum())
    if not size <= LARGEST_TOTAL:
        raise InvalidRequest("function", f"overflow: its coefficients add up to more than {LARGEST_TOTAL:g}")
    grid = Grid.of(constant, coefficients)
    budget.check_deadline()
    lowest = constant + float(np.minimum(coefficients, 0).sum()) - 1e-9 * size
    highest = constant + float(np.maximum(coefficients, 0).sum()) + grid.error
    return Search(request, budget, polynomial.value, grid, (lowest, highest))
