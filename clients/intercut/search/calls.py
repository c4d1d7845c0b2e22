"""What a search's calls ask for."""

from intercut.options import Options
from intercut.search.goal import Goal
from intercut.search.supply import Call
from intercut_core.bounds.request import BoundRequest
from intercut_core.compiled.groups import groups_for

# A call is long enough to hide its own cost, and to finish a few nodes.
LEAST_WORK, WORK_A_PAIR, MOST_WORK = 2e8, 8e3, 2.5e9
LONG_WORK = 1e9  # For any function but a quadratic.
FIRST_SHARE = 6  # Other workers wait for the first call, so it is this many times shorter if there are any.


def call_work(goal: Goal) -> float:
    return min(max(LEAST_WORK, WORK_A_PAIR * goal.function.n**2), MOST_WORK) if goal.degree <= 2 else LONG_WORK


def next_call(goal: Goal, options: Options, calls: int) -> Call:
    """After this many others."""
    if options.effort == "bound":
        return Call(str(options.bounds), None, split=True)
    shared = calls == 0 and options.parallel > 1
    return Call(str(options.bounds), call_work(goal) / (FIRST_SHARE if shared else 1), split=True)


def kernels_for(goal: Goal, options: Options) -> set[str]:
    return groups_for(BoundRequest(function=goal.function, method=str(options.bounds)))
