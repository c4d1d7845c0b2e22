"""The discrete Newton method on the coefficient alpha, for a block of rays at once.

For a ray r, alpha is the largest ratio rise(s) / room(s) over the greedy vertices s, where
rise(s) = s.r_x - r_t and room(s) = t - g(0) - s.x >= violation > 0. The greedy vertex for
r_x + alpha x maximises rise - alpha room, so its ratio is the next alpha, and that rises to the
answer from below. An unfinished alpha would be invalid, so each step also gives an upper bound,
alpha + (rise - alpha room) / violation, and that bound is what is returned.
A first trial may be too high. Then rise - alpha room is negative, and the widest room divides it.
"""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.compiled.compiler import kernel
from intercut_core.cuts.kernels.lanes import LANES

USUAL_STEPS, MAX_STEPS = 3, 60
# The search ends when the bounds on alpha are this close, as a share of alpha. An LP's point has errors of this size.
TOLERANCE = 1e-10
# The first trial, as a share of the ray's largest entry. Above zero, so that x breaks the ray's ties.
FIRST_TRIAL = 0.05

# The rows of a block's state, a table with one column for each ray.
ALPHA, RISE, ROOM, FINISHED, RESULT, OFFSET = range(6)
STATE_ROWS = 6


class NewtonSetup(NamedTuple):
    """What all rays of a request share."""

    level: float  # t - g(0), less any linear part of g that the kernel handles apart
    violation: float  # the least room(s)
    widest: float  # the most room(s)
    t_index: int  # -1 for a superlevel set
    floor: float  # 0 for the paper's coefficients, and -infinity for the strengthened ones
    max_steps: int


@kernel
def settle_still_rays(
    indptr: Indices, indices: Indices, values: Floats, n: int, search: NewtonSetup, out: Floats
) -> Indices:
    """Write the closed form for the rays that leave x alone, and return the others."""
    moving, count = np.empty(len(out), np.int64), 0
    for ray in range(len(out)):
        moves, fall = False, 0.0
        for entry in range(np.uint64(indptr[ray]), np.uint64(indptr[ray + 1])):
            if indices[entry] < n:
                moves = True
                break
            if indices[entry] == search.t_index:
                fall -= values[entry]
        # Every facet has the same rise. A positive one is largest over the least room, a negative one over the most.
        out[ray] = max(fall / (search.violation if fall > 0 else search.widest), search.floor)
        moving[np.uint64(count)] = ray
        count += moves
    return moving[:count]


@kernel
def start_block(state: Floats, rays: int) -> None:
    for lane in range(LANES):
        state[ALPHA, lane] = state[OFFSET, lane] = 0.0
        state[FINISHED, lane] = lane >= rays


@kernel
def advance(state: Floats, search: NewtonSetup, step: int) -> bool:
    """Take one step in every lane from its RISE and ROOM. True once all lanes have finished."""
    unfinished = 0
    for lane in range(LANES):
        if state[FINISHED, lane]:
            continue
        alpha, room = state[ALPHA, lane], max(state[ROOM, lane], search.violation)
        ratio = state[RISE, lane] / room
        if not (abs(ratio) < np.inf and room < np.inf):
            state[RESULT, lane], state[FINISHED, lane] = np.nan, True
            continue
        # The bound of the heading, written so that it is the ratio itself when no vertex has another room.
        upper = ratio + (ratio - alpha) * (room / (search.violation if ratio > alpha else search.widest) - 1)
        lower = max(ratio, search.floor)
        if step > 0:  # Only the first trial may lie above the answer.
            lower = max(lower, alpha)
        state[RESULT, lane], state[ALPHA, lane] = max(upper, lower), lower
        if upper - lower <= TOLERANCE * abs(lower):
            state[FINISHED, lane] = True
        else:
            unfinished += 1
    return unfinished == 0


@kernel
def sort_descending(order: Indices, keys: Floats) -> None:
    """Shell sort. It compiles in a moment, and stays a permutation whatever the keys hold."""
    gap = 1
    while 9 * gap < len(order):
        gap = 3 * gap + 1
    while gap > 0:
        for i in range(gap, len(order)):
            moved, j = order[i], i
            while j >= gap and keys[order[j - gap]] < keys[moved]:
                order[j] = order[j - gap]
                j -= gap
            order[j] = moved
        gap //= 3
