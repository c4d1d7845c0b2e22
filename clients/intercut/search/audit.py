"""A bound cannot be verified short of computing it. One that a known point disproves can be refused."""

from collections.abc import Iterable

import numpy as np

from intercut.errors import BadReply
from intercut.search.goal import Goal
from intercut_core.arrays import Indices
from intercut_core.bounds.reply import BoundReply


def audited(reply: BoundReply, goal: Goal, lower: Indices, upper: Indices, known: Iterable[Indices]) -> BoundReply:
    """Raises BadReply. `known` points are moved into the box, and its two corners are tried too."""
    if reply.status == "skipped":
        return reply
    slack = 4 * goal.grid.error
    if reply.solution is not None and (
        not goal.constraints.hold_at(reply.solution)
        or abs(goal.function.value(reply.solution) - (reply.value or 0)) > slack
    ):
        raise BadReply("the service sent a solution that is infeasible, or not of the value that it claims")
    bound = -np.inf if reply.bound is None else reply.bound
    for x in (lower, upper, *known, *(() if reply.solution is None else (reply.solution,))):
        inside = np.clip(x, lower, upper)
        if goal.constraints.hold_at(inside) and goal.function.value(inside) > bound + slack:
            raise BadReply("the service sent a bound that cuts off a known solution")
    return reply
