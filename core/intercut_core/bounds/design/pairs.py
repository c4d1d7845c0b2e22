"""A bound for designs in small blocks, which sees that a block's runs must differ.

A block of k runs informs the model only through their differences: by the sum over its pairs of (a - b)(a - b)' / k.
So all blocks together are a design on differences, of weight sum (k - 1) / 2. Any weights of that sum relax it.
That is tight for a balanced incomplete block design.
"""

import math
from collections.abc import Sequence

import numpy as np

from intercut_core.arrays import Floats
from intercut_core.bounds.design.multiplicative import relaxed

MOST_ENTRIES = 500_000
MARGIN = 2e-7  # For rounding, and for a faint prior.


def pair_bound(columns: Floats, sizes: Sequence[int]) -> float:
    """On the log determinant of these columns beside one indicator for each block. They must not span a constant."""
    (n, m), weight = columns.shape, (sum(sizes) - len(sizes)) / 2
    if m == 0 or n * n * m > 2 * MOST_ENTRIES:
        return math.inf
    first, second = np.triu_indices(n, 1)
    box, groups = (0 * first, 0 * first + math.ceil(weight)), [(np.arange(len(first)), weight)]
    bound = relaxed(columns[first] - columns[second], np.zeros((m, m)), box, groups, lambda: False, 1e-8)[1]
    return bound + float(np.log(sizes).sum()) + MARGIN
