"""Maximises the augmented Lagrangian of the semidefinite relaxation over X = VV' with unit rows.

Nothing here needs X itself. With w = V'b, an inequality b'Xb >= 1 is |w|^2 >= 1. With u = V'a, an equation
a.s = 0 is u.v_j = 0 for all j, and the product of a.s >= 0 with s_0 +- s_j >= 0 is u.(v_0 +- v_j) >= 0. So one
evaluation costs a few vector operations for each nonzero. It is in single precision: it only proposes multipliers.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from intercut_core.compiled.compiler import in_place, inlined, kernel, plain
from intercut_core.compiled.simd import VectorType, aligned_zeros, broadcaster, loader, multiply_add, store, total

# With fewer columns the factor cannot reach the optimum, and the tree grows: at 32 it is several times slower.
RANK = 64
HISTORY = 3  # Pairs that L-BFGS keeps.
BATCH = 16
# The penalties on a triangle, on |u|^2 and on all products of an equation, and on one product of an inequality.
# They are for costs of unit size. A larger inequality's falls with this power of its number of pairs.
TRIANGLE, EQUATION, EQUATION_PRODUCTS, PRODUCT, SIZE_POWER = 2.0, 15.0, 8.0, 1.0, 0.27
# The share of an inequality's penalty that counts as curvature at each of its vertices.
CURVATURE = 0.11
Singles = NDArray[np.float32]
Shorts = NDArray[np.int16]

_vector = VectorType(32, RANK)
_load, _all = loader(_vector), broadcaster(_vector)
_single = np.float32


class Matrix(NamedTuple):
    """Compressed sparse rows."""

    start: NDArray[np.uint32]
    columns: NDArray[np.uint32]
    values: Singles


class Pool(NamedTuple):
    """Inequalities with their multipliers. A vertex i with sign +-1 is written +-(i + 1).

    A row of `members` is a hypermetric inequality, padded with 0. A row of `products` is a linear row and a
    signed vertex.
    """

    members: Shorts
    weights: Singles
    products: NDArray[np.int32]
    product_weights: Singles


class _Penalties(NamedTuple):
    """The pool in the form that the inner loop wants, and where the new multipliers go."""

    start: NDArray[np.uint32]
    vertices: NDArray[np.uint32]
    signs: Singles
    strengths: Singles
    row_strengths: Singles
    weights: Singles
    product_weights: Singles
    pulls: Singles
    row_vectors: Singles
    row_gradients: Singles
    sums: Singles
    chosen: NDArray[np.uint32]


@kernel
def table(rows: int) -> Singles:
    zeros: Singles = aligned_zeros(rows, RANK, np.float32)
    return zeros


@inlined
def _combination(matrix: Matrix, row: int, vectors: Singles) -> Any:
    result = _all(0)
    for entry in range(matrix.start[row], matrix.start[row + 1]):
        result = multiply_add(_all(matrix.values[entry]), _load(vectors, matrix.columns[entry]), result)
    return result


@inlined
def _add(vectors: Singles, row: Any, factor: Any, vector: Any) -> None:
    store(vectors, row, multiply_add(_all(factor), vector, _load(vectors, row)))


@in_place
def _row_terms(
    rows: Matrix, equations: int, pool: Pool, pulls: Singles, at: _Penalties, vectors: Singles, gradient: Singles
) -> float:
    value, count = 0.0, len(rows.start) - 1
    for r in range(count):
        u = _combination(rows, r, vectors)
        if r < equations:
            pull, strength = (
                u * _all(-at.row_strengths[r]),
                at.row_strengths[r] * _single(EQUATION_PRODUCTS / len(vectors)),
            )
            value += total(u * pull)
            for j in range(len(vectors)):
                v = _load(vectors, j)
                product = total(u * v)
                new = at.pulls[r, j] = pulls[r, j] - strength * product
                value += product * (new + pulls[r, j])
                pull = multiply_add(_all(new), v, pull)
                _add(gradient, j, new, u)
            store(at.row_gradients, r, pull)
        else:
            store(at.row_vectors, r, u)
            store(at.row_gradients, r, _all(0))
    for c in range(len(pool.products)):
        r, literal = pool.products[c, 0], pool.products[c, 1]
        j, sign, old = abs(literal) - 1, _single(1 if literal > 0 else -1), pool.product_weights[c]
        u, pair = _load(at.row_vectors, r), multiply_add(_all(sign), _load(vectors, j), _load(vectors, 0))
        new = at.product_weights[c] = max(old - at.row_strengths[r] * total(u * pair), _single(0))
        value += (old - new) * (old + new) / (2 * at.row_strengths[r])
        if new > 0:
            _add(at.row_gradients, r, new / 2, pair)
            _add(gradient, 0, new / 2, u)
            _add(gradient, j, sign * new / 2, u)
    for r in range(count):
        pull = _load(at.row_gradients, r)
        for entry in range(rows.start[r], rows.start[r + 1]):
            _add(gradient, rows.columns[entry], rows.values[entry], pull)
    return value


@in_place
def _evaluate(
    costs: Matrix,
    rows: Matrix,
    equations: int,
    pool: Pool,
    pulls: Singles,
    at: _Penalties,
    vectors: Singles,
    gradient: Singles,
    diagonal: Singles,
) -> float:
    """The value. Fills half its gradient along the spheres, the part across them, and the new multipliers."""
    value = 0.0
    for i in range(len(vectors)):
        pull = _combination(costs, i, vectors)
        store(gradient, i, pull)
        value += total(pull * _load(vectors, i))
    start, vertices, signs, strengths, weights, olds = (
        at.start,
        at.vertices,
        at.signs,
        at.strengths,
        at.weights,
        pool.weights,
    )
    sums, chosen, active = at.sums, at.chosen, 0
    # Those that pull are gathered in batches, so that no branch waits for the sum that decides it.
    for c in range(len(olds)):
        w = _all(0)
        for entry in range(start[c], start[c + 1]):
            w = multiply_add(_all(signs[entry]), _load(vectors, vertices[entry]), w)
        new = weights[c] = max(olds[c] - strengths[c] * (total(w * w) - _single(1)), _single(0))
        value += (olds[c] - new) * (olds[c] + new) / (_single(2) * strengths[c])
        store(sums, active, w * _all(new))
        chosen[active] = c
        active += 1 if new > 0 else 0
        if active == BATCH or c == len(olds) - 1:
            for k in range(active):
                w = _load(sums, k)
                for entry in range(start[chosen[k]], start[chosen[k] + 1]):
                    _add(gradient, vertices[entry], signs[entry], w)
            active = 0
    if len(rows.start) > 1:
        value += _row_terms(rows, equations, pool, pulls, at, vectors, gradient)
    for i in range(len(vectors)):
        v, pull = _load(vectors, i), _load(gradient, i)
        diagonal[i] = total(pull * v)
        store(gradient, i, multiply_add(_all(-diagonal[i]), v, pull))
    return value


@kernel
def _prepare(costs: Matrix, rows: Matrix, equations: int, pool: Pool) -> tuple[_Penalties, Singles]:
    """Also returns each vertex's step size: one over an estimate of its curvature."""
    count, n, height = len(pool.members), len(costs.start) - 1, len(rows.start) - 1
    at = _Penalties(
        np.zeros(count + 1, np.uint32),
        np.empty(pool.members.size, np.uint32),
        np.empty(pool.members.size, np.float32),
        np.empty(count, np.float32),
        np.empty(height, np.float32),
        np.empty(count, np.float32),
        np.empty(len(pool.products), np.float32),
        np.zeros((equations, n), np.float32),
        table(height),
        table(height),
        table(plain(BATCH)),
        np.empty(BATCH, np.uint32),
    )
    steps = np.empty(n, np.float32)
    for i in range(n):
        squares = 1e-2
        for entry in range(costs.start[i], costs.start[i + 1]):
            squares += costs.values[entry] ** 2
        steps[i] = 2 * np.sqrt(squares)
    filled = 0
    for c in range(count):
        size = 0
        while size < pool.members.shape[1] and pool.members[c, size] != 0:
            size += 1
        at.strengths[c] = TRIANGLE * (6 / (size * (size - 1))) ** SIZE_POWER
        for k in range(size):
            vertex = abs(pool.members[c, k]) - 1
            at.vertices[filled], at.signs[filled] = vertex, 1 if pool.members[c, k] > 0 else -1
            steps[vertex] += CURVATURE * at.strengths[c]
            filled += 1
        at.start[c + 1] = filled
    uses = np.zeros(height, np.float32)
    uses[:equations] = EQUATION_PRODUCTS
    for c in range(len(pool.products)):
        uses[pool.products[c, 0]] += 1
    for r in range(height):
        squares = 1e-6
        for entry in range(rows.start[r], rows.start[r + 1]):
            squares += rows.values[entry] ** 2 if rows.columns[entry] else 0
        at.row_strengths[r] = (EQUATION if r < equations else PRODUCT) / squares
        for entry in range(rows.start[r], rows.start[r + 1]):
            steps[rows.columns[entry]] += at.row_strengths[r] * rows.values[entry] ** 2 * (1 + uses[r] / 4)
    for i in range(n):
        steps[i] = 1 / steps[i]
    return at, steps


