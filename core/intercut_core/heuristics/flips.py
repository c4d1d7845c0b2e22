"""A good first solution for an unconstrained quadratic problem, by tabu search on single flips."""

import numpy as np
from scipy.sparse import coo_array

from intercut_core.arrays import Floats
from intercut_core.functions.polynomial import Polynomial

STEPS_A_VARIABLE = 15
MOST_STEPS = 10_000
# A flipped variable stays put for a random number of steps, up to this share of the variables.
TENURE_SHARE = 0.2


def best_flips(polynomial: Polynomial, *, maximise: bool) -> Floats:
    """The best point met in a short, seeded search. Every product must have two variables."""
    n, sign = polynomial.n, 1.0 if maximise else -1.0
    ends = polynomial.products.indices.reshape(-1, 2).T
    upper = coo_array((sign * polynomial.coefficients, (ends[0], ends[1])), shape=(n, n))
    pairs = (upper + upper.T).tocsr()
    steps = min(STEPS_A_VARIABLE * n, MOST_STEPS)
    tenures = np.random.default_rng(0).integers(1, 3 + int(TENURE_SHARE * n), steps).tolist()

    direction, slopes = np.ones(n), sign * polynomial.linear  # The direction is +1 where x is 0.
    free_from = np.zeros(n)
    value, best_value, best = 0.0, 0.0, direction.copy()
    for step in range(steps):
        gains = direction * slopes
        j = int(gains.argmax())
        if value + gains[j] <= best_value:  # A new record is taken even if it is tabu.
            j = int(np.where(free_from > step, -np.inf, gains).argmax())
        span = slice(pairs.indptr[j], pairs.indptr[j + 1])
        slopes[pairs.indices[span]] += direction[j] * pairs.data[span]
        value, direction[j], free_from[j] = value + gains[j], -direction[j], step + 1 + tenures[step]
        if value > best_value:
            best_value, best = value, direction.copy()
    return (1 - best) / 2


def first_solution(polynomial: Polynomial, *, maximise: bool) -> Floats:
    """For any degree."""
    if (polynomial.products.lengths == 2).all():
        return best_flips(polynomial, maximise=maximise)
    from intercut_core.heuristics import polynomial as compiled  # Loads Numba, which a quadratic is spared.

    return compiled.first_solution(polynomial, maximise=maximise).astype(np.float64)
