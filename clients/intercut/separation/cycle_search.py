"""Finds cycles of the product graph whose corners will give violated cuts.

Label each edge of a cycle "agree" or "differ", with an odd number of "differ". No binary point fits
all labels, yet an LP point may, with the labels' slacks summing to less than 1. Such cycles are
short paths between the two copies of a vertex in a doubled graph, where "differ" changes copy
(Barahona and Mahjoub's construction for odd cycles).
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from intercut.separation.product_graph import ProductGraph
from intercut_core.arrays import Floats, IndexLists, Indices

# Each edge costs about this much beside its slacks, so that short cycles win: their rows are sparse.
EDGE_COST = 0.02
# A cycle through a vertex this close to 0 or 1 says nothing that its edges' slacks do not.
INTEGRAL = 0.01
# Cycles on the same labelled edge are repaired by the same move, so a round takes only this many.
CYCLES_AN_EDGE = 3
# This many paths are traced for each cycle wanted. Most are found more than once.
TRACED = 6


class Cycles(NamedTuple):
    """Each list is a closed walk. A step is 4 * edge + 2 * (1 if "differ") + (1 if it goes from b to a)."""

    steps: IndexLists
    work: int  # about the number of arcs scanned


class CycleSearch:
    def __init__(self, graph: ProductGraph) -> None:
        self._vertices, ends = np.unique(graph.edges[:, 1:], return_inverse=True)
        self._ends = ends.reshape(-1, 2)
        self._tags = np.random.default_rng(0).integers(0, 1 << 40, 2 * len(ends))  # Summed, they name a cycle.

    def find(
        self,
        values: Floats,
        slacks: Floats,
        least_violation: float,
        most: int,
        arcs: int,
        random: np.random.Generator,
    ) -> Cycles:
        """Up to `most` cycles, from as many random sources as a scan of about `arcs` arcs allows."""
        weights = np.maximum(slacks[:, 0::2] + slacks[:, 1::2], 0).ravel()  # 2 * edge + (1 if "differ")
        fractional = np.abs(values[self._vertices] - 0.5) < 0.5 - INTEGRAL
        # An edge with a violated slack is left to that slack's own row: every cycle through it would repeat it.
        sound = fractional[self._ends].all(axis=1) & (slacks.min(axis=1) >= -least_violation)
        live = np.repeat(sound, 2) & (weights < 1 - least_violation)
        labels = np.flatnonzero(live)
        if len(labels) == 0:
            return Cycles(IndexLists(np.zeros(1, np.int64), labels), len(weights))
        used, ends = np.unique(self._ends[labels // 2], return_inverse=True)
        lengths = weights[labels] + EDGE_COST * random.uniform(0.5, 1.5, len(labels))
        graph = _DoubledGraph(len(used), ends.reshape(-1, 2), labels, lengths)
        arcs_a_source = graph.size + 20 * len(used)  # A vertex costs about as much as 20 arcs.
        sources = random.permutation(len(used))[: max(4, arcs // arcs_a_source)]
        walks = graph.closed_walks(sources, 1 + 3 * EDGE_COST - least_violation, TRACED * most)
        chosen = self._choose(walks, weights, least_violation, most)
        return Cycles(walks.take(chosen), len(weights) + len(sources) * arcs_a_source)

    def _choose(self, walks: IndexLists, weights: Floats, least_violation: float, most: int) -> Indices:
        """Distinct violated cycles, deep and short ones first, spread over the edges."""
        labels, starts = walks.indices // 2, walks.indptr[:-1]
        violations = 1 - np.add.reduceat(weights[labels], starts)
        # A walk that repeats an edge holds a shorter cycle, whose cut is stronger.
        keys = np.sort(walks.owners * len(weights) + labels // 2)
        violations[keys[1:][keys[1:] == keys[:-1]] // len(weights)] = 0
        distinct = np.unique(np.add.reduceat(self._tags[labels], starts), return_index=True)[1]
        distinct = distinct[violations[distinct] > least_violation]
        ranked = distinct[np.argsort(-violations[distinct] / np.sqrt(walks.lengths[distinct]), kind="stable")]

        uses = bytearray(len(weights))
        full: set[int] = set()
        chosen: list[int] = []
        for cycle, own in zip(ranked.tolist(), IndexLists(walks.indptr, labels).take(ranked).tolist(), strict=True):
            if full.isdisjoint(own):
                chosen.append(cycle)
                if len(chosen) == most:
                    break
                for label in own:
                    uses[label] += 1
                    if uses[label] == CYCLES_AN_EDGE:
                        full.add(label)
        return np.array(chosen, dtype=np.int64)


class _DoubledGraph:
    """Vertex v has the copies v and v + n."""

    def __init__(self, n: int, ends: Indices, labels: Indices, lengths: Floats) -> None:
        a, b = ends.T
        change = labels % 2 * n
        # The first copy's arcs, by tail. The second copy's mirror them.
        keys = np.concatenate([a * 2 * n + b + change, b * 2 * n + a + change])
        order = np.argsort(keys)
        self._n, self._keys = n, keys[order]
        self._steps = np.concatenate([2 * labels, 2 * labels + 1])[order]
        heads = self._keys % (2 * n)
        starts = np.searchsorted(self._keys, 2 * n * np.arange(n + 1))
        indices = np.concatenate([heads, (heads + n) % (2 * n)]).astype(np.int32)
        indptr = np.concatenate([starts, starts[1:] + len(keys)]).astype(np.int32)
        self._matrix = csr_array((np.tile(lengths[order % len(labels)], 2), indices, indptr), shape=(2 * n, 2 * n))
        self.size = len(indices)

    def closed_walks(self, sources: Indices, longest: float, most: int) -> IndexLists:
        """The `most` shortest odd walks that go from a source to some vertex, and back to the source."""
        n = self._n
        distances, previous = dijkstra(self._matrix, indices=sources, return_predecessors=True, limit=longest)
        totals = distances[:, :n] + distances[:, n:]
        totals[np.arange(len(sources)), sources] = np.inf
        found = np.flatnonzero(totals < longest)
        if len(found) > most:
            found = found[np.argpartition(totals.ravel()[found], most)[:most]]
        source, turn = np.divmod(found, n)

        # Trace both paths back from the turning vertex. The first is then walked in reverse.
        count = len(found)
        paths, rows, at = np.arange(2 * count), np.tile(source, 2), np.concatenate([turn, turn + n])
        visits, places, steps = [found[:0]], [found[:0]], [found[:0]]
        while len(paths):
            before = previous[rows, at].astype(np.int64)
            going = before >= 0
            paths, rows, at, before = paths[going], rows[going], at[going], before[going]
            key = at % n * 2 * n + before % n + (at // n != before // n) * n
            outward = paths < count
            visits.append(paths % count * 2 * n + at)
            places.append(np.where(outward, -len(places), len(places)))
            steps.append(self._steps[np.searchsorted(self._keys, key)] ^ outward)
            at = before

        # Where the two paths leave the source together, they are no part of the cycle.
        visit = np.concatenate(visits)
        _, position, times = np.unique(visit, return_inverse=True, return_counts=True)
        kept = np.flatnonzero(times[position] == 1)
        owner = visit[kept] // (2 * n)
        order = kept[np.argsort(owner * (2 * len(places) + 1) + np.concatenate(places)[kept])]
        return IndexLists.from_lengths(np.bincount(owner, minlength=count), np.concatenate(steps)[order])
