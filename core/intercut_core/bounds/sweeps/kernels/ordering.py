"""Orders of elimination for a graph, and the bags that an order gives."""

import heapq
from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Indices, Mask
from intercut_core.compiled.chance import below
from intercut_core.compiled.compiler import inlined, kernel

# No bag is larger than this, which bounds the time and memory of planning.
WIDEST = 40
HUB = 256  # A vertex with more neighbours comes last, and costs the others no time.
_VERTEX_BITS = _TIE_BITS = 20


class Graph(NamedTuple):
    """The neighbours of v are members[first[v]:stop[v]]."""

    first: Indices
    stop: Indices
    members: Indices


class Bags(NamedTuple):
    """Row k of `members` has the `sizes[k]` neighbours of order[k] at its turn. Its table goes to bag `parents[k]`.

    Its main child, or -1, is the one with the largest bag. Those `aside` are not eliminated, and are in no bag.
    """

    order: Indices
    sizes: Indices
    members: Indices
    parents: Indices
    mains: Indices
    aside: Indices


@inlined
def _key(graph: Graph, v: int, by_fill: bool, marks: Indices, random: Indices) -> int:
    """The score, a random number for ties, and the vertex. `marks[-1]` is the last mark used."""
    score = degree = graph.stop[v] - graph.first[v]
    if by_fill:
        score = degree * (degree - 1)
        if degree <= WIDEST:
            marks[-1] += 1
            for entry in range(graph.first[v], graph.stop[v]):
                marks[graph.members[entry]] = marks[-1]
            for entry in range(graph.first[v], graph.stop[v]):
                u = graph.members[entry]
                for other in range(graph.first[u], graph.stop[u]):
                    score -= marks[graph.members[other]] == marks[-1]
    return int((min(score, 1 << 20) << _TIE_BITS | below(random, 1 << _TIE_BITS)) << _VERTEX_BITS | v)


@kernel
def greedy(
    whole: Graph, wanted: Mask, widest: int, by_fill: bool, set_aside: bool, most_work: float, random: Indices
) -> tuple[Indices, Graph, float]:
    """Always the wanted vertex with the fewest neighbours, or the fewest edges to fill in, while it has `widest` at
    most. With `set_aside`, its busiest neighbours are then left out, and it goes on.

    Returns the order, the graph that is left with its edges filled in, and the work. Hubs are in neither.
    """
    n, used = len(wanted), 0
    first, stop, room = np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64)
    members, inside = np.empty(2 * len(whole.members) + 4 * n, np.int64), wanted & (whole.stop - whole.first <= HUB)
    for v in range(n):
        first[v] = used
        for entry in range(whole.first[v], whole.stop[v] if inside[v] else 0):
            members[used] = whole.members[entry]
            used += inside[members[used]]
        stop[v] = used
        room[v] = used = used + (used - first[v]) // 2 + 2
    marks, keys, heap = np.zeros(n + 1, np.int64), np.full(n, -1), [np.int64(0)][:0]
    for v in range(n):
        if inside[v]:
            keys[v] = _key(Graph(first, stop, members), v, by_fill, marks, random)
            heapq.heappush(heap, keys[v])
    order, count, work = np.empty(n, np.int64), 0, 60.0 * n + 3 * used
    while heap and work < most_work:
        key = heapq.heappop(heap)
        v = int(key) & ((1 << _VERTEX_BITS) - 1)
        if keys[v] != key:
            continue
        eliminated = stop[v] - first[v] <= widest
        if eliminated:
            order[count], count = v, count + 1
        elif set_aside:
            heapq.heappush(heap, key)
            for u in members[first[v] : stop[v]]:
                v = u if stop[u] - first[u] > stop[v] - first[v] else v
        else:
            break
        keys[v], own = -1, members[first[v] : stop[v]].copy()
        stop[v] = first[v]
        for u in own:
            length = stop[u] - first[u]
            if eliminated and stop[u] + len(own) > room[u]:
                if used + 2 * (length + len(own)) > len(members):
                    members = np.concatenate((members, members))
                for k in range(length):
                    members[used + k] = members[first[u] + k]
                first[u], used = used, used + 2 * (length + len(own))
                room[u] = used
            marks[-1] += 1
            marks[u], filled = marks[-1], first[u]
            for entry in range(first[u], first[u] + length):
                members[filled] = members[entry]
                marks[members[filled]] = marks[-1]
                filled += members[filled] != v
            for other in own[: len(own) * eliminated]:
                if marks[other] != marks[-1]:
                    members[filled], filled = other, filled + 1
            stop[u] = filled
            work += 80 + 2 * (length + len(own)) + by_fill * min(length, WIDEST) * length
        for u in own:
            keys[u] = _key(Graph(first, stop, members), u, by_fill, marks, random)
            heapq.heappush(heap, keys[u])
    return order[:count], Graph(first, stop, members), work


