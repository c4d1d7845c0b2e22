"""Coefficients for a polynomial whose products are all negative.

Its envelope needs no sort: G(v) = linear.v + sum_k a_k min_{j in A_k} v_j, and the greedy vertex
gives each a_k to the variable that attains the minimum.
"""

import numpy as np
from numpy.typing import NDArray

from intercut_core.arrays import Floats, Indices
from intercut_core.compiled.compiler import inlined, kernel, plain
from intercut_core.cuts.kernels.lanes import LANES, Lanes, broadcast, load, multiply_add, store, table, where_less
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
    start_block,
)
from intercut_core.functions.polynomial import Incidence, Terms

Unsigned = NDArray[np.uint32]
_Triple = tuple[Lanes, Lanes, Lanes]

# Listing the terms that a block touches pays only when it leaves most terms out.
SPARSE_SHARE = 0.1


@inlined
def _extremes(terms: Terms, k: int, x: Floats) -> tuple[float, float]:
    """Term k's part of s.x at the greedy vertices for x and for -x."""
    low, high = np.inf, -np.inf
    for entry in range(terms.start[k], terms.start[k + 1]):
        value = x[terms.members[entry]]
        low, high = min(low, value), max(high, value)
    return terms.weights[k] * low, terms.weights[k] * high


@kernel
def at_apex(base: Floats, positive: Terms, negative: Terms, x: Floats) -> tuple[Floats, float, float, float, float]:
    """Replace each positive product by its smallest variable, and evaluate what results at x.

    Returns the new linear part; its value; the products' values at the greedy vertices for x and
    for -x; and the size of all that was summed, against which rounding is judged.
    """
    linear = base.copy()
    for k in range(len(positive.weights)):
        smallest = positive.members[positive.start[k]]
        low = x[smallest]
        for entry in range(positive.start[k], positive.start[k + 1]):
            variable = positive.members[entry]
            smallest = variable if x[variable] < low else smallest
            low = min(low, x[variable])
        linear[smallest] += positive.weights[k]
    value = along = against = size = 0.0
    for j in range(len(x)):
        value += linear[j] * x[j]
        size += abs(linear[j] * x[j]) + abs(base[j] * x[j])
    for k in range(len(negative.weights)):
        low, high = _extremes(negative, k, x)
        along, against, size = along + low, against + high, size + abs(low)
    return linear, value, along, against, size


@inlined
def _smallest(
    members: Unsigned,
    entry: np.int64,
    degree: int | np.int64,
    head: _Triple,
    alpha: Lanes,
    x: Floats,
    slot: Unsigned,
    moves: Floats,
) -> tuple[Lanes, Lanes]:
    """The x_j and r_j of the term's variable with the least r_j + alpha x_j. `head` is its first variable."""
    low, low_x, low_r = head
    for position in range(1, degree):
        variable = members[np.uint64(entry + position)]
        x_j, r_j = broadcast(x[variable]), load(moves, slot[variable])
        value = multiply_add(alpha, x_j, r_j)
        low_x, low_r = where_less(value, low, x_j, low_x), where_less(value, low, r_j, low_r)
        low = where_less(value, low, value, low)
    return low_x, low_r


@kernel
def _greedy_sums(terms: Terms, runs: Indices, x: Floats, slot: Unsigned, moves: Floats, state: Floats) -> None:
    """RISE = s.r and ROOM = s.x for each lane's greedy vertex s, over the terms of `runs`.

    A run is a range of terms with one degree and one first variable. The usual degrees have loops of
    their own, which the compiler unrolls.
    """
    start, members, weights = terms
    alpha, along_ray, along_x = load(state, ALPHA), broadcast(0.0), broadcast(0.0)
    for run in range(len(runs)):
        first, stop = np.uint64(runs[run, 0]), np.uint64(runs[run, 1])
        entry = np.int64(start[first])
        degree, variable = np.int64(start[first + np.uint64(1)]) - entry, members[start[first]]
        head_x, head_r = broadcast(x[variable]), load(moves, slot[variable])
        head = (multiply_add(alpha, head_x, head_r), head_x, head_r)
        for k in range(first, stop):
            if degree == 2:
                low_x, low_r = _smallest(members, entry, 2, head, alpha, x, slot, moves)
            elif degree == 3:
                low_x, low_r = _smallest(members, entry, 3, head, alpha, x, slot, moves)
            elif degree == 4:
                low_x, low_r = _smallest(members, entry, 4, head, alpha, x, slot, moves)
            else:
                low_x, low_r = _smallest(members, entry, degree, head, alpha, x, slot, moves)
            weight, entry = broadcast(weights[k]), entry + degree
            along_ray, along_x = multiply_add(weight, low_r, along_ray), multiply_add(weight, low_x, along_x)
    store(state, RISE, along_ray)
    store(state, ROOM, along_x)


