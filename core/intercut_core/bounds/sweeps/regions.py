"""Improves a point by solving narrow regions of it exactly (Hamze, de Freitas and Selby).

A region is what a greedy elimination keeps if it fixes a variable wherever a bag would get too large. The variables in
which two good points differ often form one, and its best values then combine the best parts of both.
"""

from collections.abc import Iterable

import numpy as np

from intercut_core.arrays import Indices, Mask
from intercut_core.bounds.search import Search
from intercut_core.bounds.sweeps.kernels.ordering import greedy
from intercut_core.bounds.sweeps.order import GREEDY_WORK, graph_of
from intercut_core.bounds.sweeps.sweep import ENTRY_WORK, Narrow, Sweep

WIDTH = 11  # Of a region with entries of one byte. Its tables then cost about as much as its planning.
TERM_WORK, REGION_WORK = 150, 5e5
PATIENCE, WIDER, WIDEST = 3, 3, 20  # After this many regions in a row that gain nothing, they get this much wider.
MOST_VARIABLES = 100_000
MOST_BYTES = 16 << 20


def improve(search: Search, function: Narrow, free: Mask, x: Indices, others: Iterable[Indices], work: float) -> None:
    """Crosses x with the others, goes on with regions of all `free` variables, and offers it. There are no rows."""
    graph, last = graph_of(function.terms, function.n)[0], search.spent + work
    width, record, idle = WIDTH - function.kind, -np.inf, 0

    def solved(wanted: Mask) -> float:
        order, _, spent = greedy(graph, wanted, width, False, True, GREEDY_WORK, search.random)
        fixed, better = ~np.isin(np.arange(function.n), order), x.copy()
        tables = Sweep(search.budget, MOST_BYTES, lambda: search.late)
        value, found = tables.maximum(function.given(x, fixed), order, better) if len(order) else (-np.inf, False)
        search.charge(spent + tables.work + REGION_WORK + TERM_WORK * len(function.terms.indices))
        x[:] = better if found else x
        return value if found else -np.inf

    for other in others:
        differ = (x != other) & free
        if search.spent < last and not search.late and differ.any():
            solved(differ if 2 * differ.sum() <= free.sum() else free & ~differ)  # The other may be a mirror image.
    while search.spent < last and not search.late and width + function.kind <= WIDEST:
        value = solved(free)
        record, idle = max(record, value), 0 if value > record else idle + 1
        width, idle = (width + WIDER, 0) if idle == PATIENCE else (width, idle)
        if 2.0 ** (width + function.kind) * ENTRY_WORK * free.sum() / 8 > last - search.spent:
            break
    search.offer(x)
