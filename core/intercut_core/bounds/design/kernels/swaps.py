"""Fedorov's exchange as a tabu search: move one run from a candidate to another, even downhill."""

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.design.kernels.information import Candidates, factorise, products_with, whiten
from intercut_core.compiled.chance import below
from intercut_core.compiled.compiler import in_place, kernel, plain

# A candidate that has changed stays put for a random number of steps, up to this share of those that could move.
TENURE_SHARE = 0.15
PRICE_STEP = 1.3


@in_place
def _violation(candidates: Candidates, activities: Floats, sizes: Floats, entering: int, leaving: int) -> float:
    total = 0.0
    for r in range(len(activities)):
        activity = activities[r] + candidates.rows[r, entering] - candidates.rows[r, leaving]
        total += max(candidates.least[r] - activity, activity - candidates.most[r], 0.0) / sizes[r]
    return total


@kernel
def exchange(
    candidates: Candidates, lower: Indices, upper: Indices, x: Floats, patience: int, most_steps: int, random: Indices
) -> tuple[float, int]:
    """The best value met within the rows, or minus infinity, and the steps taken. `x` becomes that design.

    It stops `patience` steps after its last record. A swap's gain is exact for single columns, and else an estimate.
    """
    n, (width, m), start = len(x), candidates.columns.shape, candidates.start
    factor, table, squares, products = np.empty((m, m)), np.empty((m, width)), np.empty(width), np.empty(width)
    now, leverages, overlaps, free_from = x.copy(), np.zeros(n), np.zeros(n), np.zeros(n, np.int64)
    activities, sizes = np.zeros(len(candidates.rows)), np.full(len(candidates.rows), 1e-300)
    for r in range(len(sizes)):
        for j in range(n):
            activities[r] += candidates.rows[r, j] * x[j]
            sizes[r] = max(sizes[r], abs(candidates.rows[r, j]))
    best, recorded, step, price = -np.inf, 0, 0, 1.0
    while step - recorded < patience and step < most_steps:
        value = factorise(candidates, now, factor)
        violation = _violation(candidates, activities, sizes, plain(0), plain(0))
        if violation == 0 and value > best + 1e-9:
            best, recorded = value, step
            for j in range(n):
                x[j] = now[j]
        price = min(price * PRICE_STEP, 1e4) if violation else max(price / PRICE_STEP, 1e-2)
        for c in range(width):
            for a in range(m):
                table[a, c] = candidates.columns[c, a]
        whiten(factor, table, width, squares)
        takers = givers = 0
        for j in range(n):
            leverages[j] = squares[start[j] : start[j + 1]].sum()
            takers, givers = takers + (now[j] < upper[j]), givers + (now[j] > lower[j])
        top, entering, leaving, record = 0.0, -1, -1, np.exp(best + 1e-9 - value)
        for j in range(n):
            if now[j] <= lower[j]:
                continue
            overlaps[:], kept = 0, 1.0
            for c in range(start[j], start[j + 1]):
                products_with(table, c, width, products)
                kept *= max(1 - squares[c], 0.0)
                for i in range(n):
                    for d in range(start[i], start[i + 1]):
                        overlaps[i] += products[d] ** 2
            for i in range(n):
                ratio = kept * (1 + leverages[i]) + overlaps[i] + 1e-100
                if i != j and now[i] < upper[i]:
                    excess = _violation(candidates, activities, sizes, i, j) if len(sizes) else 0.0
                    allowed = max(free_from[i], free_from[j]) <= step or (
                        ratio > record and excess == 0 and start[n] < n
                    )
                    ratio *= np.exp(-min(price * excess, 300.0)) if excess else 1
                    # Symmetric designs tie everywhere, so ties are broken at random.
                    if allowed and ratio * (1 + 1e-6) > top:
                        ratio *= 1 + 1e-9 * below(random, 1000)
                        if ratio > top:
                            top, entering, leaving = ratio, i, j
        step += 1
        if entering >= 0:
            now[entering], now[leaving] = now[entering] + 1, now[leaving] - 1
            for r in range(len(sizes)):
                activities[r] += candidates.rows[r, entering] - candidates.rows[r, leaving]
            free_from[leaving] = step + 1 + below(random, 1 + int(TENURE_SHARE * takers))
            free_from[entering] = step + below(random, 1 + int(TENURE_SHARE * givers))
    return best, step