@inlined
def _add_and_dot(target: Singles, factor: Any, source: Singles, first: int, other: Singles, second: int) -> Any:
    """target += factor * source[first:], and then target . other[second:]."""
    sums = _all(0)
    for i in range(len(target)):
        row = multiply_add(_all(factor), _load(source, first + i), _load(target, i))
        store(target, i, row)
        sums = multiply_add(row, _load(other, second + i), sums)
    return total(sums)


@in_place
def _direction(
    gradient: Singles,
    moves: Singles,
    changes: Singles,
    inverses: Singles,
    shares: Singles,
    pairs: int,
    steps: Singles,
    size: float,
    out: Singles,
) -> float:
    """L-BFGS's two loops, each pass fused with the next one's product. Returns the slope along the direction."""
    n, oldest = len(gradient), max(pairs - HISTORY, 0)
    sums, slot = _all(0), (pairs - 1) % HISTORY
    for i in range(n):
        store(out, i, _load(gradient, i))
        sums = multiply_add(_load(gradient, i), _load(moves, slot * n + i), sums)
    product = total(sums)
    for pair in range(pairs - 1, oldest - 1, -1):
        slot = pair % HISTORY
        shares[slot] = product * inverses[slot]
        product = _add_and_dot(out, -shares[slot], changes, slot * n, moves, (pair - 1) % HISTORY * n)
    sums, after = _all(0), changes if pairs else gradient
    for i in range(n):
        row = _load(out, i) * _all(size * steps[i])
        store(out, i, row)
        sums = multiply_add(row, _load(after, oldest % HISTORY * n + i), sums)
    product = total(sums)
    for pair in range(oldest, pairs):
        slot = pair % HISTORY
        after, first = (changes, (pair + 1) % HISTORY * n) if pair + 1 < pairs else (gradient, 0)
        product = _add_and_dot(out, shares[slot] - product * inverses[slot], moves, slot * n, after, first)
    return float(product)


