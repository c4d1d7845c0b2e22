"""What is left of the polynomial and the rows in one box, and which way each row is to be used."""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, IndexLists, Indices
from intercut_core.bounds.polynomial_rows import PolynomialRow
from intercut_core.bounds.request import BoundRequest
from intercut_core.bounds.sweeps.sweep import Narrow
from intercut_core.budget import checkpoint

# A row over this many free variables is a table. So is any row, once the whole box has this few.
SHORT_ROW, ENUMERATED = 8, 18
LARGEST_COUNT = 2000


class Row(NamedTuple):
    """least <= weights . x[variables] <= most, over free variables."""

    number: int
    variables: Indices
    weights: Floats
    least: float
    most: float


class ScopedRow(NamedTuple):
    """A polynomial constraint, and the free variables on which it depends."""

    row: PolynomialRow
    variables: Indices


class Counter(NamedTuple):
    """A row as least <= the sum of steps[j][x_j] <= most, where every step is a whole number, 0 or more."""

    number: int
    steps: dict[int, tuple[int, int]]
    least: int
    most: int


NO_COUNTER = Counter(-1, {}, 0, 0)


def _as_counter(row: Row) -> Counter | None:
    """Counted up or down, whichever needs fewer counts."""
    if (row.weights != np.round(row.weights)).any() or np.abs(row.weights).sum() > 2**40:
        return None
    unit = int(np.gcd.reduce(row.weights.astype(np.int64)))
    weights = (row.weights // unit).astype(np.int64)
    base, total = int(np.minimum(weights, 0).sum()), int(np.abs(weights).sum())
    least, most = int(max(np.ceil(row.least / unit) - base, 0)), int(min(np.floor(row.most / unit) - base, total))
    if total - least < most:
        weights, least, most = -weights, total - most, total - least
    steps = {j: (max(-a, 0), max(a, 0)) for j, a in zip(row.variables.tolist(), weights.tolist(), strict=True)}
    return Counter(row.number, steps, least, most) if 0 <= most <= LARGEST_COUNT else None


class Box:
    """`function` has only the free variables."""

    def __init__(self, function: Narrow, request: BoundRequest, lower: Indices, upper: Indices) -> None:
        checkpoint()
        is_free, constraints, self.upper = lower < upper, request.constraints, upper.copy()
        self.lower, self.free, self.function = lower.copy(), np.flatnonzero(is_free), function.given(lower, ~is_free)
        _, self.constant, self.terms, self.weights, _ = self.function
        checkpoint()
        (start, columns, values), (least, most) = constraints.matrix, constraints.sides
        fixed, loose = constraints.sums(values * lower[columns]), values * is_free[columns]
        low, high = constraints.sums(np.minimum(loose, 0)), constraints.sums(np.maximum(loose, 0))
        rows = []
        for r in np.flatnonzero(((fixed + low < least) | (fixed + high > most)) & (low < high)).tolist():
            checkpoint()
            own = start[r] + np.flatnonzero(loose[start[r] : start[r + 1]])
            rows.append(Row(r, columns[own], values[own], least[r] - fixed[r], most[r] - fixed[r]))
        longest = ENUMERATED if len(self.free) <= ENUMERATED else SHORT_ROW
        self.short_rows = [row for row in rows if len(row.variables) <= longest]
        self.long_rows = [row for row in rows if len(row.variables) > longest]
        polynomials = [row for row in request.polynomial_constraints if row.is_open(lower, upper)]
        scoped = [ScopedRow(row, own) for row in polynomials if len(own := row.variables(lower, upper))]
        self.short_polynomials = [row for row in scoped if len(row.variables) <= longest]
        self.long_polynomials = [row for row in scoped if len(row.variables) > longest]
        self.has_rows = bool(rows or self.short_polynomials)

    @property
    def groups(self) -> IndexLists:
        """The sets of variables that must meet in one table."""
        scopes = [row.variables for row in self.short_rows] + [row.variables for row in self.short_polynomials]
        lengths = np.append(self.terms.lengths, list(map(len, scopes))).astype(np.int64)
        return IndexLists.from_lengths(lengths, np.concatenate([self.terms.indices, *scopes]))

    @property
    def counter(self) -> Counter:
        """The long row that is cheapest to count."""
        counters = [counter for row in self.long_rows[:20] if (counter := _as_counter(row)) is not None]
        return min(counters, key=lambda counter: counter.most, default=NO_COUNTER)
