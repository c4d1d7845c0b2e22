"""Guesses disjoint penalties w (x_1 + ... + x_k - 1)^2, in a QUBO of any size. A wrong guess only wastes work.

Everything here is minimised. Such a penalty couples all its variables by 2 w. So they are cliques of the largest
couplings, even if those are only a little larger than the penalties on conflicts, as in colouring and scheduling.
It also lowers their linear terms by w, so that a first pick pays and a second does not. A clique of a cut fails that.
"""

import numpy as np

from intercut_core.arrays import Floats, Indices, grouping
from intercut_core.bounds.reductions.hidden_rows import FEWEST_PAIRS, SMALLEST_ROW, HiddenRow
from intercut_core.budget import checkpoint
from intercut_core.functions.polynomial import Polynomial

THRESHOLDS = 3  # The widest steps between the couplings' sizes are tried, to tell the large ones from the others.
COVERED_SHARE = 0.75  # Of the variables that have couplings. Their linear terms must fit the penalties too.


def hidden_choices(polynomial: Polynomial) -> list[HiddenRow]:
    """Of a maximised quadratic."""
    pairs, couplings, n = polynomial.products.indices.reshape(-1, 2), -polynomial.coefficients, polynomial.n
    sizes, coupled = np.unique(np.append(couplings[couplings > 0], 0)), np.bincount(pairs.ravel(), minlength=n) > 0
    for step in np.argsort(-np.diff(sizes), kind="stable")[:THRESHOLDS].tolist():
        checkpoint()
        large = couplings > sizes[step]
        if large.sum() >= FEWEST_PAIRS and not large.all() and (rows := _cliques(pairs[large], couplings[large], n)):
            fitting = sum(int((np.abs(polynomial.linear[row.members] - row.weight) < row.weight).sum()) for row in rows)
            if fitting >= COVERED_SHARE * coupled.sum():
                return rows
    return []


def _cliques(pairs: Indices, couplings: Floats, n: int) -> list[HiddenRow]:
    """There are none unless the pairs form disjoint cliques. The first of a pair is its lower variable."""
    np.minimum.at(leaders := np.arange(n), pairs[:, 1], pairs[:, 0])
    sizes, own = np.bincount(leaders, minlength=n), leaders[pairs[:, 0]]
    if (own != leaders[pairs[:, 1]]).any() or (2 * np.bincount(own, minlength=n) != sizes * (sizes - 1)).any():
        return []
    np.minimum.at(least := np.full(n, np.inf), own, couplings)
    members, ends = grouping(leaders), np.cumsum(sizes)
    return [
        HiddenRow(members[ends[j] - sizes[j] : ends[j]], np.ones(sizes[j]), 1, float(least[j]) / 2)
        for j in np.flatnonzero(sizes >= SMALLEST_ROW).tolist()
    ]
