"""The plane of `facility`. For any price u >= 0 of a row,

    max_j w_j x_j <= u + sum_j max(w_j - u, 0) x_j.

A price is kept above some floor, so only the window of weights above that is read. A variable that is fixed to 1 is
such a floor too, and then adds nothing. The best prices give the bound of the textbook linear model.
"""

import numpy as np

from intercut_core.arrays import Entries, Floats, Indices
from intercut_core.bounds.planes import volume as volumes
from intercut_core.bounds.planes.tree import (
    FREE,
    STEPS,
    WORK_LIMIT,
    Tree,
    charge,
    close_or_branch,
    gap,
    has_candidate,
    has_stalled,
    is_closed,
    is_worth_steps,
    narrow,
    offer,
    open_node,
    top,
)
from intercut_core.bounds.planes.volume import Pace, Volume, resume, step, suspend
from intercut_core.compiled.compiler import kernel, summing
from intercut_core.compiled.sparse import line
from intercut_core.functions import Facility

# These come from a coordinate search on 13 instances of similarities, distances, coverage and random weights.
PACE = Pace(first_step=0.03, growth=1.1, patience=5, shrinkage=0.66, share=0.03, overshoot=0.0, farthest=1.0)
STEPS_A_WINDOW, NODE_STEPS = 30, 120
# Below the price, a window has this many weights, and this share of the number that are above.
SPARE_WEIGHTS, SPARE_SHARE = 3.0, 0.5
BRANCHING_AT = 0.51
SAMPLE = 200


class FacilityPlanes:
    node_steps, start_steps = NODE_STEPS, 25

    def __init__(self, function: Facility) -> None:
        self._function, self._volume = function, volumes.volume_of(function, PACE)
        self.linear, self.most_chosen, self.terms = function.linear, function.n, function.m
        self.hint_size, self.bytes = function.n + 2 * function.m + 1, 12 * len(function.rows.values) + 100 * function.m

    def first_hints(self, x: Indices) -> list[Floats]:
        return [volumes.first_hint(x, self._function.served(np.flatnonzero(x)))]

    def step_work(self, hint: Floats) -> float:
        """A sample of the weights tells how many are above their price."""
        function, (start, _, weights) = self._function, self._function.rows
        sample = np.arange(0, len(weights), len(weights) // SAMPLE + 1)
        above = weights[sample] >= hint[function.n + np.searchsorted(start, sample, "right") - 1]
        return function.entry_work * (len(weights) * min(float(above.sum()) / SAMPLE, 0.6) + 5 * function.m)

    def search(self, tree: Tree) -> None:
        search(self._function.rows, self._function.columns, self._function.entry_work, self._volume, tree)


@kernel
def _window(rows: Entries, entry_work: float, volume: Volume, tree: Tree) -> tuple[Entries, float]:
    """By free variable, over the rows of `volume`. And the sum of the terms of the rows that are decided."""
    node, n, count, decided = top(tree), len(tree.linear), 0, 0.0
    lower, upper, stops = tree.lower[node], tree.upper[node], np.empty(len(volume.rows), np.int64)
    lengths, read = np.zeros(n, np.int64), 0
    for i in range(len(volume.rows)):
        price, floor, highest, stop, spare = tree.hints[node, n + i], 0.0, 0.0, rows.start[i + 1], SPARE_WEIGHTS
        for entry in line(rows.start, i):
            j, weight = rows.places[entry], rows.values[entry]
            if upper[j]:
                highest = max(highest, weight)
                spare += SPARE_SHARE if weight >= price else -1.0
                if lower[j] or spare < 0:
                    floor, stop = weight, np.int64(entry)
                    break
        read += stop - rows.start[i] + 10
        while stop > rows.start[i] and rows.values[stop - 1] <= floor:
            stop -= 1
        if highest > floor:
            volume.rows[count], volume.least[count], volume.most[count], stops[count] = i, floor, highest, stop
            volume.unit[count] = volume.effect[count] = highest - floor
            count += 1
            for entry in range(np.uint64(rows.start[i]), np.uint64(stop)):
                lengths[rows.places[entry]] += 1
        else:
            decided += floor
    volume.used[0] = count
    start, ends = np.zeros(tree.counts[FREE] + 1, np.int64), np.zeros(n, np.int64)
    for k in range(tree.counts[FREE]):
        ends[tree.free[k]], start[k + 1] = start[k], start[k] + lengths[tree.free[k]]
    window = Entries(start, np.empty(start[-1], np.uint32), np.empty(start[-1]))
    for k in range(count):
        for entry in range(np.uint64(rows.start[volume.rows[k]]), np.uint64(stops[k])):
            j = rows.places[entry]
            if upper[j]:
                window.places[np.uint64(ends[j])], window.values[np.uint64(ends[j])] = k, rows.values[entry]
                ends[j] += 1
    charge(tree, 6 * entry_work * read)
    return window, decided


@summing
def _slopes(window: Entries, prices: Floats, slopes: Floats) -> float:
    """Returns the sum of the prices."""
    for k in range(len(window.start) - 1):
        slope = 0.0
        for entry in line(window.start, k):
            excess = window.values[entry] - prices[window.places[entry]]
            slope += excess if excess > 0 else 0.0
        slopes[k] = slope
    total = 0.0
    for k in range(len(prices)):
        total += prices[k]
    return total


@kernel
def _value(columns: Entries, rows: int, x: Indices) -> float:
    served, total = np.zeros(rows), 0.0
    for j in range(len(x)):
        if x[j]:
            for entry in line(columns.start, j):
                served[columns.places[entry]] = max(served[columns.places[entry]], columns.values[entry])
    for i in range(rows):
        total += served[i]
    return total


@kernel
def search(rows: Entries, columns: Entries, entry_work: float, volume: Volume, tree: Tree) -> None:
    while open_node(tree):
        steps, before = 0, np.inf
        while steps < tree.counts[STEPS] and is_worth_steps(tree):
            window, decided = _window(rows, entry_work, volume, tree)
            resume(tree, volume, steps == 0 and tree.counts[WORK_LIMIT] > 0)
            prices = volume.trial[: volume.used[0]]
            for _ in range(min(STEPS_A_WINDOW, tree.counts[STEPS] - steps)):
                bound = narrow(tree, decided + _slopes(window, prices, tree.slopes))
                steps += 1
                charge(tree, 0.6 * entry_work * len(window.values) + 8 * tree.counts[FREE])
                if is_closed(tree):
                    break
                for k in range(len(prices)):
                    volume.excess[k] = -1.0
                for k in range(tree.counts[FREE]):
                    share = tree.lp.x[tree.free[k]]
                    if share > 0:
                        for entry in line(window.start, k):
                            row = window.places[entry]
                            volume.excess[row] += share * (window.values[entry] > prices[row])
                step(tree, volume, bound)
            suspend(tree, volume)
            if has_stalled(tree, before):
                break
            before = gap(tree)
        if has_candidate(tree):
            offer(tree, _value(columns, len(volume.rows), tree.candidate))
        close_or_branch(tree, tree.hints[top(tree)], BRANCHING_AT)
