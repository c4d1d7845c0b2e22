"""A tiny polynomial is eliminated in one table over all its variables. That needs no kernel, and so no compiler."""

import math

import numpy as np

from intercut_core.bounds.polynomial_rows import table_of
from intercut_core.bounds.search import Node, Search, Visit

_BYTES = np.arange(256)


class OneTable:
    name = "elimination"

    def __init__(self, search: Search) -> None:
        self._search = search

    def state_of(self, hint: object) -> bytes:
        return b""

    def hint_of(self, state: bytes) -> None:
        return None

    def visit(self, node: Node) -> Visit:
        return tabulated(self._search, node, -math.inf)


def tabulated(search: Search, node: Node, floor: float) -> Visit:
    """Finishes a node of at most 16 free variables by trying all its points whose value is at least `floor`."""
    request, x, free = search.request, node.lower.copy(), np.flatnonzero(node.lower < node.upper)
    values, rows = table_of(request.function.polynomial, node.lower, node.upper, free), request.constraints
    search.close(float(values[values < floor].max(initial=-math.inf)))
    entries = np.flatnonzero(values >= floor)
    for row in request.polynomial_constraints:
        search.charge(2e5 + 8 * len(values))
        entries = entries[~row.breaks(node.lower, node.upper, free)[entries]] if len(entries) else entries
    # An activity is that of the fixed variables, plus one table for an entry's low byte and one for its high byte.
    bits, matrix = np.zeros(len(x), np.int64), rows.matrix
    bits[free] = 1 << np.arange(len(free))
    fixed, masks = rows.sums(matrix.values * x[matrix.indices]), bits[matrix.indices]
    least, most = (side - fixed for side in rows.sides)
    lowest, highest = (rows.sums(part(matrix.values, 0) * (masks > 0)) for part in (np.minimum, np.maximum))
    for r in np.flatnonzero((lowest < least) | (highest > most)).tolist():
        search.charge(2e4 + 5 * len(entries))
        own = matrix.indptr[r] + np.flatnonzero(masks[matrix.indptr[r] : matrix.indptr[r + 1]])
        low, high = (_BYTES[:, None] << shift & masks[own] > 0 for shift in (0, 8))
        activities = (low @ matrix.values[own])[entries & 255] + (high @ matrix.values[own])[entries >> 8]
        entries = entries[(least[r] <= activities) & (activities <= most[r])]
    if len(entries) == 0:
        return Visit(-math.inf)
    x[free] = entries[values[entries].argmax()] >> np.arange(len(free)) & 1
    search.offer(x)
    return Visit(float(values[entries].max()), point=x.astype(np.float64))
