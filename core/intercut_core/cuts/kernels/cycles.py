"""Finds short odd cycles as paths between the two copies of a vertex in a doubled graph (Barahona and Mahjoub).

Label 2 e is edge e with "agree", and label 2 e + 1 with "differ", which changes copy. Vertex v has the copies
2 v and 2 v + 1.
"""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.compiled.compiler import in_place, kernel

# Cycles on the same labelled edge are repaired by the same move, so a round takes only this many.
CYCLES_AN_EDGE = 3


class Arcs(NamedTuple):
    """Those of the first copies, by tail. The second copies' mirror them."""

    start: Indices
    heads: Indices
    labels: Indices
    lengths: Floats


class _Paths(NamedTuple):
    distances: Floats
    previous: Indices
    labels: Indices
    reached: Indices
    heap: Indices
    places: Indices


@kernel
def arcs_of(ends: Indices, labels: Indices, lengths: Floats, n: int) -> Arcs:
    start = np.zeros(n + 2, np.int64)
    for label in labels:
        start[ends[label >> 1, 0] + 2] += 1
        start[ends[label >> 1, 1] + 2] += 1
    for v in range(n):
        start[v + 2] += start[v + 1]
    arcs = Arcs(
        start[:-1], np.empty(2 * len(labels), np.int64), np.empty(2 * len(labels), np.int64), np.empty(2 * len(labels))
    )
    for k in range(len(labels)):
        for side in range(2):
            tail, head = ends[labels[k] >> 1, side], ends[labels[k] >> 1, 1 - side]
            at = start[tail + 1]
            arcs.heads[at], arcs.labels[at], arcs.lengths[at] = 2 * head + (labels[k] & 1), labels[k], lengths[k]
            start[tail + 1] += 1
    return arcs


@in_place
def _shortest_paths(arcs: Arcs, source: int, longest: float, paths: _Paths) -> tuple[int, int]:
    """Dijkstra's, up to `longest`. Returns how many copies it reached, and how many arcs it scanned."""
    distances, heap, places = paths.distances, paths.heap, paths.places
    distances[source], paths.previous[source], heap[0] = 0.0, -1, source
    size, reached, scanned = 1, 0, 0
    while size:
        tail, size, at = heap[0], size - 1, 0
        last = heap[size]
        while 2 * at + 1 < size:
            child = 2 * at + 1
            child += child + 1 < size and distances[heap[child + 1]] < distances[heap[child]]
            if distances[heap[child]] >= distances[last]:
                break
            heap[at], places[heap[child]], at = heap[child], at, child
        heap[at], places[last] = last, at
        paths.reached[reached], reached = tail, reached + 1
        if distances[tail] > longest / 2:  # A cycle's far side is reached from its other end.
            continue
        scanned += 20 + arcs.start[(tail >> 1) + 1] - arcs.start[tail >> 1]  # A vertex costs about 20 arcs.
        for arc in range(np.uint64(arcs.start[tail >> 1]), np.uint64(arcs.start[(tail >> 1) + 1])):
            head, distance = arcs.heads[arc] ^ (tail & 1), distances[tail] + arcs.lengths[arc]
            if distance < min(distances[np.uint64(head)], longest):
                at = places[head] if distances[head] < np.inf else size
                size += at == size
                distances[head], paths.previous[head], paths.labels[head] = distance, tail, arcs.labels[arc]
                while at > 0 and distances[heap[(at - 1) >> 1]] > distance:
                    heap[at], places[heap[(at - 1) >> 1]], at = heap[(at - 1) >> 1], at, (at - 1) >> 1
                heap[at], places[head] = head, at
    return reached, scanned


@in_place
def _trace(paths: _Paths, turn: int, seen: Indices, stamp: int, out: Indices) -> int:
    """The labels from the two copies of `turn` back to where their paths part. 0 if an edge is used twice."""
    one, other, count = 2 * turn, 2 * turn + 1, 0
    while one != other:
        if paths.distances[one] < paths.distances[other]:
            one, other = other, one
        label = paths.labels[one]
        if seen[label >> 1] == stamp:
            return 0
        seen[label >> 1], out[count], one, count = stamp, label, paths.previous[one], count + 1
    return count


@kernel
def odd_cycles(
    arcs: Arcs, weights: Floats, sources: Indices, longest: float, least: float, quota: int, most_arcs: float
) -> tuple[Indices, Indices, Floats, Indices, int]:
    """From each source in turn, its `quota` shortest closed walks whose weights sum to less than 1 - least.

    Returns their starts, labels and violations, a name that equal cycles share, and the number of arcs scanned.
    """
    copies = 2 * (len(arcs.start) - 1)
    paths = _Paths(
        np.full(copies, np.inf),
        np.empty(copies, np.int64),
        np.empty(copies, np.int64),
        np.empty(copies, np.int64),
        np.empty(copies, np.int64),
        np.empty(copies, np.int64),
    )
    room = quota * len(sources)
    start, violations, names = np.zeros(room + 1, np.int64), np.empty(room), np.zeros(room, np.int64)
    labels, seen, totals = (
        np.empty(8 * room + copies, np.int64),
        np.zeros(len(weights) // 2, np.int64),
        np.empty(copies),
    )
    count = scanned = stamp = 0
    for source in sources:
        reached, cost = _shortest_paths(arcs, 2 * source, longest, paths)
        scanned += cost
        for k in range(reached):
            copy = paths.reached[k]
            totals[k] = (
                paths.distances[copy] + paths.distances[copy ^ 1] if copy & 1 and copy >> 1 != source else np.inf
            )
        stop = count + quota
        for k in np.argsort(totals[:reached]):
            if not totals[k] < longest or count == stop or start[count] + copies > len(labels):
                break
            stamp += 1
            own = labels[start[count] :]
            size, violation, name = _trace(paths, paths.reached[k] >> 1, seen, stamp, own), 1.0, 0
            for label in own[:size]:
                word = (label + 1) * 0x2545F4914F6CDD1D
                violation, name = violation - weights[label], name + (word ^ (word >> 31)) * 0x5851F42D4C957F2D
            if size and violation > least and (count == 0 or name != names[count - 1]):
                start[count + 1], violations[count], names[count] = start[count] + size, violation, name
                count += 1
        for k in range(reached):
            paths.distances[paths.reached[k]] = np.inf
        if scanned > most_arcs:
            break
    return start[: count + 1], labels[: start[count]], violations[:count], names[:count], scanned


@kernel
def spread(start: Indices, labels: Indices, ranking: Indices, label_count: int, most: int) -> Indices:
    """The first `most` of the ranking, without those on a label that is used up."""
    uses, chosen, count = np.zeros(label_count, np.int64), np.empty(min(most, len(ranking)), np.int64), 0
    for cycle in ranking:
        own, free = labels[start[cycle] : start[cycle + 1]], count < len(chosen)
        for label in own:
            free &= uses[label] < CYCLES_AN_EDGE
        if free:
            chosen[count], count = cycle, count + 1
            for label in own:
                uses[label] += 1
    return chosen[:count]
