"""Greedy vertices and coefficients for logdet(I + sum_j x_j B_j B_j').

Each lane follows its own chain and keeps a factorisation L D L' of the information matrix. A
column is added by Gentleman's square-root-free Givens rotations, which only ever add positive
numbers to D, so a tiny prior survives beside large columns. No determinant is taken afresh.
"""

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.compiled.compiler import kernel, plain
from intercut_core.cuts.kernels.lanes import LANES, broadcast, load, multiply_add, store, table
from intercut_core.cuts.kernels.newton import (
    ALPHA,
    FIRST_TRIAL,
    OFFSET,
    RESULT,
    RISE,
    ROOM,
    STATE_ROWS,
    NewtonSetup,
    advance,
    sort_descending,
    start_block,
)


@kernel
def _add_column(factor: Floats, column: Floats) -> None:
    """Update the factor, and leave in column[0] the q for which the determinant grew by 1 + q.

    `factor` packs, pivot after pivot, 1 / D_i and then L's entries below the diagonal.
    """
    m, entry = len(column), 0
    one, growth = broadcast(1.0), broadcast(0.0)
    for i in range(m):
        pivot, inverse = load(column, i), load(factor, entry)
        scaled, before = pivot * inverse, one + growth
        growth = multiply_add(pivot, scaled, growth)
        shrink = one / (one + growth)
        cosine, sine, opposite = before * shrink, scaled * shrink, broadcast(0.0) - pivot
        store(factor, entry, inverse * cosine)
        for k in range(i + 1, m):
            below, old = load(column, k), load(factor, entry + k - i)
            store(column, k, multiply_add(opposite, old, below))
            store(factor, entry + k - i, multiply_add(cosine, old, sine * below))
        entry += m - i
    store(column, 0, growth)


@kernel
def greedy_vertices(columns: Floats, start: Indices, orders: Indices, halt: Indices) -> Floats:
    """Row k holds each candidate's gain when it joins in the order `orders[k]`, unless it is halted."""
    m = columns.shape[1]
    gains = np.zeros(orders.shape)
    factor, column = table(m * (m + 1) // 2), table(m)
    position, offset = np.empty(LANES, np.int64), np.empty(LANES, np.int64)
    for first in range(0, len(orders), LANES):
        lanes, entry = min(LANES, len(orders) - first), 0
        for i in range(m):
            for k in range(m - i):
                store(factor, entry + k, broadcast(1.0 if k == 0 else 0.0))
            entry += m - i
        for lane in range(lanes):
            position[lane] = offset[lane] = 0
        for _ in range(len(columns)):
            if halt[0]:
                return gains
            for i in range(m):
                store(column, i, broadcast(0.0))
            for lane in range(lanes):
                source = start[orders[first + lane, position[lane]]] + offset[lane]
                for i in range(m):
                    column[i, lane] = columns[source, i]
            _add_column(factor, column)
            for lane in range(lanes):
                candidate = orders[first + lane, position[lane]]
                gains[first + lane, candidate] += np.log1p(column[0, lane])
                offset[lane] += 1
                if start[candidate] + offset[lane] == start[candidate + 1]:
                    position[lane], offset[lane] = position[lane] + 1, 0
    return gains


@kernel
def coefficients(
    columns: Floats,
    start: Indices,
    x: Floats,
    indptr: Indices,
    indices: Indices,
    values: Floats,
    rays: Indices,
    search: NewtonSetup,
    out: Floats,
    halt: Indices,
) -> None:
    """out[ray] for each of `rays`."""
    n = len(x)
    state, keys = table(plain(STATE_ROWS)), np.empty(n)
    for first in range(0, len(rays), LANES):
        block = rays[first : first + LANES]
        start_block(state, len(block))
        moves, orders = np.zeros((len(block), n)), np.empty((len(block), n), np.int64)
        for lane in range(len(block)):
            for entry in range(indptr[block[lane]], indptr[block[lane] + 1]):
                if indices[entry] < n:
                    moves[lane, indices[entry]] += values[entry]
                    state[ALPHA, lane] = max(state[ALPHA, lane], FIRST_TRIAL * abs(values[entry]))
                elif indices[entry] == search.t_index:
                    state[OFFSET, lane] -= values[entry]
            for j in range(n):
                orders[lane, j] = j

        for step in range(search.max_steps):
            for lane in range(len(block)):
                for j in range(n):
                    keys[j] = moves[lane, j] + state[ALPHA, lane] * x[j]
                sort_descending(orders[lane], keys)
            gains = greedy_vertices(columns, start, orders, halt)
            for lane in range(len(block)):
                rise, room = state[OFFSET, lane], search.level
                for j in range(n):
                    rise, room = rise + gains[lane, j] * moves[lane, j], room - gains[lane, j] * x[j]
                state[RISE, lane], state[ROOM, lane] = rise, room
            if advance(state, search, step) or halt[0]:
                break
        for lane in range(len(block)):
            out[block[lane]] = state[RESULT, lane]
