"""Steps on a quadratic s'Cs and rows over signs s, where s_0 = 1. They work in double precision."""

import numpy as np
from numpy.typing import NDArray

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.semidefinite.kernels.lagrangian import Pool
from intercut_core.compiled.compiler import in_place, kernel
from intercut_core.compiled.sparse import Sparse

# The inner table of an enumeration has 2 to the power of this many points, and stays in the first cache.
TABLE_BITS = 7


@kernel
def folded_columns(matrix: Sparse, rows: Indices, literals: NDArray[np.int32]) -> Sparse:
    """These rows, with column i as the signed column literals[i], which is +-1 for a fixed one.

    Each row starts with its entry in column 0, which may be 0.
    """
    room = len(rows)
    for r in rows:
        room += matrix.start[r + 1] - matrix.start[r]
    start, columns, values = np.zeros(len(rows) + 1, np.int64), np.zeros(room, np.int64), np.zeros(room)
    for k in range(len(rows)):
        filled = start[k] + 1
        for entry in range(matrix.start[rows[k]], matrix.start[rows[k] + 1]):
            literal = literals[matrix.columns[entry]]
            if abs(literal) == 1:
                values[start[k]] += literal * matrix.values[entry]
            else:
                columns[filled], values[filled] = literal - 1, matrix.values[entry]
                filled += 1
        start[k + 1] = filled
    return Sparse(start, columns[: start[-1]], values[: start[-1]])


@kernel
def folded(matrix: Sparse, free: Indices, literals: NDArray[np.int32]) -> tuple[Sparse, Floats]:
    """A symmetric matrix on vertex 0 and the `free` ones: its part off the diagonal, and the diagonal."""
    n, rest = len(free) + 1, folded_columns(matrix, free, literals)
    start, diagonal = np.zeros(n + 1, np.int64), np.zeros(n)
    columns, values = np.empty(len(rest.columns) + n, np.int64), np.empty(len(rest.columns) + n)
    for i in range(len(literals)):
        if abs(literals[i]) == 1:
            for entry in range(matrix.start[i], matrix.start[i + 1]):
                if abs(literals[matrix.columns[entry]]) == 1:
                    diagonal[0] += literals[i] * literals[matrix.columns[entry]] * matrix.values[entry]
    filled = 0
    for i in range(1, n):
        if rest.values[rest.start[i - 1]] != 0:
            columns[filled], values[filled] = i, rest.values[rest.start[i - 1]]
            filled += 1
    start[1] = filled
    for i in range(1, n):
        for entry in range(rest.start[i - 1], rest.start[i]):
            if rest.columns[entry] == i:
                diagonal[i] += rest.values[entry]
            elif rest.values[entry] != 0:
                columns[filled], values[filled] = rest.columns[entry], rest.values[entry]
                filled += 1
        start[i + 1] = filled
    return Sparse(start, columns[:filled], values[:filled]), diagonal


@in_place
def add_pool(matrix: Floats, rows: Sparse, pool: Pool, scale: float) -> float:
    """Add `scale` times each multiplier times its inequality's matrix. Returns the total size of what was added."""
    size = 0.0
    for c in range(len(pool.members)):
        weight = scale * np.float64(pool.weights[c])
        for k in range(pool.members.shape[1]):
            a = pool.members[c, k]
            if a == 0:
                break
            i, signed = np.uint64(abs(a) - 1), weight * np.sign(a)
            matrix[i, i] += weight
            for b in pool.members[c, :k]:
                j = np.uint64(abs(b) - 1)
                matrix[i, j] += signed * np.sign(b)
                matrix[j, i] += signed * np.sign(b)
            size += weight * (2 * k + 1)
    for c in range(len(pool.products)):
        r, literal = pool.products[c, 0], pool.products[c, 1]
        j, sign = abs(literal) - 1, 1.0 if literal > 0 else -1.0
        for entry in range(rows.start[r], rows.start[r + 1]):
            i, half = rows.columns[entry], scale * np.float64(pool.product_weights[c]) * rows.values[entry] / 2
            matrix[i, 0] += half
            matrix[0, i] += half
            matrix[i, j] += sign * half
            matrix[j, i] += sign * half
            size += 4 * abs(half)
    return size


@kernel
def best_signs(costs: Floats, rows: Floats, least: Floats, most: Floats, floor: float) -> tuple[float, int]:
    """The largest s'Cs above `floor` with least <= rows s <= most, by enumeration. C has a zero diagonal.

    Returns it and the set bits j - 1 with s_j = -1, or `floor` and -1. The low bits run through a table,
    and the high ones through a Gray code, each step of which changes the whole table by one vector.
    """
    n = len(costs)
    low = min(n - 1, TABLE_BITS)
    size, high = 1 << low, n - 1 - low
    values, fields, parts = np.zeros(size), np.zeros((n, size)), np.zeros((len(rows), size))
    for bit in range(low):
        for point in range(size):
            sign = 1.0 - 2 * (point >> bit & 1)
            values[point] += 2 * sign * fields[bit + 1, point]
            for i in range(n):
                fields[i, point] += sign * costs[i, bit + 1]
            for r in range(len(rows)):
                parts[r, point] += sign * rows[r, bit + 1]
    signs, activities, outer = np.ones(n), np.zeros(len(rows)), 0.0
    for i in range(n):
        if i == 0 or i > low:
            for j in range(n):
                outer += costs[i, j] if j == 0 or j > low else 0
            for point in range(size):
                values[point] += 2 * fields[i, point]
            for r in range(len(rows)):
                activities[r] += rows[r, i]
    best, chosen, code = floor, -1, 0
    for step in range(1 << high):
        if step > 0:
            i = low + 1
            while not step >> (i - low - 1) & 1:
                i += 1
            signs[i], code, field = -signs[i], code ^ (1 << (i - 1)), costs[i, 0]
            for j in range(low + 1, n):
                field += costs[i, j] * signs[j]
            change, own = 4 * signs[i], fields[i]
            outer += change * field
            for point in range(size):
                values[point] += change * own[point]
            for r in range(len(rows)):
                activities[r] += 2 * signs[i] * rows[r, i]
        better, needed = 0, best - outer
        for point in range(size):
            better += values[point] > needed
        for point in range(size if better else 0):
            if values[point] + outer > best:
                r = 0
                while r < len(rows) and least[r] <= activities[r] + parts[r, point] <= most[r]:
                    r += 1
                if r == len(rows):
                    best, chosen = values[point] + outer, code | point
    return best, chosen
