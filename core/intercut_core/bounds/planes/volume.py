"""The volume algorithm of Barahona and Anbil, for a plane that has one number for each row of a matrix.

It steps from the best numbers so far along a running mean of the subgradients. The same mean of the planes' best
points approaches a solution of the relaxation.
"""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.planes.tree import FREE, TARGET, WORK_LIMIT, Tree, charge, top
from intercut_core.compiled.compiler import in_place
from intercut_core.functions.submodular import SumOverRows

BEST, STEP, MISSES, GAP = range(4)
SHORTEST_STEP, LONGEST_STEP = 1e-4, 2.0
REACH = 0.1  # A step aims at a bound that is lower by at most this share of the function's range.
# Below this share of that, a node that is only bounded gets a slower pace, which can close the last of its gap.
# Branching cannot: where solutions tie, each child is as hard as its parent.
FINE_GAP, FINE_SHARE, FINE_PATIENCE = 3e-4, 0.01, 20


class Pace(NamedTuple):
    """A step of 1 would just reach the target, if the direction were the gradient."""

    first_step: float  # A new node starts with at least this.
    growth: float  # After a better bound.
    patience: int  # After this many steps with no better bound,
    shrinkage: float  # the step is multiplied by this.
    share: float  # Of the newest subgradient in the direction.
    overshoot: float  # It aims below the target by this share of the node's first gap.
    farthest: float  # The longest move, in units.


class Volume(NamedTuple):
    """The first `used[0]` entries of each array are in use, one for each row that the node leaves undecided."""

    used: Indices
    rows: Indices
    centre: Floats  # The best numbers so far.
    trial: Floats
    least: Floats
    most: Floats
    excess: Floats  # At the trial: how far the plane's best point serves the row more than once.
    direction: Floats
    unit: Floats  # A move of one unit changes the number by this,
    effect: Floats  # and the row's intercept by this.
    numbers: Floats
    reach: float
    pace: Pace


def volume_of(function: SumOverRows, pace: Pace) -> Volume:
    centre, trial, least, most, excess, direction, unit, effect = np.zeros((8, function.m))
    arrays, rows = (centre, trial, least, most, excess, direction, unit, effect), np.zeros(function.m, np.int64)
    return Volume(np.zeros(1, np.int64), rows, *arrays, np.zeros(4), REACH * function.highest, pace)


def first_hint(x: Indices, numbers: Floats) -> Floats:
    """After the point come each row's number, each row's direction, and the size of the step."""
    return np.concatenate([x, numbers, 0 * numbers, [1.0]])


@in_place
def resume(tree: Tree, volume: Volume, fresh: bool) -> None:
    """From the node's hint, once `rows`, `least` and `most` are set."""
    hint, n, m = tree.hints[top(tree)], len(tree.linear), len(volume.rows)
    for k in range(volume.used[0]):
        volume.centre[k] = volume.trial[k] = min(max(hint[n + volume.rows[k]], volume.least[k]), volume.most[k])
        volume.direction[k] = min(max(hint[n + m + volume.rows[k]], -1.0), n)
    shortest = volume.pace.first_step if fresh else SHORTEST_STEP
    volume.numbers[BEST], volume.numbers[STEP] = np.inf, min(max(hint[n + 2 * m], shortest), LONGEST_STEP)
    if fresh:
        volume.numbers[MISSES] = volume.numbers[GAP] = 0


@in_place
def suspend(tree: Tree, volume: Volume) -> None:
    hint, n, m = tree.hints[top(tree)], len(tree.linear), len(volume.rows)
    for k in range(volume.used[0]):
        hint[n + volume.rows[k]], hint[n + m + volume.rows[k]] = volume.centre[k], volume.direction[k]
    hint[n + 2 * m] = volume.numbers[STEP]


@in_place
def step(tree: Tree, volume: Volume, bound: float) -> None:
    """Given the trial's bound and `excess`, sets the next trial."""
    numbers, count, hint, pace = volume.numbers, volume.used[0], tree.hints[top(tree)], volume.pace
    is_fine = tree.counts[WORK_LIMIT] == 0 and numbers[BEST] - tree.numbers[TARGET] < FINE_GAP * volume.reach
    share, patience = (FINE_SHARE, FINE_PATIENCE) if is_fine else (pace.share, pace.patience)
    charge(tree, 3 * count + 2 * tree.counts[FREE])
    for k in range(tree.counts[FREE]):
        hint[tree.free[k]] += share * (tree.lp.x[tree.free[k]] - hint[tree.free[k]])
    if bound < numbers[BEST]:
        if numbers[BEST] < np.inf:
            numbers[STEP], numbers[MISSES] = min(pace.growth * numbers[STEP], LONGEST_STEP), 0
        numbers[BEST] = bound
        for k in range(count):
            volume.centre[k] = volume.trial[k]
    else:
        numbers[MISSES] += 1
        if numbers[MISSES] >= patience:
            numbers[STEP], numbers[MISSES] = pace.shrinkage * numbers[STEP], 0
    for k in range(count):
        volume.direction[k] += share * (volume.excess[k] - volume.direction[k])
    norm = 0.0
    for k in range(count):
        own = volume.direction[k]
        is_held = (volume.centre[k] <= volume.least[k]) & (own < 0) | (volume.centre[k] >= volume.most[k]) & (own > 0)
        norm += 0.0 if is_held else volume.effect[k] * own * own
    gap = min(numbers[BEST] - tree.numbers[TARGET], volume.reach)
    numbers[GAP] = max(numbers[GAP], gap)
    length = numbers[STEP] * (gap + pace.overshoot * numbers[GAP]) / norm if norm > 0 else 0.0
    length = min(length, pace.farthest) if length > 0 else 0.0
    for k in range(count):
        moved = volume.centre[k] + length * volume.unit[k] * volume.direction[k]
        volume.trial[k] = min(max(moved, volume.least[k]), volume.most[k])
