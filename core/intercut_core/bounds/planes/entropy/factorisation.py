"""The plane for a smooth or singular covariance C: Nikolov's factorisation bound, with Li's shift.

Let C = FF' + tI, where t is at most C's least eigenvalue. Take any orthonormal axes a_l, any level L >= t, and any
heights h_l >= L. With y_l = F a_l, the logarithm's tangents at those heights and von Neumann's trace inequality give

    logdet C[S, S] <= sum_l (log(h_l / L) - t d_l) + sum_{j in S} (log L - 1 + C_jj / L - sum_l d_l y_lj^2),

where d_l = 1 / L - 1 / h_l. The best axes are the leading eigenvectors of F' diag(x) F. Each call takes one step of
orthogonal iteration towards them. That needs only the y_l, and F is never formed.
"""

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.compiled.compiler import kernel
from intercut_core.compiled.vectors import add_multiple, dot

NEGLIGIBLE = 1e-3  # A smaller x_j is left out of the iteration.
DEPENDENT = 1e-5  # An axis is dropped if less than this share of its square is left by the earlier ones.


@kernel
def plane(
    matrix: Floats, shift: float, known: Floats, free: Indices, hint: Floats, slopes: Floats
) -> tuple[float, float]:
    """Returns its constant, and the work. `known` has the y_l of the last call, or any others. It gets new ones."""
    n = len(free)
    x, mixture, size, trace, used = np.empty(n), np.empty(n), 0.0, 0.0, 0
    for k in range(n):
        x[k] = hint[free[k]]
        size, trace, used = size + x[k], trace + x[k] * (matrix[k, k] - shift), used + (x[k] > NEGLIGIBLE)
    count = min(max(int(size - 0.1), 0), len(known))
    axes, heights, error = np.zeros((count, n)), np.zeros(count), 1.0
    for a in range(count):
        y, total = axes[a], 0.0
        for k in range(n):
            mixture[k] = x[k] * known[a, free[k]] * (x[k] > NEGLIGIBLE)
            if mixture[k] != 0:
                add_multiple(y, mixture[k], matrix[k])
                y[k], total = y[k] - shift * mixture[k], total + matrix[k, k] * mixture[k] ** 2
        for earlier in range(a):
            add_multiple(y, -dot(mixture, axes[earlier]), axes[earlier])
        square = dot(mixture, y)
        scale = 1 / np.sqrt(square) if square > DEPENDENT * total else 0.0
        error += total * scale * scale
        for k in range(n):
            y[k] *= scale
            heights[a] += x[k] * y[k] * y[k]
            known[a, free[k]] = y[k] + 1e-3 * np.sin(1.0 + free[k] * (a + 1.0)) if scale == 0 else y[k]
    level = np.inf
    for _ in range(count + 1):  # The mean of the eigenvalues that the higher axes leave.
        rest, places, before = trace, size, level
        for a in range(count):
            if heights[a] > level:
                rest, places = rest - heights[a], places - 1
        level = max(rest / max(places, 0.1), 1e-9 * trace, 1e-13)
        if level >= before:
            break
    level, constant = level + max(shift, 0.0), 0.0
    for k in range(n):
        slopes[k] = np.log(level) - 1 + matrix[k, k] / level * (1 + 4e-16 * n * error)
    for a in range(count):
        if heights[a] + shift > level:
            drop = 1 / level - 1 / (heights[a] + shift)
            constant += np.log((heights[a] + shift) / level) - shift * drop
            for k in range(n):
                slopes[k] -= drop * axes[a, k] ** 2
    return constant, 40.0 * n + count * (used + 2.0 * count + 20) * (6 + n / 8)