@inlined
def _meet(graph: Graph, v: int, unseen: Indices, front: Indices, size: int) -> int:
    """`unseen[u]` counts the neighbours of u that the front has not met, and is offset by 2^30 until it meets u."""
    if unseen[v] >= 1 << 30:
        unseen[v] -= 1 << 30
        front[size], size = v, size + 1
        for entry in range(graph.first[v], graph.stop[v]):
            unseen[graph.members[entry]] -= 1
    return size


@kernel
def swept(graph: Graph, vertices: Indices, starts: Indices) -> Indices:
    """A front grows from `starts`. Its next vertex is the one that widens it least, and of those the oldest.

    The order is cut short if the front gets hopelessly wide.
    """
    unseen, front, size = graph.stop - graph.first + (1 << 30), np.empty(len(vertices), np.int64), 0
    order, spare = np.empty(len(vertices), np.int64), 0
    for v in starts:
        size = _meet(graph, v, unseen, front, size)
    for step in range(len(vertices)):
        while size == 0:
            size, spare = _meet(graph, vertices[spare], unseen, front, size), spare + 1
        if size > 3 * WIDEST:
            return order[:step]
        best = 0
        for k in range(size):
            best = k if unseen[front[k]] < unseen[front[best]] else best
        order[step], size = front[best], size - 1
        for k in range(best, size):
            front[k] = front[k + 1]
        for entry in range(graph.first[order[step]], graph.stop[order[step]]):
            size = _meet(graph, graph.members[entry], unseen, front, size)
    return order


@kernel
def bags_of(graph: Graph, order: Indices) -> Bags:
    """Vertices that `order` lacks are ignored. A bag that gets too large sets its last members aside."""
    count, places = len(order), np.full(len(graph.first), -1)
    for k in range(count):
        places[order[k]] = k
    sizes, members = np.zeros(count, np.int64), np.empty((count, WIDEST), np.int64)
    parents, mains, aside = np.full(count, -1), np.full(count, -1), np.zeros(count, np.bool_)
    eldest, siblings, marks, found = (
        np.full(count, -1),
        np.full(count, -1),
        np.full(count, -1),
        np.empty(count, np.int64),
    )
    for k in range(count):
        size, child, marks[k] = 0, eldest[k], k
        for entry in range(graph.first[order[k]], 0 if aside[k] else graph.stop[order[k]]):
            place = places[graph.members[entry]]
            if place > k and not aside[place]:
                found[size], marks[place], size = place, k, size + 1
        while child >= 0:
            for place in members[child, : sizes[child]]:
                if marks[place] != k and not aside[place]:
                    found[size], marks[place], size = place, k, size + 1
            mains[k] = child if mains[k] < 0 or sizes[child] > sizes[mains[k]] else mains[k]
            child = siblings[child]
        while size > WIDEST:
            last = 0
            for i in range(size):
                last = i if found[i] > found[last] else last
            aside[found[last]], size = True, size - 1
            found[last] = found[size]
        sizes[k] = size
        for i in range(size):
            members[k, i] = found[i]
            parents[k] = found[i] if i == 0 else min(parents[k], found[i])
        if size:
            siblings[k], eldest[parents[k]] = eldest[parents[k]], k
    for k in range(count):
        for i in range(sizes[k]):
            members[k, i] = order[members[k, i]]
    return Bags(order, sizes, members, parents, mains, order[aside])


@kernel
def towards_the_middle(bags: Bags, n: int) -> Indices:
    """Levels to sort the order by, so that each component ends in a bag that splits its work in halves.

    The bags stay the same. Those from that one to the old end are taken in the opposite direction.
    """
    count, levels = len(bags.order), np.zeros(n, np.int64)
    below_it, heaviest = 2.0**bags.sizes, np.full(count, -1)
    for k in range(count):
        parent = bags.parents[k]
        if parent >= 0:
            below_it[parent] += below_it[k]
            heaviest[parent] = (
                k if heaviest[parent] < 0 or below_it[k] > below_it[heaviest[parent]] else heaviest[parent]
            )
    for root in range(count):
        k, level = root if bags.parents[root] < 0 else -1, count + 1
        while k >= 0 and heaviest[k] >= 0 and 2 * below_it[heaviest[k]] > below_it[root]:
            k = heaviest[k]
        while k >= 0:
            levels[bags.order[k]] = max(levels[bags.order[k]], level)
            for v in bags.members[k, : bags.sizes[k]]:
                levels[v] = max(levels[v], level)
            k, level = bags.parents[k], level - 1
    return levels
