"""The one entry point into the bounds. Importing it loads Numba."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pkgutil import resolve_name
from typing import Any

import numpy as np

from intercut_core.bounds.methods import TOO_DENSE, is_tiny
from intercut_core.bounds.reductions.choices import number_choices
from intercut_core.bounds.reductions.conflicts import merge_conflicts
from intercut_core.bounds.reductions.dominance import reduce_graph
from intercut_core.bounds.reductions.penalties import take_out_penalties
from intercut_core.bounds.reductions.slack import drop_slack_bits
from intercut_core.bounds.reductions.slopes import fix_by_slopes
from intercut_core.bounds.reductions.step import Rule
from intercut_core.bounds.reply import BoundReply
from intercut_core.bounds.request import BoundRequest
from intercut_core.bounds.search import Search, Unfit
from intercut_core.budget import Budget
from intercut_core.errors import DeadlineExceeded, InvalidRequest
from intercut_core.functions import LogDet
from intercut_core.functions.polynomial import Polynomial
from intercut_core.grid import IMPRECISE, LOGDET_GRID, Grid, doubt_about

RULES: tuple[Rule, ...] = (
    take_out_penalties,
    drop_slack_bits,
    number_choices,
    merge_conflicts,
    fix_by_slopes,
    reduce_graph,
)
LARGEST_TOTAL = 1e150  # Sums of squares must stay finite.
# Each is loaded when it is first used.
_METHODS = {
    "semidefinite": "semidefinite.method:Semidefinite",
    "elimination": "elimination.method:Elimination",
    "continuous": "design.method:Continuous",
    "backtracking": "backtracking.method:Backtracking",
    "tiny": "tiny:OneTable",
}
# A quadratic is eliminated if that takes less work than a few semidefinite nodes, which cost about this for each pair.
SEMIDEFINITE_WORK = 1e4


def bound(request: BoundRequest, budget: Budget) -> BoundReply:
    """A method that does not fit gives the status `skipped`."""
    budget.admit("work", request.work or 0)
    budget.check_deadline()
    # A relaxation that overflows gives no bound, and the simple one stands.
    with budget, np.errstate(all="ignore"):
        _require_no_overflow(request)
        reducible = (
            request.reduce and not isinstance(request.function, LogDet) and (request.lower <= request.upper).all()
        )
        # No rule looks at polynomial constraints.
        reply = _solved(request, budget, RULES if reducible and not request.polynomial_constraints else ())
    if reply.bound is not None and (doubt := doubt_about(request.function, reply.solution)):
        return replace(reply, status="bounded", bound=reply.bound + doubt, reason=IMPRECISE.format(doubt))
    return reply


def _solved(request: BoundRequest, budget: Budget, rules: tuple[Rule, ...]) -> BoundReply:
    """By the first rule that applies, which leaves what it makes to the later ones."""
    free_bytes = budget.free_bytes
    try:
        for k, rule in enumerate(rules):
            # A rule that lacks the memory or the time is left out.
            with suppress(InvalidRequest, DeadlineExceeded):
                if (reply := rule(request, partial(_solved, budget=budget, rules=rules[k + 1 :]))) is not None:
                    return reply
        return _search(request, budget).run(_chosen)
    except Unfit as reason:
        return BoundReply("skipped", reason=str(reason))
    finally:
        budget.free_bytes = free_bytes


def _require_no_overflow(request: BoundRequest) -> None:
    if not isinstance(request.function, LogDet) and not _size(request.function.polynomial) <= LARGEST_TOTAL:
        raise InvalidRequest("function", f"overflow: its coefficients add up to more than {LARGEST_TOTAL:g}")


def _size(polynomial: Polynomial) -> float:
    return abs(polynomial.constant) + float(np.abs(polynomial.linear).sum() + np.abs(polynomial.coefficients).sum())


def _start(method: str, search: Search) -> Any:
    return resolve_name(f"intercut_core.bounds.{_METHODS[method]}")(search)


def _chosen(search: Search) -> Any:
    request, function = search.request, search.request.function
    if is_tiny(request) or request.method != "auto":
        return _start("tiny" if is_tiny(request) else request.method, search)
    if isinstance(function, LogDet):
        return _start("continuous", search)
    if function.polynomial.products.lengths.max(initial=0) > 2:
        return _start("elimination", search)
    from intercut_core.bounds.semidefinite.hint import STATE_MARK

    if len(function.polynomial.products) <= TOO_DENSE * function.n and not (request.state or b"").startswith(
        STATE_MARK
    ):
        try:
            exact = _start("elimination", search)
        except Unfit:
            return _start("semidefinite", search)
        affordable = min(max(SEMIDEFINITE_WORK * function.n**2, 5e6), max(search.work, 5e6))
        search.total_work = exact.exact_work(affordable)
        if search.total_work <= affordable:
            return exact
    return _start("semidefinite", search)


def _search(request: BoundRequest, budget: Budget) -> Search:
    if isinstance(function := request.function, LogDet):
        if request.polynomial_constraints:
            raise Unfit("logdet takes only linear constraints")
        budget.admit("function.matrices", 4 * function.factor_work)
        span = (function.constant - 1, function.value(request.upper) + LOGDET_GRID.error)  # It rises with x.
        return Search(request, budget, function.value, LOGDET_GRID, span)
    polynomial = function.polynomial
    budget.reserve("function", 0, 60 * (function.n + len(polynomial.products)))
    constant, coefficients = polynomial.constant, np.concatenate([polynomial.linear, polynomial.coefficients])
    size, grid = _size(polynomial), Grid.of(constant, coefficients)
    budget.check_deadline()
    lowest = constant + float(np.minimum(coefficients, 0).sum()) - 1e-9 * size
    highest = constant + float(np.maximum(coefficients, 0).sum()) + grid.error
    values = grid if request.values is None else request.values.allowing(grid.error)
    search = Search(request, budget, polynomial.value, values, (lowest, highest))
    search.step = grid.step
    return search
