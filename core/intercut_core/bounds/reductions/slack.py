"""Turns an equation with slack bits into a range.

Slack bits are in no term and no other row, and their subsets add up to every whole number from 0 to their total. So the
rest of the row may be anything in that range, and the bits follow from it.
"""

from dataclasses import replace

import numpy as np

from intercut_core.arrays import Indices
from intercut_core.bounds.reductions.step import Solve, counted, noted
from intercut_core.bounds.reply import BoundReply, Part
from intercut_core.bounds.request import BoundRequest
from intercut_core.constraints import rows_of


def drop_slack_bits(request: BoundRequest, solve: Solve) -> BoundReply | None:
    polynomial, rows, n = request.function.polynomial, request.constraints, request.function.n
    (start, columns, values), (least, most) = rows.matrix, rows.sides
    idle = (polynomial.linear == 0) & (np.bincount(polynomial.products.indices, minlength=n) == 0)
    idle &= (np.bincount(columns, minlength=n) == 1) & (request.lower < request.upper)
    whole = (rows.sums((values != np.round(values)) * 1.0) == 0) & (rows.sums(np.abs(values)) < 2**50) & (least == most)
    found: dict[int, Indices] = {}  # The entries of each row's bits, smallest first.
    for r in np.unique(rows.owners[idle[columns] & whole[rows.owners]]).tolist():
        own = start[r] + np.flatnonzero(idle[columns[start[r] : start[r + 1]]])
        own = own[np.argsort(np.abs(values[own]), kind="stable")]
        sizes = np.abs(values[own])
        if len(own := own[np.logical_and.accumulate(sizes <= np.cumsum(sizes) - sizes + 1)]):
            found[r] = own
    if not found:
        return None
    entries, upper = np.concatenate(list(found.values())), request.upper.copy()
    rest, bits, upper[columns[entries]] = values.copy(), columns[entries], 0
    rest[entries] = 0
    lower_sides = rows.lower - rows.sums(np.maximum(values - rest, 0))
    upper_sides = rows.upper - rows.sums(np.minimum(values - rest, 0))
    ranges = rows_of([(rows.matrix._replace(values=rest), lower_sides, upper_sides)], n)
    reply = solve(request.but(constraints=ranges, upper=upper))

    def with_bits(x: Indices) -> Indices:
        x, missing = x.copy(), least - rows.sums(rest * x[columns])
        for r, own in found.items():
            left, smaller = missing[r] - np.minimum(values[own], 0).sum(), np.abs(values[own]).sum()
            for entry in own[::-1].tolist():
                smaller -= abs(values[entry])
                x[columns[entry]] = (left > smaller) == (values[entry] > 0)
                left -= abs(values[entry]) * (left > smaller)
        return x

    def with_free_bits(part: Part) -> Part:
        return part._replace(upper=np.where(np.isin(np.arange(n), bits), 1, part.upper))

    solution = None if reply.solution is None else with_bits(reply.solution)
    parts = None if reply.parts is None else list(map(with_free_bits, reply.parts))
    return noted(replace(reply, solution=solution, parts=parts), request, f"{counted(len(bits), 'slack bit')} dropped")
