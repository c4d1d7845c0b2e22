"""Depth-first branch and bound on the design relaxation. A node costs microseconds, so whole subtrees are done here."""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.design.kernels.information import Candidates, exact_value
from intercut_core.bounds.design.kernels.weights import Room, relax, room_for
from intercut_core.bounds.propagation import tighten
from intercut_core.compiled.compiler import in_place, kernel
from intercut_core.compiled.sparse import Sparse

STEPS_A_CANDIDATE = 3
PATIENT_STEPS = 20_000
MOST_PRODUCTS = 2e9  # In the steps of one node, which nothing can interrupt.
WORK_A_PRODUCT = 0.25
ALMOST = 1e-10


class Stack(NamedTuple):
    """Open nodes: their boxes and bounds, and the weights and multipliers to start from."""

    lower: Indices
    upper: Indices
    bounds: Floats
    x: Floats
    multipliers: Floats


@in_place
def _narrow(room: Room, lower: Indices, upper: Indices, spare: float, level: float) -> bool:
    """Rule out the counts that alone would take more than `spare` off the trace. True if there were any."""
    narrowed = False
    for k in range(room.counts[0]):
        j, lead = room.free[k], room.slopes[k] - level
        if j < len(lower) - 1 and abs(lead) * (upper[j] - lower[j]) > spare:
            reach, narrowed = int(spare / abs(lead)), True
            lower[j], upper[j] = (upper[j] - reach, upper[j]) if lead > 0 else (lower[j], lower[j] + reach)
    return narrowed


@in_place
def _choice(lower: Indices, upper: Indices, x: Floats) -> tuple[int, bool]:
    """The free candidate to branch on, or -1, and whether x is whole. Large fractions move the bound most."""
    chosen, best = -1, -1.0
    for j in range(len(x) - 1):
        x[j] = min(max(x[j], lower[j]), upper[j])
        fraction = max(x[j] - np.floor(x[j] + 1e-7), 0.0)
        score = fraction * (1 - fraction) * (1 + fraction) if fraction > 1e-6 else 1e-9 * (x[j] > lower[j])
        if lower[j] < upper[j] and score > best:
            chosen, best = j, score
    return chosen, best <= 1e-9


@kernel
def search(
    candidates: Candidates,
    rows: Sparse,
    sides: tuple[Floats, Floats],
    stack: Stack,
    best: Floats,
    target: float,
    margin: float,
    work: float,
    patient: bool,
) -> tuple[int, int, float, float, int]:
    """Work on the stack's one node, and on its descendants while `work` lasts and the stack has room.

    A design that reaches the target goes into `best`, and raises the target to its value plus `margin`. Returns
    the open nodes, the nodes done, the work done, the largest bound of what was closed, and the first branching.
    """
    room, m, n = room_for(candidates), candidates.columns.shape[1], len(best)
    whole, point = np.empty(n, np.int64), np.empty(n)
    most_steps = 2 + int(MOST_PRODUCTS / (len(candidates.columns) * (5 * m + 25 + 3 * len(candidates.rows))))
    size, nodes, closed, first = 1, 0, -np.inf, -1
    while 0 < size < len(stack.bounds) and (nodes == 0 or room.counts[1] * WORK_A_PRODUCT < work):
        size -= 1
        lower, upper, x, bound = stack.lower[size], stack.upper[size], stack.x[size], stack.bounds[size]
        if nodes and bound < target:
            closed = max(closed, bound)
            continue
        nodes += 1
        room.counts[1] += 2000 + 20 * len(rows.values)
        if not tighten(rows, *sides, lower, upper):
            continue
        free = 0
        for j in range(n - 1):
            free += lower[j] < upper[j]
        if free:
            steps = min(PATIENT_STEPS if patient else 30 + STEPS_A_CANDIDATE * free, most_steps)
            own, trace, level = relax(
                candidates, lower, upper, x, stack.multipliers[size], target, patient, steps, room
            )
            bound = min(bound, own)
            if bound < target:
                closed = max(closed, bound)
                continue
            if own < np.inf and _narrow(room, lower, upper, trace * (1 - np.exp((target - ALMOST - own) / m)), level):
                closed = max(closed, target - ALMOST)
        chosen, is_whole = _choice(lower, upper, x)
        if is_whole:
            for j in range(n):
                whole[j] = point[j] = np.floor(x[j] + 0.5) if j < n - 1 else 0
            room.counts[1] += 20 * m * m * (m + min(int(candidates.total), n))
            value = exact_value(candidates, point) if _holds(rows, sides, whole) else -np.inf
            closed = max(closed, value)
            if value >= target:
                target = value + margin
                for j in range(n):
                    best[j] = point[j]
        if chosen >= 0:
            first = chosen if nodes == 1 else first
            for j in range(n):
                stack.lower[size + 1, j], stack.upper[size + 1, j], stack.x[size + 1, j] = lower[j], upper[j], x[j]
            for r in range(stack.multipliers.shape[1]):
                stack.multipliers[size + 1, r] = stack.multipliers[size, r]
            upper[chosen] = min(int(x[chosen] + 1e-7), upper[chosen] - 1)
            stack.lower[size + 1, chosen], stack.bounds[size], stack.bounds[size + 1] = upper[chosen] + 1, bound, bound
            size += 2
    return size, nodes, room.counts[1] * WORK_A_PRODUCT, closed, first


@in_place
def _holds(rows: Sparse, sides: tuple[Floats, Floats], x: Indices) -> bool:
    """The last row only defines the last candidate's count."""
    holds = True
    for r in range(len(rows.start) - 2):
        activity = 0.0
        for entry in range(rows.start[r], rows.start[r + 1]):
            activity += rows.values[entry] * x[rows.columns[entry]]
        holds &= sides[0][r] <= activity <= sides[1][r]
    return holds
