"""Whether bounds, cuts or the solver alone should do the work. Every rule rests on bounds and counts, not on time."""

from enum import Enum

from intercut.bounding.goal import Goal
from intercut.separation.options import Options

# With fewer products for each variable than this, an LP with cycle cuts is small and strong.
DENSE = 3.5
# A sparse problem is tried before its LP only up to this size, and for this much work.
SMALL, TRIAL_WORK = 256, 1.5e8
# Beyond this many variables a bound is worth having once, and not at every node.
MOST_FOR_THE_TREE, MOST_FOR_A_SPARSE_TREE = 1000, 400
# A call is long enough to hide its own cost, and to finish a few nodes.
LEAST_WORK, WORK_A_PAIR, MOST_WORK = 2e8, 8e3, 2.5e9
FIRST_SHARE = 3  # Other workers wait for the first call, so it is this many times shorter if there are any.
# Bounds take over from the LP if they close this share of the gap that its root leaves.
BETTER_THAN_THE_LP = 0.1
# Beside an LP, they stop once fewer than this share of this many calls have closed their node.
USEFUL_SHARE, PATIENCE = 0.2, 40


class Plan(Enum):
    LEAD = "The source has the whole problem. The solver only keeps the tree."
    BOUND = "The solver presolves and enforces its other constraints, and nodes are bounded by the source."
    CUT = "The root is left to the LP and its cuts. Bounds take over only if they prove better."


def is_dense(goal: Goal) -> bool:
    return len(goal.function.polynomial.products) >= DENSE * goal.function.n


def call_work(goal: Goal) -> float:
    return min(max(LEAST_WORK, WORK_A_PAIR * goal.function.n**2), MOST_WORK)


def first_work(goal: Goal, options: Options) -> float:
    """For the first call, which comes before presolve. It is 0 if the LP should go first."""
    if is_dense(goal) or options.bounds != "auto" or options.effort == "bound":
        return call_work(goal) / (1 if options.parallel == 1 else FIRST_SHARE)
    return TRIAL_WORK if goal.function.n <= SMALL else 0.0


def first_plan(goal: Goal, options: Options, *, whole: bool) -> Plan:
    if options.effort == "bound":
        return Plan.CUT
    promising = is_dense(goal) and goal.function.n <= MOST_FOR_THE_TREE and (whole or not goal.others)
    if promising or options.bounds != "auto":
        return Plan.LEAD if whole else Plan.BOUND
    return Plan.CUT


def is_worth_comparing(goal: Goal) -> bool:
    """With the LP's root, for a problem that had no first call."""
    return goal.function.n <= MOST_FOR_A_SPARSE_TREE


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
