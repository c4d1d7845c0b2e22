"""The one entry point into the bounds. Importing it loads Numba."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pkgutil import resolve_name
from typing import Any

import numpy as np

from intercut_core.bounds.methods import BY_NAME, Method, Unfit, candidates
from intercut_core.bounds.reductions.choices import number_choices
from intercut_core.bounds.reductions.conflicts import merge_conflicts
from intercut_core.bounds.reductions.dominance import reduce_graph
from intercut_core.bounds.reductions.labels import order_labels
from intercut_core.bounds.reductions.penalties import take_out_penalties
from intercut_core.bounds.reductions.slack import drop_slack_bits
from intercut_core.bounds.reductions.slopes import fix_by_slopes
from intercut_core.bounds.reductions.step import Rule
from intercut_core.bounds.reply import BoundReply
from intercut_core.bounds.request import BoundRequest
from intercut_core.bounds.search import Search
from intercut_core.budget import Budget
from intercut_core.errors import DeadlineExceeded, InvalidRequest

RULES: tuple[Rule, ...] = (
    take_out_penalties,
    drop_slack_bits,
    number_choices,
    order_labels,
    merge_conflicts,
    fix_by_slopes,
    reduce_graph,
)
LARGEST_TOTAL = 1e150  # Sums of squares must stay finite.


def bound(request: BoundRequest, budget: Budget) -> BoundReply:
    """A method that does not fit gives the status `skipped`."""
    budget.admit("work", request.work or 0)
    budget.check_deadline()
    # A relaxation that overflows gives no bound, and the simple one stands.
    with budget, np.errstate(all="ignore"):
        function = request.function
        function.admit(budget)
        if not function.size <= LARGEST_TOTAL:
            raise InvalidRequest("function", f"overflow: its coefficients add up to more than {LARGEST_TOTAL:g}")
        # The rules are for polynomials, and none looks at polynomial constraints.
        reducible = request.reduce and function.degree < math.inf and not request.polynomial_constraints
        reply = _solved(request, budget, RULES if reducible and (request.lower <= request.upper).all() else ())
    if reply.solution is not None:
        reply = replace(reply, continuous=function.continuous(reply.solution))
    if reply.bound is not None and (doubt := function.doubt(reply.solution)):
        return replace(reply, status="bounded", bound=reply.bound + doubt, reason=function.imprecision.format(doubt))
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
        return Search(request, budget).run(_chosen)
    except Unfit as reason:
        return BoundReply("skipped", reason=str(reason))
    finally:
        budget.free_bytes = free_bytes


def _start(method: Method, search: Search) -> Any:
    return resolve_name(f"intercut_core.bounds.{method.code}")(search)


def _chosen(search: Search) -> Any:
    request = search.request
    if not (found := candidates(request)):
        named = BY_NAME.get(request.method)
        raise Unfit(
            f"{named.name} needs {named.needs}" if named else f"{request.function.kind} takes only linear constraints"
        )
    tuning = request.tuning
    affordable = max(min(tuning.semidefinite_pair_work * request.function.n**2, search.work), tuning.trivial_work)
    for method in found[:-1]:
        with suppress(Unfit):
            exact = _start(method, search)
            search.total_work = exact.exact_work(affordable)
            if search.total_work <= affordable:
                return exact
    return _start(found[-1], search)
