"""Products of products.

If a model has y_A, y_B and y_C with C the union of A and B, then y_C = y_A y_B at every binary
point. The LP does not know that, so these relations give cuts that the model's own products do not.
Only disjoint A and B are used: overlapping ones are valid too, but slow the bound down.
"""

from collections import defaultdict

import numpy as np

from intercut_core.arrays import MAX_INDEX, IndexLists, Indices
from intercut_core.budget import checkpoint, reserve

# Up to this degree the parts of a product are enumerated. Above it they are looked up by variable,
ENUMERATED_DEGREE = 6
# for this many comparisons at most.
MOST_COMPARISONS = 2_000_000
_NONE = MAX_INDEX  # Pads a row of factors.


def results_and_factors(products: IndexLists) -> tuple[Indices, IndexLists]:
    """Each product's factors come out sorted, and once each."""
    first, width = products.indptr[:-1], int(products.indices.max(initial=0)) + 1
    keys = np.sort(np.delete(products.owners * width + products.indices, first))
    owners, factors = np.divmod(keys[np.diff(keys, prepend=-1) != 0], width)
    return products.indices[first], IndexLists.from_lengths(np.bincount(owners, minlength=len(products)), factors)


def nested_products(results: Indices, factors: IndexLists) -> Indices:
    """A row (y_C, y_A, y_B) for each split of a product C into known parts. A part may be a single variable."""
    y, a, b = (triples := np.concatenate([_of_short_products(results, factors), _of_long_products(results, factors)])).T
    nested: Indices = triples[(a >= 0) & (b >= 0) & (a != b) & (y != a) & (y != b)]
    return nested


def _of_short_products(results: Indices, factors: IndexLists) -> Indices:
    """Every split is looked up at once. A sum of tags proposes a part, and a comparison confirms it."""
    short = np.flatnonzero(factors.lengths <= ENUMERATED_DEGREE)
    own = factors.take(short)
    if (degree := int(own.lengths.max(initial=0))) < 3:
        return np.zeros((0, 3), np.int64)
    singles = np.flatnonzero(np.bincount(own.indices))
    rows = np.full((len(singles) + len(own), degree), _NONE)
    rows[: len(singles), 0] = singles
    rows[len(singles) + own.owners, np.arange(len(own.indices)) - own.indptr[own.owners]] = own.indices
    names, tags = np.append(singles, results[short]), (rows - _NONE) * 0x2545F4914F6CDD1D
    tags = (tags ^ (tags >> 31)) * 0x5851F42D4C957F2D
    order = np.argsort(totals := tags.sum(axis=1), kind="stable")
    known, masks, lengths = totals[order], np.arange(1, 2**degree - 1, 2), (rows != _NONE).sum(axis=1)
    inside = masks[:, None] >> np.arange(degree) & 1
    reserve("products", 0, 20 * len(rows) * len(masks))
    checkpoint()
    whole, split = np.nonzero((masks < (1 << lengths[:, None]) - 1) & (lengths[:, None] > 2))
    keys = (tags @ inside.T)[whole, split]
    parts = order[np.searchsorted(known, [keys, totals[whole] - keys]).clip(max=len(known) - 1)]
    checkpoint()
    hits = np.flatnonzero((totals[parts[0]] == keys) & (totals[parts].sum(axis=0) == totals[whole]))
    whole, parts = whole[hits], parts[:, hits]
    joined = np.sort(np.hstack(rows[parts]), axis=1)
    confirmed = (joined[:, :degree] == rows[whole]).all(axis=1) & (joined[:, degree] == _NONE)
    triples: Indices = names[np.column_stack([whole, *parts])[confirmed]]
    return triples


def _of_long_products(results: Indices, factors: IndexLists) -> Indices:
    nested: list[tuple[int, int, int]] = []
    if factors.lengths.max(initial=0) > ENUMERATED_DEGREE:
        reserve("products", 0, 250 * len(factors.indices))
        checkpoint(2e-7 * len(factors.indices))
        products = list(zip(map(tuple, factors.tolist()), results.tolist(), strict=True))
        result_of = dict(reversed(products)) | {(j,): j for j in np.unique(factors.indices).tolist()}
        by_first, comparisons = defaultdict(list), 0
        for own in result_of:
            by_first[own[0]].append(own)
        for own, result in products:
            checkpoint()
            if (
                len(own) > ENUMERATED_DEGREE
                and (comparisons := comparisons + len(by_first[own[0]]) * len(own)) < MOST_COMPARISONS
            ):
                for part in filter(set(own).issuperset, by_first[own[0]]):
                    nested.append((result, result_of[part], result_of.get(tuple(sorted(set(own) - set(part))), -1)))
    return np.array(nested, np.int64).reshape(-1, 3)
