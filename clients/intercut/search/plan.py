"""Whether bounds, cuts or the solver alone should do the work. Every rule rests on bounds and counts, not on time."""

from enum import Enum
from typing import NamedTuple

from intercut.options import Options
from intercut.search.goal import Goal
from intercut_core.functions import LogDet

# With fewer products for each variable than this, an LP with cycle cuts is small and strong.
DENSE = 3.5
# A sparse problem gets this much work before its LP, up to this size. A larger one is only tested for being narrow.
SMALL, TRIAL_WORK = 256, 1.5e8
# Beyond this many variables a bound is worth having once, and not at every node.
MOST_FOR_THE_TREE, MOST_FOR_A_SPARSE_TREE = 1000, 400
# A call is long enough to hide its own cost, and to finish a few nodes.
LEAST_WORK, WORK_A_PAIR, MOST_WORK = 2e8, 8e3, 2.5e9
FIRST_SHARE = 6  # Other workers wait for the first call, so it is this many times shorter if there are any.
# Other methods get longer calls. Elimination leads if it needs two minutes at most, or if the LP is too large.
LONG_WORK, FORESEEABLE_WORK, MOST_FOR_AN_LP = 1e9, 1e11, 20_000
# Bounds take over from the LP if they close this share of the gap that its root leaves.
BETTER_THAN_THE_LP = 0.1
# Beside an LP, they stop once fewer than this share of this many calls have closed their node.
USEFUL_SHARE, PATIENCE = 0.2, 40


class Plan(Enum):
    LEAD = "The source has the whole problem. The solver only keeps the tree."
    BOUND = "The solver presolves and enforces its other constraints, and nodes are bounded by the source."
    CUT = "The root is left to the LP and its cuts. Bounds take over only if they prove better."


def _products(goal: Goal) -> int:
    return 0 if isinstance(goal.function, LogDet) else len(goal.function.polynomial.products)


def is_quadratic(goal: Goal) -> bool:
    return not isinstance(goal.function, LogDet) and goal.function.polynomial.products.lengths.max(initial=0) <= 2


def _suits_semidefinite(goal: Goal) -> bool:
    return is_quadratic(goal) and _products(goal) >= DENSE * goal.function.n


def call_work(goal: Goal) -> float:
    return min(max(LEAST_WORK, WORK_A_PAIR * goal.function.n**2), MOST_WORK) if is_quadratic(goal) else LONG_WORK


class Call(NamedTuple):
    method: str
    work: float | None  # None bounds the box, and does not branch.


def first_call(goal: Goal, options: Options) -> Call:
    """It comes before presolve."""
    method = str(options.bounds)
    design = isinstance(goal.function, LogDet)
    if options.effort == "bound" or not (design or is_quadratic(goal)):
        return Call(method, None)
    if design or _suits_semidefinite(goal) or method != "auto":
        return Call(method, call_work(goal) / (1 if options.parallel == 1 else FIRST_SHARE))
    return Call(method, TRIAL_WORK) if goal.function.n <= SMALL else Call("elimination", None)


def first_plan(goal: Goal, options: Options, *, whole: bool, total_work: float | None = None) -> Plan:
    """`total_work` is the source's estimate for the whole problem, if it has given one."""
    if options.effort == "bound":
        return Plan.CUT
    promising = _suits_semidefinite(goal) and goal.function.n <= MOST_FOR_THE_TREE
    if not is_quadratic(goal):
        foreseeable = total_work is not None and total_work <= FORESEEABLE_WORK
        promising = foreseeable or _products(goal) > MOST_FOR_AN_LP or isinstance(goal.function, LogDet)
    if (promising and (whole or not goal.others)) or options.bounds != "auto":
        return Plan.LEAD if whole else Plan.BOUND
    return Plan.CUT


def is_worth_comparing(goal: Goal) -> bool:
    """With the LP's root, for a sparse problem whose first call only asked whether it is narrow."""
    return is_quadratic(goal) and SMALL < goal.function.n <= MOST_FOR_A_SPARSE_TREE


def beats_the_lp(goal: Goal, bound: float, lp_bound: float, best: float) -> bool:
    """In the maximised objective. Without a solution, `best` is minus infinity and any lead will do."""
    needed = BETTER_THAN_THE_LP * (lp_bound - best) if best > -float("inf") else 1e-3 * abs(lp_bound)
    return goal.function.n <= MOST_FOR_THE_TREE and lp_bound - bound > needed


class Payoff:
    def __init__(self) -> None:
        self._calls = self._useful = 0

    def count(self, *, useful: bool) -> None:
        self._calls, self._useful = self._calls + 1, self._useful + useful

    @property
    def poor(self) -> bool:
        return self._calls >= PATIENCE and self._useful < USEFUL_SHARE * self._calls
