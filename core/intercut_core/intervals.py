"""What linear constraints leave of each continuous variable, given the bounds of the others."""

from typing import Any

import numpy as np

from intercut_core.arrays import Floats
from intercut_core.budget import checkpoint

PASSES = 3


def rests_of(entries: Any, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """For each entry of a COO matrix, the least and the most that the other terms of its row can add up to."""
    checkpoint()
    rows, found = entries.row, []
    for terms, infinity in zip(
        np.sort([entries.data * ends[entries.col] for ends in (lower, upper)], axis=0), (-np.inf, np.inf), strict=True
    ):
        endless = np.isinf(terms)
        terms[endless] = 0
        rest = np.bincount(rows, terms)[rows] - terms
        # Taking a large term off again leaves its rounding behind, unless it is the row's only one.
        others = np.bincount(rows, terms != 0)[rows] - (terms != 0)
        rest += np.sign(infinity) * 2e-16 * others * np.bincount(rows, np.abs(terms))[rows]
        found.append(np.where(np.bincount(rows, endless)[rows] > endless, infinity, rest))
    return found[0], found[1]


def intervals_of(entries: Any, least: Floats, most: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """For each entry, what its variable must lie between. `least` and `most` have its row's sides."""
    low, high = rests_of(entries, lower, upper)
    first, second = (least - high) / entries.data, (most - low) / entries.data
    return np.where(entries.data > 0, first, second), np.where(entries.data > 0, second, first)


def implied_bounds(entries: Any, least: Floats, most: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """No looser than the given ones. `least` and `most` have one number for each row."""
    lower, upper = lower.copy(), upper.copy()
    for _ in range(PASSES):
        low, high = intervals_of(entries, least[entries.row], most[entries.row], lower, upper)
        np.maximum.at(lower, entries.col, np.minimum(low, upper[entries.col]))
        np.minimum.at(upper, entries.col, np.maximum(high, lower[entries.col]))
    return lower, upper
