"""Searches for an order of elimination. No one rule is good on every graph, so several are tried.

Each unit of width doubles the work, so the search goes on for a share of what the best order so far would cost.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import csr_array

from intercut_core.arrays import IndexLists, Indices
from intercut_core.bounds.sweeps.kernels import ordering
from intercut_core.bounds.sweeps.kernels.ordering import WIDEST, Bags, Graph, bags_of
from intercut_core.budget import checkpoint

# The search takes this share of the tables' work, or of its own allowance if that is less.
SHARE = 0.2
# After its first tries, and this share of that, it is given up if the tables would take this many times the allowance.
FIRST_TRIES, LEAST_SHARE, HOPELESS = (0, 1, 1, 1, 2, 3, 0), 0.05, 300
PATIENCE = 200  # Tries without a better order.
TRY_WORK, MEMBER_WORK = 4e4, 6.0
JOIN_ENTRIES = 30  # An entry of a table that is joined to another costs as much as this many that are swept.
# Before a front sweeps the graph, vertices are eliminated while they have one of these numbers of neighbours at most.
PEELINGS = (2, 3, 4)
GREEDY_WORK = 4e8  # It cannot be interrupted.


def graph_of(groups: IndexLists, n: int) -> tuple[Graph, Indices]:
    """Each group is a clique. A group too long for any table has all but a few members set aside, as listed."""
    lengths, owners = groups.lengths, groups.owners
    aside = np.unique(
        groups.indices[(lengths[owners] > WIDEST) & (np.arange(len(owners)) - groups.indptr[owners] >= 8)]
    )
    checkpoint()
    kept = ~np.isin(groups.indices, aside) & (lengths[owners] > 1)
    members = csr_array((np.ones(kept.sum(), np.bool_), (owners[kept], groups.indices[kept])), (len(groups), n))
    checkpoint(1e-8 * float((np.diff(members.indptr) ** 2.0).sum()))
    pairs = (members.T @ members).tocsr()
    tails = np.repeat(np.arange(n), np.diff(pairs.indptr))
    proper = tails != pairs.indices
    start = np.searchsorted(tails[proper], np.arange(n + 1))
    return Graph(start[:-1].copy(), start[1:].copy(), pairs.indices[proper].astype(np.int64)), aside


def entries_of(bags: Bags) -> float:
    """Of the tables of all exact nodes together."""
    entries = 2.0**bags.sizes
    joined = (bags.parents >= 0) & (bags.mains[bags.parents] != np.arange(len(entries)))
    return float(entries.sum() + JOIN_ENTRIES * entries[joined].sum()) * 2.0 ** min(len(bags.aside), 500)


class _Tries:
    def __init__(self, graph: Graph, variables: Indices, seed: int) -> None:
        self._graph, self._variables = graph, variables
        self._wanted = np.isin(np.arange(len(graph.first)), variables)
        self._state, self._random = np.array([seed], np.int64), np.random.default_rng(seed)
        self.order, self.entries, self.work = variables, math.inf, 0.0

    def weigh(self, *parts: Indices) -> float:
        """The order that starts with these parts. The busiest of the other variables come last."""
        checkpoint()
        order, graph = np.concatenate(parts), self._graph
        if len(order) < len(self._variables):
            rest = np.setdiff1d(self._variables, order, assume_unique=True)
            order = np.append(order, rest[np.argsort((graph.stop - graph.first)[rest], kind="stable")])
        bags = bags_of(graph, order)
        self.work += TRY_WORK + MEMBER_WORK * (int(bags.sizes.sum()) + len(graph.members) + 8 * len(graph.first))
        if (entries := entries_of(bags)) < self.entries:
            self.order, self.entries = order, entries
        return entries

    def greedy(self, widest: int, *, by_fill: bool = False) -> tuple[Indices, Graph]:
        checkpoint()
        order, rest, work = ordering.greedy(self._graph, self._wanted, widest, by_fill, False, GREEDY_WORK, self._state)
        self.work += work
        return order, rest

    def greedy_orders(self) -> Iterator[float]:
        yield self.weigh(self.greedy(WIDEST)[0])
        while True:
            yield self.weigh(self.greedy(WIDEST, by_fill=True)[0])

    def sweeps(self, peeling: int) -> Iterator[float]:
        """From a random vertex, and then again and again from the far end of a good sweep."""
        peeled, graph = self.greedy(peeling)
        core, random, degrees = np.flatnonzero(graph.stop > graph.first), self._random, graph.stop - graph.first
        good, least, tries = core, math.inf, 0
        while len(core):
            if tries % 5 == 0:
                starts = core[random.integers(len(core), size=1)]
            else:
                far = good[::-1][: int(min(len(good), 6 * WIDEST) ** random.random()) if tries > 1 else 1]
                # Those with few neighbours lie along a border, from which a front stays straight.
                starts = far[degrees[far] <= degrees[random.choice(far)]][:WIDEST]
            order, tries = ordering.swept(graph, core, starts), tries + 1
            entries = self.weigh(peeled, order) if len(order) == len(core) else math.inf
            if entries < least * (1.2 if tries > 2 else math.inf):
                good, least = order, min(entries, least)
            self.work += TRY_WORK + 100 * len(core)
            yield entries


def best_order(
    graph: Graph,
    variables: Indices,
    entry_work: float,
    allowance: float,
    stop: Callable[[], bool],
    known: Indices | None = None,
) -> tuple[Indices, float]:
    """And the work of finding it. `allowance` is the work that the tables may be given. A `known` order takes part."""
    tries = _Tries(graph, variables, 0)
    if known is not None:
        tries.weigh(known)
    rules = [tries.greedy_orders(), *map(tries.sweeps, PEELINGS)]
    records, spent, count, last_gain = [math.inf] * len(rules), [0.0] * len(rules), 0, 0
    while count == 0 or (count < last_gain + PATIENCE and not stop()):
        cost = entry_work * tries.entries
        share = SHARE * (LEAST_SHARE if cost > HOPELESS * allowance else 1)
        if tries.work > SHARE * cost or (count >= len(FIRST_TRIES) and tries.work > share * allowance):
            break
        # Each rule has its turn at first. Later a rule gets less of the work, the further it lags behind.
        lags = 1 + np.log2(np.minimum(records, 1e300) / min(tries.entries, 1e300)).clip(0)
        k = FIRST_TRIES[count] if count < len(FIRST_TRIES) else int(np.argmin(spent * lags**2))
        work, best = tries.work, tries.entries
        records[k] = min(records[k], next(rules[k], math.inf))
        spent[k], count = spent[k] + tries.work - work + TRY_WORK, count + 1
        last_gain = count if tries.entries < best else last_gain
    return tries.order, tries.work
