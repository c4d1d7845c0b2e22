"""Products of products.

If a model has y_A, y_B and y_C with C the union of A and B, then y_C = y_A y_B at every binary
point. The LP does not know that, so these relations give cuts that the model's own products do not.
Only disjoint A and B are used: overlapping ones are valid too, but slow the bound down.
"""

from collections import defaultdict

import numpy as np

from intercut_core.arrays import IndexLists, Indices

# Up to this degree the parts of a product are enumerated. Above it they are looked up by variable,
ENUMERATED_DEGREE = 6
# for this many comparisons at most.
MOST_COMPARISONS = 2_000_000


def results_and_factors(products: IndexLists) -> tuple[Indices, IndexLists]:
    """Each product's factors come out sorted, and once each."""
    first, width = products.indptr[:-1], int(products.indices.max(initial=0)) + 1
    keys = np.sort(np.delete(products.owners * width + products.indices, first))
    owners, factors = np.divmod(keys[np.diff(keys, prepend=-1) != 0], width)
    return products.indices[first], IndexLists.from_lengths(np.bincount(owners, minlength=len(products)), factors)


class _Catalogue:
    """Finds the result of a product of one degree from its factors. A hash proposes, and a comparison confirms."""

    def __init__(self, results: Indices, factors: IndexLists, degree: int) -> None:
        chosen = np.flatnonzero(factors.lengths == degree)
        self.results, self.rows = results[chosen], factors.take(chosen).indices.reshape(-1, degree)
        self._weights = np.random.default_rng(0).integers(1, 1 << 62, degree)
        self._order = np.argsort(keys := self.rows @ self._weights, kind="stable")
        self._keys = keys[self._order]

    def find(self, rows: Indices) -> Indices:
        """-1 where there is none. A single factor is its own product."""
        if rows.shape[1] == 1 or len(self.rows) == 0:
            return rows[:, 0] if rows.shape[1] == 1 else np.full(len(rows), -1)
        at = self._order[np.searchsorted(self._keys, rows @ self._weights).clip(max=len(self._keys) - 1)]
        return np.where((self.rows[at] == rows).all(axis=1), self.results[at], -1)


def nested_products(products: IndexLists) -> Indices:
    """A row (y_C, y_A, y_B) for each split of a product C into known parts. A part may be a single variable."""
    results, factors = results_and_factors(products)
    found, highest = [_of_long_products(results, factors)], min(int(factors.lengths.max(initial=0)), ENUMERATED_DEGREE)
    catalogues = {degree: _Catalogue(results, factors, degree) for degree in range(1, highest + 1) if highest > 2}
    for degree in range(3, highest + 1):
        whole = catalogues[degree]
        for mask in range(1, 2**degree - 1, 2):
            inside = (mask >> np.arange(degree) & 1) == 1
            parts = [catalogues[int(side.sum())].find(whole.rows[:, side]) for side in (inside, ~inside)]
            found.append(np.column_stack([whole.results, *parts]))
    y, a, b = (triples := np.concatenate(found)).T
    nested: Indices = triples[(a >= 0) & (b >= 0) & (a != b) & (y != a) & (y != b)]
    return nested


def _of_long_products(results: Indices, factors: IndexLists) -> Indices:
    nested: list[tuple[int, int, int]] = []
    if factors.lengths.max(initial=0) > ENUMERATED_DEGREE:
        products = list(zip(map(tuple, factors.tolist()), results.tolist(), strict=True))
        result_of = dict(reversed(products)) | {(j,): j for j in np.unique(factors.indices).tolist()}
        by_first, comparisons = defaultdict(list), 0
        for own in result_of:
            by_first[own[0]].append(own)
        for own, result in products:
            if (
                len(own) > ENUMERATED_DEGREE
                and (comparisons := comparisons + len(by_first[own[0]]) * len(own)) < MOST_COMPARISONS
            ):
                for part in filter(set(own).issuperset, by_first[own[0]]):
                    nested.append((result, result_of[part], result_of.get(tuple(sorted(set(own) - set(part))), -1)))
    return np.array(nested, np.int64).reshape(-1, 3)