@kernel
def _list_touched(
    terms: Terms, incidence: Incidence, moved: Indices, x: Floats, seen: NDArray[np.bool_], touched: Indices
) -> tuple[int, float, float]:
    """List the terms that hold a moved variable, each as a run. Returns their count and their `_extremes`."""
    count, along, against = 0, 0.0, 0.0
    for variable in moved:
        for entry in range(incidence.start[variable], incidence.start[variable + 1]):
            k = incidence.terms[entry]
            if not seen[k]:
                seen[k], touched[count, 0], touched[count, 1] = True, k, k + 1
                low, high = _extremes(terms, k, x)
                count, along, against = count + 1, along + low, against + high
    for position in range(count):
        seen[touched[position, 0]] = False
    return count, along, against


@kernel
def coefficients(
    terms: Terms,
    runs: Indices,
    incidence: Incidence,
    linear: Floats,
    x: Floats,
    along: float,
    against: float,
    indptr: Indices,
    indices: Indices,
    values: Floats,
    rays: Indices,
    search: NewtonSetup,
    out: Floats,
    halt: Indices,
) -> None:
    """out[ray] for each of `rays`. `linear`, `along` and `against` come from `at_apex`."""
    n, size = len(x), len(terms.weights)
    most_moved = 0
    for first in range(0, len(rays), LANES):
        entries = 0
        for ray in rays[first : first + LANES]:
            entries += indptr[ray + 1] - indptr[ray]
        most_moved = max(most_moved, min(entries, n))
    # A variable that the block moves has a row of `moves`; the others share row 0, which stays zero.
    moves, slot, moved = table(most_moved + 1), np.zeros(n, np.uint32), np.empty(most_moved, np.int64)
    touched, seen = np.empty((size, 2), np.int64), np.zeros(size, np.bool_)
    state = table(plain(STATE_ROWS))

    for first in range(0, len(rays), LANES):
        if halt[0]:
            return
        block = rays[first : first + LANES]
        start_block(state, len(block))
        count, reach = 0, np.int64(0)
        for lane in range(len(block)):
            offset = largest = 0.0
            for entry in range(np.uint64(indptr[block[lane]]), np.uint64(indptr[block[lane] + 1])):
                variable, value = indices[entry], values[entry]
                if variable < n:
                    j = np.uint64(variable)
                    if slot[j] == 0:
                        moved[count], slot[j] = variable, count + 1
                        count += 1
                        reach += np.int64(incidence.start[variable + 1]) - np.int64(incidence.start[j])
                    moves[slot[j], lane] += value
                    offset, largest = offset + linear[j] * value, max(largest, abs(value))
                elif variable == search.t_index:
                    offset -= value
            state[OFFSET, lane], state[ALPHA, lane] = offset, FIRST_TRIAL * largest

        if reach < SPARSE_SHARE * size:
            used, used_along, used_against = _list_touched(terms, incidence, moved[:count], x, seen, touched)
            active, rest_along, rest_against = touched[:used], along - used_along, against - used_against
        else:
            active, rest_along, rest_against = runs, 0.0, 0.0

        for step in range(search.max_steps):
            _greedy_sums(terms, active, x, slot, moves, state)
            rest = where_less(load(state, ALPHA), broadcast(0.0), broadcast(rest_against), broadcast(rest_along))
            store(state, RISE, load(state, RISE) + load(state, OFFSET))
            store(state, ROOM, broadcast(search.level) - rest - load(state, ROOM))
            if advance(state, search, step) or halt[0]:
                break

        for lane in range(len(block)):
            out[block[lane]] = state[RESULT, lane]
        for position in range(count):
            slot[moved[position]] = 0
            store(moves, position + 1, broadcast(0.0))
