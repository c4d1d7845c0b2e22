"""Local search by flipping one variable at a time.

A violated row has a price, which rises while the search is infeasible and falls while it is not. So the search
swings about the feasible set, whatever the rows are.
"""

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.compiled.chance import below
from intercut_core.compiled.compiler import in_place, kernel
from intercut_core.compiled.sparse import Sparse

PRICE_STEP = 1.06


@kernel
def _products(matrix: Sparse, vector: Floats) -> Floats:
    result = np.zeros(len(matrix.start) - 1)
    for i in range(len(result)):
        for entry in range(matrix.start[i], matrix.start[i + 1]):
            result[i] += matrix.values[entry] * vector[matrix.columns[entry]]
    return result


@kernel
def _first_prices(rows: Sparse, gains: Floats, moves: Floats) -> Floats:
    """A typical flip's violation costs half of a typical flip's gain."""
    prices, gain = np.empty(len(rows.start) - 1), 1e-200
    for i in range(len(gains)):
        gain += abs(gains[i]) / len(gains) / 2
    for r in range(len(prices)):
        total, count = 1e-100, 1e-100
        for entry in range(rows.start[r], rows.start[r + 1]):
            total += abs(rows.values[entry] * moves[rows.columns[entry]])
            count += moves[rows.columns[entry]] != 0
        prices[r] = 2 * gain * count / total
    return prices


@in_place
def _is_feasible(activities: Floats, least: Floats, most: Floats) -> bool:
    feasible = True
    for r in range(len(least)):
        feasible &= least[r] <= activities[r] <= most[r]
    return feasible


@in_place
def _choose(
    scores: Floats,
    moves: Floats,
    rows: Sparse,
    sides: tuple[Floats, Floats],
    activities: Floats,
    prices: Floats,
    free_in: Indices,
    record: float,
    random: Indices,
) -> int:
    """The flip with the best gain, less its price, that is not tabu or beats `record`. It is -1 if there is none.

    `scores` come in as the gains. A flip adds moves[i] to variable i, and 0 means that it is fixed.
    Activities, prices and tabu times are brought up to date.
    """
    least, most = sides
    factor = 1 / PRICE_STEP**2 if _is_feasible(activities, least, most) else PRICE_STEP
    for r in range(len(least)):
        excess = max(least[r] - activities[r], activities[r] - most[r], 0.0)
        for entry in range(rows.start[r], rows.start[r + 1]):
            after = activities[r] + moves[rows.columns[entry]] * rows.values[entry]
            scores[rows.columns[entry]] -= prices[r] * (max(least[r] - after, after - most[r], 0.0) - excess)
        prices[r] = min(max(prices[r] * factor, 1e-200), 1e200)
    chosen, top = -1, -np.inf
    for i in range(len(scores)):
        free_in[i] -= 1
        if scores[i] > top and moves[i] != 0 and (free_in[i] <= 0 or (scores[i] > record and len(least) == 0)):
            chosen, top = i, scores[i]
    if chosen >= 0:
        free_in[chosen] = 2 + below(random, 3 + len(scores) // 7)
        for r in range(len(least)):
            for entry in range(rows.start[r], rows.start[r + 1]):
                if rows.columns[entry] == chosen:
                    activities[r] += moves[chosen] * rows.values[entry]
    return chosen


@in_place
def _flip_sign(costs: Sparse, signs: Floats, fields: Floats, i: int) -> float:
    signs[i] = -signs[i]
    for entry in range(costs.start[i], costs.start[i + 1]):
        fields[np.uint64(costs.columns[entry])] += 2 * signs[i] * costs.values[entry]
    return float(4 * signs[i] * fields[i])


@kernel
def tabu(
    costs: Sparse, rows: Sparse, sides: tuple[Floats, Floats], signs: Floats, steps: int, random: Indices
) -> float:
    """The best s'Cs met with rows s between the sides, or minus infinity. `signs` becomes that point.

    C has a zero diagonal, and s_0 stays 1.
    """
    n, now = len(signs), signs.copy()
    fields, activities = _products(costs, signs), _products(rows, signs)
    scores, moves, free_in = np.zeros(n), np.zeros(n), np.zeros(n, np.int64)
    value, best, prices = 0.0, -np.inf, scores
    for i in range(n):
        value += fields[i] * signs[i]
    for step in range(steps):
        if value > best and _is_feasible(activities, *sides):
            best = value
            for i in range(n):
                signs[i] = now[i]
        for i in range(1, n):
            scores[i], moves[i] = -4 * now[i] * fields[i], -2 * now[i]
        if step == 0:
            prices = _first_prices(rows, scores, moves)
        chosen = _choose(scores, moves, rows, sides, activities, prices, free_in, best - value, random)
        if chosen >= 0:
            value += _flip_sign(costs, now, fields, chosen)
    return best


@in_place
def _count_term(terms: Sparse, term: int, zeros: int, x: Floats, slopes: Floats, sign: float) -> None:
    """A term adds its weight to the slope of each variable whose partners in it are all 1."""
    for entry in range(terms.start[term], terms.start[term + 1]):
        if zeros == 1 - x[terms.columns[entry]]:
            slopes[terms.columns[entry]] += sign * terms.values[term]


@kernel
def polynomial_tabu(
    terms: Sparse,
    incidence: Sparse,
    rows: Sparse,
    sides: tuple[Floats, Floats],
    free: Floats,
    x: Floats,
    steps: int,
    random: Indices,
) -> float:
    """`tabu` for a polynomial of x, where `free` is 1. `terms` has one value a row. `incidence` is its transpose."""
    n, now, activities = len(x), x.copy(), _products(rows, x)
    zeros, slopes = np.zeros(len(terms.values), np.int64), np.zeros(n)
    scores, moves, free_in = np.zeros(n), np.zeros(n), np.zeros(n, np.int64)
    value, best, prices = 0.0, -np.inf, scores
    for term in range(len(zeros)):
        for entry in range(terms.start[term], terms.start[term + 1]):
            zeros[term] += x[terms.columns[entry]] == 0
        value += terms.values[term] if zeros[term] == 0 else 0
        _count_term(terms, term, zeros[term], now, slopes, 1.0)
    for step in range(steps):
        if value > best and _is_feasible(activities, *sides):
            best = value
            for i in range(n):
                x[i] = now[i]
        for i in range(n):
            moves[i] = free[i] * (1 - 2 * now[i])
            scores[i] = moves[i] * slopes[i]
        if step == 0:
            prices = _first_prices(rows, scores, moves)
        chosen = _choose(scores, moves, rows, sides, activities, prices, free_in, best - value, random)
        if chosen < 0:
            continue
        value += moves[chosen] * slopes[chosen]
        # While the variable is 1, its terms count towards the others' slopes. Its own slope does not change.
        own, now[chosen], rising = slopes[chosen], 1, moves[chosen] > 0
        for entry in range(incidence.start[chosen], incidence.start[chosen + 1]):
            term = incidence.columns[entry]
            others = zeros[term] - rising
            zeros[term] = others + (not rising)
            if others <= 1:
                _count_term(terms, term, others, now, slopes, moves[chosen])
        slopes[chosen], now[chosen] = own, rising
    return best