@kernel
def ascend(
    costs: Matrix, rows: Matrix, equations: int, pool: Pool, pulls: Singles, factor: Singles, count: int
) -> tuple[Singles, int]:
    """Take `count` steps, 2 at least, and then update `factor` and the multipliers in `pool` and `pulls`.

    The first `equations` rows are equations. Returns the multipliers of the unit diagonal, and the number of
    evaluations. Multipliers are the mean of the last two steps', whose errors tend to cancel.
    """
    n = len(factor)
    at, steps = _prepare(costs, rows, equations, pool)
    vectors, trial, gradient, next_gradient, direction = table(n), table(n), table(n), table(n), table(n)
    moves, changes = table(HISTORY * n), table(HISTORY * n)
    inverses, shares, diagonal = np.zeros(HISTORY, np.float32), np.zeros(HISTORY, np.float32), np.empty(n, np.float32)
    for i in range(n):
        store(vectors, i, _load(factor, i))
    value = _evaluate(costs, rows, equations, pool, pulls, at, vectors, gradient, diagonal)
    pairs, size, evaluations, before = plain(0), 0.7, 1, (at.weights, at.product_weights, diagonal)
    for step in range(count):
        if step == count - 1:
            before = (at.weights.copy(), at.product_weights.copy(), diagonal.copy())
        slope = _direction(gradient, moves, changes, inverses, shares, pairs, steps, size, direction)
        length, reached = 1.0, value
        for _ in range(6):
            for i in range(n):
                row = multiply_add(_all(length), _load(direction, i), _load(vectors, i))
                store(trial, i, row * _all(_single(1) / np.sqrt(total(row * row))))
            reached = _evaluate(costs, rows, equations, pool, pulls, at, trial, next_gradient, diagonal)
            evaluations += 1
            if reached >= value + 1e-4 * length * slope - 2e-6 * abs(value):
                break
            length *= 0.3
        slot, along, across = pairs % HISTORY, _all(0), _all(0)
        for i in range(n):
            move, change = _load(trial, i) - _load(vectors, i), _load(gradient, i) - _load(next_gradient, i)
            store(moves, slot * n + i, move)
            store(changes, slot * n + i, change)
            along, across = multiply_add(move, change, along), multiply_add(change * _all(steps[i]), change, across)
        if total(along) > 1e-12:
            inverses[slot], size, pairs = 1 / total(along), total(along) / total(across), pairs + 1
        else:
            pairs, size = 0, 0.7
        vectors, trial, gradient, next_gradient, value = trial, vectors, next_gradient, gradient, reached
    for means, last, earlier in (
        (pool.weights, at.weights, before[0]),
        (pool.product_weights, at.product_weights, before[1]),
        (diagonal, diagonal, before[2]),
    ):
        for k in range(len(means)):
            means[k] = (last[k] + earlier[k]) / 2
    for i in range(n):
        store(factor, i, _load(vectors, i))
        for r in range(equations):
            pulls[r, i] = at.pulls[r, i]
    return diagonal, evaluations
