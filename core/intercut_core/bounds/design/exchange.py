"""Fedorov's exchange, as a tabu search: swap one chosen candidate for another, even downhill."""

from collections.abc import Iterator

import numpy as np

from intercut_core.arrays import Floats, Mask
from intercut_core.functions import LogDet

# A swapped candidate stays put for a random number of steps, up to this share of those that could move.
TENURE_SHARE = 0.15
# After this many steps for each chosen candidate without a record, the search starts afresh.
PATIENCE = 3
IMPROVEMENT = 1e-9


def _swap_gains(function: LogDet, chosen: Mask) -> tuple[float, Floats]:
    """f(chosen), and its change for each chosen candidate (a row) swapped for each other (a column)."""
    if len(function.columns) == function.n:
        value, columns = function.standardised(chosen.astype(np.float64))
        inside, outside = columns[chosen], columns[~chosen]
        kept, added = 1 - (inside**2).sum(axis=1), 1 + (outside**2).sum(axis=1)
        return value, np.log(np.maximum(np.outer(kept, added) + (inside @ outside.T) ** 2, 1e-300))
    gains = []
    for leaving in np.flatnonzero(chosen):
        marginals = function.marginals(chosen & (np.arange(function.n) != leaving))
        gains.append(marginals[~chosen] - marginals[leaving])
    return function.value(chosen), np.array(gains)


def swap_work(function: LogDet, choose: int) -> float:
    """About the multiply-adds of one step, counting a fixed cost for its calls."""
    factorisations = 1 if len(function.columns) == function.n else 3 * choose + 1
    return factorisations * (function.factor_work + 1e6) + float(choose * function.n * (function.m + 50))


def exchange_steps(function: LogDet, choose: int, weights: Floats) -> Iterator[tuple[float, Mask]]:
    """The designs that an endless, seeded search visits, with their values. Starts favour large `weights`."""
    random, n = np.random.default_rng(0), function.n
    noise = 0.0
    while True:
        chosen = np.zeros(n, np.bool_)
        chosen[np.argsort(-(weights + noise * random.random(n)), kind="stable")[:choose]] = True
        if choose in (0, n):
            yield function.value(chosen), chosen
            return
        free_from = np.zeros(n)
        record, step, recorded = -np.inf, 0, 0
        while step - recorded < PATIENCE * choose:
            value, gains = _swap_gains(function, chosen)
            yield value, chosen.copy()
            if value > record + IMPROVEMENT:
                record, recorded = value, step
            inside, outside = np.flatnonzero(chosen), np.flatnonzero(~chosen)
            if value + gains.max() <= record + IMPROVEMENT:  # A new record is taken even if it is tabu.
                gains = gains + 1e-6 * random.random(gains.shape)  # Symmetric designs tie everywhere.
                gains[free_from[inside] > step] = gains[:, free_from[outside] > step] = -np.inf
            row, column = np.unravel_index(gains.argmax(), gains.shape)
            leaving, entering = inside[row], outside[column]
            chosen[leaving], chosen[entering], step = False, True, step + 1
            free_from[leaving] = step + random.integers(1, 2 + int(TENURE_SHARE * len(outside)))
            free_from[entering] = step + random.integers(0, 1 + int(TENURE_SHARE * choose))
        noise = 1.0
