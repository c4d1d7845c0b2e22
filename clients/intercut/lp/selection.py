"""Which of a round's cuts go into the LP."""

import numpy as np

from intercut.lp.rows import Rows
from intercut.lp.sparse import owners, with_values
from intercut_core.arrays import Floats, Indices

MIN_EFFICACY = 1e-5
# Two cuts at a smaller angle than this cosine do the same job, and make the basis ill conditioned.
MAX_COSINE = 0.9
# Only this many times the wanted number are compared with each other.
SHORTLIST = 3


def select(rows: Rows, point: Floats, most: int, longest: float = np.inf) -> Indices:
    """Up to `most` violated rows of at most `longest` nonzeros, deep and sparse ones first, no two alike."""
    efficacies, lengths = rows.efficacies(point), rows.lengths
    usable = np.flatnonzero((efficacies > MIN_EFFICACY) & (lengths <= longest) & (lengths > 0))
    scores = efficacies[usable] / np.sqrt(lengths[usable])
    ranked = usable[np.argsort(-scores, kind="stable")][: SHORTLIST * most]
    if len(ranked) < 2:
        return ranked
    shortlist = rows.take(ranked)
    units = with_values(shortlist.matrix, shortlist.matrix.data / shortlist.norms[owners(shortlist.matrix)])
    cosines = units @ units.T
    close = np.flatnonzero(cosines.data > MAX_COSINE)
    better, worse = np.searchsorted(cosines.indptr, close, side="right") - 1, cosines.indices[close]
    kept = [True] * len(ranked)
    for first, second in zip(better[better < worse].tolist(), worse[better < worse].tolist(), strict=True):
        if kept[first]:
            kept[second] = False
    chosen: Indices = ranked[kept][:most]
    return chosen
