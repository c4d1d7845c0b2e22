"""The relaxation of a large design of single columns. Each weight is multiplied by its variance, all at once.

The bound is that of `kernels.weights`, with the largest g.z under the groups' sizes. It holds at every iterate.
"""

import math
from collections.abc import Callable

import numpy as np

from intercut_core.arrays import Floats, Indices

GAP, MOST_STEPS = 1e-3, 300  # The gap is for each parameter.
RIDGE = 1e-12
BOLD = 2.0  # The power of the variances. A step that loses falls back to 1, which always gains.


def relaxed(
    columns: Floats,
    prior: Floats,
    box: tuple[Indices, Indices],
    groups: list[tuple[Indices, float]],
    stop: Callable[[], bool],
    gap: float = GAP,
) -> tuple[Floats, float]:
    """Weights, and a bound on logdet(prior + sum x a a'). `stop` is called once for each step."""
    (lower, upper), m = box, len(prior)
    room = (upper - lower).astype(np.float64)
    shares = [(own, size - lower[own].sum()) for own, size in groups]
    extra, bound, before, power = _filled(np.minimum(room, 1), room, shares), math.inf, -math.inf, BOLD
    for _ in range(MOST_STEPS):
        x = lower + extra
        used = np.flatnonzero(x > 1e-6 * x.max())
        information = prior + columns[used].T * x[used] @ columns[used]
        inverse = np.tril(np.linalg.inv(np.linalg.cholesky(information + RIDGE * information.trace() * np.eye(m))))
        whitened, value = columns @ inverse.T, -2 * float(np.log(inverse.diagonal()).sum())
        variances = np.einsum("ij,ij->i", whitened, whitened)
        trace = float(np.trace(inverse @ prior @ inverse.T) + variances @ lower)
        trace += sum(_largest(variances[own], room[own], share) for own, share in shares)
        bound = min(bound, value + m * (math.log(max(trace, 1e-300) / m) + 1e-9))
        if stop() or bound - value < gap * m:
            break
        power, before = power if value >= before else 1.0, value
        extra = _filled(np.maximum(extra * (variances / max(variances.max(), 1e-300)) ** power, 1e-30), room, shares)
    return lower + extra, bound


def _largest(gains: Floats, room: Floats, share: float) -> float:
    """Of gains.z for 0 <= z <= room with the sum `share`. Each room is 0, or at least 1."""
    count, gains, room = math.ceil(share) + 1, gains[room > 0], room[room > 0]
    top = np.argpartition(-gains, count)[:count] if 0 < count < len(gains) else np.arange(len(gains))
    top = top[np.argsort(-gains[top])]
    return float(gains[top] @ np.clip(share - (np.cumsum(room[top]) - room[top]), 0, room[top]))


def _filled(weights: Floats, room: Floats, shares: list[tuple[Indices, float]]) -> Floats:
    """Each group's weights, scaled until they have about its sum within their room."""
    result = np.zeros(len(weights))
    for own, share in shares:
        part, most = np.minimum(weights[own], room[own]), room[own]
        full = np.zeros(len(part), np.bool_)
        for _ in range(20):
            part = np.where(full, most, part * (max(share - most[full].sum(), 0) / max(part[~full].sum(), 1e-300)))
            if not (part > most).any():
                break
            full |= part > most
        result[own] = np.minimum(part, most)
    return result
