"""Newton's method for a function that gives its gains along an order, called a chain here.

A variable that neither the apex nor the ray moves has the key 0, and its gain is not needed. So a chain lists only the
others. Its head, with the keys from 0 up, joins the empty set. Its tail joins last, and completes the full set.
"""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.compiled.compiler import kernel
from intercut_core.cuts.kernels.newton import (
    ALPHA,
    FINISHED,
    FIRST_TRIAL,
    OFFSET,
    RISE,
    ROOM,
    NewtonSetup,
    advance,
    sort_descending,
    start_block,
)


class Chains(NamedTuple):
    """Chain k is `orders[k, :lengths[k]]`, and its first `heads[k]` variables are its head."""

    orders: Indices
    heads: Indices
    lengths: Indices
    gains: Floats  # What a kind's kernel finds for each place of `orders`.


@kernel
def lay_out(
    support: Indices,
    indptr: Indices,
    indices: Indices,
    values: Floats,
    block: Indices,
    search: NewtonSetup,
    state: Floats,
    chains: Chains,
    moves: Floats,
) -> None:
    """Starts a block of rays. `support` lists the variables with x != 0, and `moves` gets each ray as a dense row."""
    start_block(state, len(block))
    n = moves.shape[1]
    listed = np.full(n, -1)
    for lane in range(len(block)):
        count = 0
        for j in support:
            chains.orders[lane, count], moves[lane, j], listed[j], count = j, 0.0, lane, count + 1
        for entry in range(indptr[block[lane]], indptr[block[lane] + 1]):
            j = indices[entry]
            if j < n:
                if listed[j] != lane:
                    chains.orders[lane, count], moves[lane, j], listed[j], count = j, 0.0, lane, count + 1
                moves[lane, j] += values[entry]
                state[ALPHA, lane] = max(state[ALPHA, lane], FIRST_TRIAL * abs(values[entry]))
            elif j == search.t_index:
                state[OFFSET, lane] -= values[entry]
        chains.lengths[lane] = count
    for lane in range(len(block), len(chains.lengths)):
        chains.lengths[lane] = 0


@kernel
def next_step(
    x: Floats, linear: Floats, search: NewtonSetup, step: int, state: Floats, chains: Chains, moves: Floats
) -> bool:
    """Uses the gains of the step before, if any, and orders the chains for this one. False once all have finished."""
    if step > 0:
        for lane in range(len(chains.lengths)):
            rise, room = state[OFFSET, lane], search.level
            for place in range(chains.lengths[lane]):
                j = chains.orders[lane, place]
                gain = chains.gains[lane, place] + linear[j]
                rise, room = rise + gain * moves[lane, j], room - gain * x[j]
            state[RISE, lane], state[ROOM, lane] = rise, room
        if advance(state, search, step - 1) or step == search.max_steps:
            return False
    keys = np.empty(len(x))
    for lane in range(len(chains.lengths)):
        chains.lengths[lane] *= not state[FINISHED, lane]
        order, chains.heads[lane] = chains.orders[lane, : chains.lengths[lane]], 0
        for j in order:
            keys[j] = moves[lane, j] + state[ALPHA, lane] * x[j]
            chains.heads[lane] += keys[j] >= 0
        sort_descending(order, keys)
    return True
