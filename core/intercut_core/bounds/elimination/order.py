"""Finds an order of elimination from the graph alone. No one rule is good on every graph, so several are tried."""

import heapq
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from intercut_core.arrays import IndexLists, Indices
from intercut_core.budget import blocks, checkpoint

# A variable with more neighbours than this is set aside at once, which bounds the time and memory of planning.
WIDEST = 48
# Below this many table entries, looking for a better order costs more than it could save.
GOOD_ENOUGH = 4e6
SPECTRAL_SIZE, SPECTRAL_ANGLES = 1200, 8
SET_WORK = 60  # Of one member in an operation on sets.

Graph = dict[int, set[int]]


class Bags(NamedTuple):
    """Each variable in order, with its neighbours at its turn. Those `aside` are not eliminated."""

    order: list[int]
    neighbours: list[set[int]]
    aside: list[int]

    @property
    def size(self) -> float:
        """The binary logarithm of the table entries of all exact nodes together."""
        return math.log2(sum(2.0 ** (len(bag) + 1) for bag in self.neighbours) + 1) + len(self.aside)


def graph_of(groups: IndexLists, variables: Indices) -> tuple[Graph, list[int]]:
    """Each group is a clique. A group too long for any table has all but a few members set aside, as listed."""
    lengths, n = groups.lengths, int(variables.max(initial=0)) + 1
    place = np.arange(len(groups.indices)) - groups.indptr[groups.owners]
    aside = np.unique(groups.indices[(lengths[groups.owners] > WIDEST) & (place >= 8)])
    checkpoint()
    kept = ~np.isin(groups.indices, aside)
    members = csr_array((np.ones(kept.sum(), np.bool_), (groups.owners[kept], groups.indices[kept])), (len(groups), n))
    checkpoint(1e-8 * float((np.diff(members.indptr) ** 2.0).sum()))
    pairs = (members.T @ members).tocsr()
    lists = IndexLists(pairs.indptr, pairs.indices).tolist()
    return {j: set(lists[j]) - {j} for j in np.setdiff1d(variables, aside).tolist()}, aside.tolist()


def bags_of(graph: Graph, order: list[int]) -> Bags:
    """Variables that `order` lacks are ignored. A bag passes on to the first of its members to be eliminated."""
    position = {j: k for k, j in enumerate(order)}
    inherited: dict[int, set[int]] = {}
    bags = Bags([], [], [])
    for k, j in enumerate(order):
        if not k % 64:
            checkpoint()
        passed = inherited.pop(j, set()) - {j}
        bag = passed.union([i for i in graph[j] if position.get(i, -1) > k])
        if len(bag) > WIDEST:
            bags.aside.append(j)
            bag = passed if len(passed) <= 4 * WIDEST else set()
        else:
            bags.order.append(j)
            bags.neighbours.append(bag)
        if bag:
            inherited.setdefault(min(bag, key=position.__getitem__), set()).update(bag)
    return bags


def _greedy(graph: Graph, score: Callable[[Graph, int], int], stop: Callable[[], bool]) -> list[int]:
    """Always the variable with the least score. Only its neighbours' scores are brought up to date."""
    checkpoint()
    graph = {j: set(own) for j, own in graph.items()}
    scores, variables = dict[int, int](), list(graph)
    for part in blocks(len(variables), 1000):
        scores |= {j: score(graph, j) for j in variables[part]}
    heap, order = sorted((value, j) for j, value in scores.items()), list[int]()
    while heap:
        value, j = heapq.heappop(heap)
        if j in graph and scores[j] == value:
            if len(graph[j]) > WIDEST or stop():
                break
            order.append(j)
            own = graph.pop(j)
            for i in own:
                graph[i] |= own
                graph[i] -= {i, j}
            for i in own:
                scores[i] = score(graph, i)
                heapq.heappush(heap, (scores[i], i))
    return order + sorted(graph, key=lambda j: -len(graph[j]))


def _degree(graph: Graph, j: int) -> int:
    return len(graph[j])


def _fill(graph: Graph, j: int) -> int:
    own = graph[j]
    return len(own) ** 2 if len(own) > WIDEST else len(own) * (len(own) - 1) - sum(len(own & graph[i]) for i in own)


def _sweeps(graph: Graph) -> Iterator[list[int]]:
    """Fronts that cross the graph, as a grid needs: breadth first, and along its smoothest directions."""
    variables = np.array(list(graph))
    lists = IndexLists.checked("graph", [list(own) for own in graph.values()], int(variables.max()) + 1)
    matrix = csr_array(
        (np.ones(len(lists.indices)), np.searchsorted(variables, lists.indices), lists.indptr), (len(graph),) * 2
    )
    yield variables[reverse_cuthill_mckee(matrix, symmetric_mode=True)].tolist()
    yield variables.tolist()
    _, labels = connected_components(matrix, directed=False)
    sizes, coordinates = np.bincount(labels), np.zeros((len(graph), 2))
    if (sizes**3.0).sum() > SPECTRAL_SIZE**3:
        return
    for label in np.flatnonzero(sizes > 3):
        checkpoint()
        inside = np.flatnonzero(labels == label)
        links = matrix[inside][:, inside].toarray()
        coordinates[inside] = np.linalg.eigh(np.diag(links.sum(axis=1)) - links)[1][:, 1:3]
    for angle in np.arange(SPECTRAL_ANGLES) * np.pi / SPECTRAL_ANGLES:
        yield variables[np.lexsort((coordinates @ [np.cos(angle), np.sin(angle)], labels))].tolist()


def best_order(graph: Graph, hopeless: float, stop: Callable[[], bool]) -> tuple[list[int], float]:
    """And the work of finding it. If the first try's size is above `hopeless`, there is no second."""
    best = _greedy(graph, _degree, stop)
    bags = bags_of(graph, best)
    size, work = bags.size, SET_WORK * (sum(map(len, bags.neighbours)) + 20 * len(graph))
    spent = 6.0 * work

    def others() -> Iterator[list[int]]:
        nonlocal spent
        yield from _sweeps(graph)
        spent += 40 * work
        yield _greedy(graph, _fill, stop)

    candidates = others()
    while math.log2(max(GOOD_ENOUGH, spent)) < size <= hopeless and not stop() and (order := next(candidates, None)):
        spent += 2 * work
        if (found := bags_of(graph, order).size) < size:
            best, size = order, found
    return best, spent
