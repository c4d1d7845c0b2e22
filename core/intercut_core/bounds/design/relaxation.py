"""Maximise a concave function, such as logdet, over 0 <= x <= 1 with sum x = k, by spectral projected gradient.

One tangent at the optimum gives an LP the bound that a conic model needs thousands of cuts for.
Any tangent is valid, so stopping early can only cost strength.
"""

from collections.abc import Callable

import numpy as np

from intercut_core.arrays import Floats
from intercut_core.functions import LogDet

GAP = 1e-4
MOST_STEPS = 500
MEMORY = 8  # A step must beat the worst of this many recent values.
SUFFICIENT_RISE = 1e-4
SHORTEST_STEP = 1e-10


def _projected(point: Floats, total: int) -> Floats:
    """The nearest point of the box with this sum: clip(point - shift), whose sum falls piecewise linearly."""
    kinks = np.concatenate([point - 1, point])
    order = np.argsort(kinks, kind="stable")
    sliding = np.cumsum(np.where(order < len(point), 1, -1))[:-1]
    sums = len(point) - np.concatenate([[0], np.cumsum(sliding * np.diff(kinks[order]))])
    return np.clip(point - float(np.interp(-total, -sums, kinks[order])), 0.0, 1.0)


def relaxed_optimum(function: LogDet, choose: int) -> Floats:
    return best_tangent(function.value_and_gradient, function.n, choose, lambda: False)[0]


def best_tangent(
    value_and_gradient: Callable[[Floats], tuple[float, Floats]], n: int, choose: int, stop: Callable[[], bool]
) -> tuple[Floats, float]:
    """The point whose tangent gave the lowest bound, and that: within `GAP` of the optimum, if steps last."""
    x: Floats = np.full(n, choose / n)
    value, gradient = value_and_gradient(x)
    best, best_bound, recent, step = x, np.inf, [value], 1.0
    for _ in range(MOST_STEPS):
        bound = value + np.sort(gradient)[n - choose :].sum() - gradient @ x
        if bound < best_bound:
            best, best_bound = x, bound
        if best_bound - max(recent) <= GAP or stop():
            break
        direction, length = _projected(x + step * gradient, choose) - x, 1.0
        while True:
            trial = x + length * direction
            value, new_gradient = value_and_gradient(trial)
            if value >= min(recent) + SUFFICIENT_RISE * length * (gradient @ direction):
                break
            length /= 2
            if length < SHORTEST_STEP:
                return best, best_bound
        moved = trial - x
        curvature = moved @ (gradient - new_gradient)
        step = float(np.clip(moved @ moved / curvature, 1e-8, 1e4)) if curvature > 0 else 1.0
        x, gradient, recent = trial, new_gradient, [*recent[1 - MEMORY :], value]
    return best, best_bound
