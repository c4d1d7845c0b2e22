"""A bound cannot be verified short of computing it. One that a known point disproves can be refused."""

from collections.abc import Iterable

import numpy as np

from intercut.errors import BadReply
from intercut.search.relaxation import Relaxation
from intercut_core.arrays import Indices
from intercut_core.bounds.reply import BoundReply, Part


def audited(
    reply: BoundReply, relaxation: Relaxation, box: Part, known: Iterable[Indices], cutoff: float | None
) -> BoundReply:
    """Raises BadReply. `known` points are moved into the box, and its two corners are tried too.

    With a `cutoff`, the reply's parts must hold what its bound leaves open above that.
    """
    if reply.status == "skipped":
        return reply
    grid, lower, upper = relaxation.function.grid, box.lower, box.upper
    slack = 4 * grid.error + relaxation.function.doubt(reply.solution)
    slack += grid.share * max(abs(reply.value or 0), abs(reply.bound or 0))
    if reply.solution is not None and (
        not relaxation.allows(reply.solution)
        or abs(relaxation.function.value(reply.solution) - (reply.value or 0)) > slack
    ):
        raise BadReply("the service sent a solution that is infeasible, or not of the value that it claims")
    bound = -np.inf if reply.bound is None else reply.bound
    corners = () if grid.share else (lower, upper)  # They can take a solver long.
    for x in (*corners, *known, *(() if reply.solution is None else (reply.solution,))):
        inside = np.clip(x, lower, upper)
        if relaxation.allows(inside) and relaxation.function.value(inside) > bound + slack:
            raise BadReply("the service sent a bound that cuts off a known solution")
    if cutoff is not None:
        accounted = max(cutoff, -np.inf if reply.value is None else reply.value, *(p.bound for p in reply.parts or ()))
        if bound > accounted + 2 * slack + 1e-12 * abs(bound):
            raise BadReply("the service sent open nodes that do not account for its bound")
    return reply
