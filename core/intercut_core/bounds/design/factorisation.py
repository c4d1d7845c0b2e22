"""The factorisation bound on the candidates that are left out, for designs that use most of their candidates.

With B the free candidates, whitened by the prior and the fixed ones, and C = I + BB', choosing S adds logdet C[S].
That is logdet C + logdet C^-1[T], for the t candidates T outside S. With C^-1 = FF' and any positive definite W,

    logdet C^-1[T] <= sum_{j in T} F_j W F_j' - t - (the sum of the logarithms of W's t smallest eigenvalues).

The best W for a fractional T comes from its matrix's eigenvalues, with the smallest ones averaged (Nikolov, 2015).
"""

import math
from collections.abc import Callable

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.design.relaxation import best_tangent
from intercut_core.functions import LogDet

MOST_CANDIDATES, MOST_STEPS = 200, 150
WORST_CONDITION = 1e6


def complement_bound(
    function: LogDet, lower: Indices, upper: Indices, runs: int, stop: Callable[[], bool]
) -> tuple[float, float]:
    """For exactly `runs` runs, and its work. It is infinite where it does not apply, or would not be the better one."""
    free = np.flatnonzero(lower < upper)
    n, left_out = len(free), len(free) - (runs - int(lower.sum()))
    single = len(function.columns) == function.n and (upper - lower <= 1).all()
    if not (single and 0 < left_out < min(function.m, n) and n <= MOST_CANDIDATES):
        return math.inf, 0.0
    base, columns = function.standardised(lower.astype(np.float64))
    vectors, singular, _ = np.linalg.svd(columns[free])
    spectrum = 1 + np.append(singular, np.zeros(n - len(singular))) ** 2
    if (condition := singular[0] / max(singular[-1], 1)) > WORST_CONDITION:
        return math.inf, 0.0
    factor, calls = vectors / np.sqrt(spectrum), 0

    def value_and_gradient(y: Floats) -> tuple[float, Floats]:
        nonlocal calls
        calls += 1
        values, axes = np.linalg.eigh(factor.T * y @ factor)
        values, axes = values[::-1].clip(0), axes[:, ::-1]
        means = np.cumsum(values[::-1])[::-1][:left_out] / np.arange(left_out, 0, -1)
        level = max(means[np.argmax(means >= values[:left_out])], 1e-6 * values[0], 1e-300)
        weights = 1 / np.maximum(values, level)
        gradient = (factor @ axes) ** 2 @ weights
        return float(gradient @ y - left_out - np.log(weights[:left_out]).sum()), gradient

    bound = best_tangent(value_and_gradient, n, left_out, lambda: calls > MOST_STEPS or stop())[1]
    return base + float(np.log(spectrum).sum()) + bound + 1e-6 + 1e-13 * n * condition, calls * (
        n**3 / 2 + 100.0 * n * n
    )
