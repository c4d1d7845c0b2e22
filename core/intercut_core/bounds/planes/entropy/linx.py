"""The plane for a covariance C with weak correlations, or for choosing a large share of its variables.

Take C's column c_j for each chosen j, and the unit vector e_j for each other j. These vectors have the determinant
det C[S, S]. So for any matrix T, Hadamard's inequality on their images gives

    logdet C[S, S] <= sum_{j in S} log |T c_j| + sum_{j not in S} log |T e_j| - log |det T|.

This is Anstreicher's linx bound, with the best scale for each of the 2n vectors. For a fractional x, the best T makes
the outer products of the images' directions, weighted by x_j and 1 - x_j, add up to the identity. Each call takes one
fixed-point step towards that.
"""

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.compiled.compiler import kernel
from intercut_core.compiled.simd import VectorType, aligned_zeros, broadcaster, loader, multiply_add, store

WIDTH = 32  # Four AVX-512 registers: enough independent sums to hide their latency.
LEAST_SHARE = 0.02  # x is kept this far from 0 and 1, which keeps T moderate.
WORST_CONDITION, LARGEST_LOG = 1e9, 60.0
_row = VectorType(64, WIDTH)
load, broadcast = loader(_row), broadcaster(_row)


@kernel
def _images(matrix: Floats, weights: Floats, table: Floats, lengths: Floats) -> tuple[float, float]:
    """For T = L^-1, where L L' = C diag(weights[0]) C + diag(weights[1]).

    Sets the squared lengths of each T c_j and each T e_j, in the same layout. Returns -log det T, and a bound on the
    condition number of L. `table` has four matrices, each in panels of WIDTH columns: C, L', T C and T.
    """
    n = len(matrix)
    panels, factors = -(-n // WIDTH), np.empty(n)
    sums, value, trace = aligned_zeros(2 * panels, WIDTH, np.float64), 0.0, 0.0
    for i in range(n):
        own, lane = i // WIDTH, i % WIDTH
        for k in range(n):
            factors[k] = matrix[i, k] * weights[0, k]
        for panel in range(own, panels):
            row = broadcast(0.0)
            for k in range(n):
                row = multiply_add(broadcast(factors[np.uint64(k)]), load(table, panel * n + k), row)
            store(table, (panels + panel) * n + i, row)
        table[(panels + own) * n + i, lane] += weights[1, i]
        pivot = table[(panels + own) * n + i, lane]
        trace += pivot
        for k in range(i):
            factors[k] = -table[(panels + own) * n + k, lane]
            pivot -= factors[k] * factors[k]
        if not pivot > 0:
            return np.inf, np.inf
        value, scale = value + 0.5 * np.log(pivot), broadcast(1 / np.sqrt(pivot))
        for panel in range(panels):
            store(table, (2 * panels + panel) * n + i, load(table, panel * n + i))
            store(table, (3 * panels + panel) * n + i, broadcast(0.0))
        table[(3 * panels + own) * n + i, lane] = 1.0
        for panel in range(panels + own, 3 * panels + own + 1):
            row = load(table, panel * n + i)
            for k in range(max(panel - 3 * panels, 0) * WIDTH, i):
                row = multiply_add(broadcast(factors[np.uint64(k)]), load(table, panel * n + k), row)
            row = row * scale
            store(table, panel * n + i, row)
            if panel >= 2 * panels:
                store(sums, panel - 2 * panels, multiply_add(row, row, load(sums, panel - 2 * panels)))
    inverse_trace = 0.0
    for j in range(n):
        lengths[0, j], lengths[1, j] = sums[j // WIDTH, j % WIDTH], sums[panels + j // WIDTH, j % WIDTH]
        inverse_trace += lengths[1, j]
    return value, np.sqrt(trace * inverse_trace)


@kernel
def table_of(matrix: Floats) -> Floats:
    n = len(matrix)
    table: Floats = aligned_zeros(4 * n * -(-n // WIDTH), WIDTH, np.float64)
    for i in range(n):
        for j in range(n):
            table[j // WIDTH * n + i, j % WIDTH] = matrix[i, j]
    return table


@kernel
def plane(matrix: Floats, table: Floats, free: Indices, hint: Floats, slopes: Floats) -> float:
    """Returns its constant, which is infinite if rounding leaves none.

    After x, `hint` has the logarithms of |T c_j|^2 / C_jj and of |T e_j|^2 for the last T. They are renewed.
    """
    n, count = len(hint) // 3, len(free)
    weights, lengths = np.empty((2, count)), np.empty((2, count))
    for k in range(count):
        j, share = free[k], min(max(hint[free[k]], LEAST_SHARE), 1 - LEAST_SHARE)
        weights[0, k] = share * np.exp(-min(max(hint[n + j], -LARGEST_LOG), LARGEST_LOG)) / matrix[k, k]
        weights[1, k] = (1 - share) * np.exp(-min(max(hint[2 * n + j], -LARGEST_LOG), LARGEST_LOG))
        hint[n + j] = hint[2 * n + j] = 0.0
    constant, condition = _images(matrix, weights, table, lengths)
    if not condition < WORST_CONDITION:
        return np.inf
    for k in range(count):
        inside, outside = np.log(lengths[0, k]), np.log(lengths[1, k])
        hint[n + free[k]], hint[2 * n + free[k]] = inside - np.log(matrix[k, k]), outside
        constant, slopes[k] = constant + outside / 2, (inside - outside) / 2
    return constant + 2e-16 * count * count * condition
