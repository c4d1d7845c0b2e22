"""The linear constraints of a bound request."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from intercut_core import arrays
from intercut_core.arrays import SORT_SECONDS, Floats, IndexLists, Indices
from intercut_core.budget import checkpoint, reserve
from intercut_core.errors import InvalidRequest
from intercut_core.rays import SparseRays, checked_rays, ray_count

# A row with fractional coefficients holds if it is off by this share of its largest one, and by rounding.
TOLERANCE = 1e-9
LARGEST = 1e100
FARTHEST = 1e7  # More than any variable can be.


def checked_sides(field: str, value: Any, count: int, missing: float, of_what: str = "rows") -> Floats:
    """None, or an infinity of the right sign, is a missing side. One number stands for every row."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.ndim == 1:
        sides = value.astype(np.float64)
    else:
        value = value.tolist() if hasattr(value, "tolist") else value
        entries = value if isinstance(value, list | tuple) else [value] * count
        given = [not (entry is None or (isinstance(entry, float) and entry == missing)) for entry in entries]
        sides = np.full(len(entries), missing)
        sides[given] = arrays.vector(field, [entry for entry, there in zip(entries, given, strict=True) if there])
    if len(sides) != count:
        raise InvalidRequest(field, f"must have one entry for each of the {count} {of_what}, not {len(sides)}")
    arrays.require_finite(field, np.where(sides == missing, 0, sides))
    return sides


class Constraints:
    """lower <= matrix x <= upper. Entries are sorted by row and column, and none is zero or repeated."""

    matrix: SparseRays
    lower: Floats
    upper: Floats
    _n: int

    def __init__(self, value: Any, n: int) -> None:
        if isinstance(value, Constraints) and value._n == n:  # A search sends the same rows with every call.
            vars(self).update(vars(value), sides=value.sides)
            return
        self._n = n
        if value is None:
            value = {"matrix": []}
        elif isinstance(value, Constraints):
            value = {"matrix": value.matrix, "lower": value.lower, "upper": value.upper}
        elif all(hasattr(value, name) for name in ("A", "lb", "ub")):  # scipy.optimize.LinearConstraint
            value = {"matrix": value.A, "lower": value.lb, "upper": value.ub}
        if not isinstance(value, Mapping) or "matrix" not in value or set(value) - {"matrix", "lower", "upper"}:
            raise InvalidRequest("constraints", "must have the key matrix, and may have lower and upper")
        rows = checked_rays(
            value["matrix"], n, "constraints.matrix", "each constraint must have {} entries, one for each variable"
        )
        entries = len(rows.values) if isinstance(rows, SparseRays) else int(np.count_nonzero(rows))
        reserve("constraints.matrix", 24 * entries + 64 * ray_count(rows), 64 * entries)
        checkpoint(5 * SORT_SECONDS * entries)
        if isinstance(rows, SparseRays):
            count = len(rows.indptr) - 1
            keys, position = np.unique(
                np.repeat(np.arange(count), np.diff(rows.indptr)) * n + rows.indices, return_inverse=True
            )
            values = np.bincount(position, rows.values, len(keys)).astype(np.float64)
        else:
            count, keys = len(rows), np.flatnonzero(rows)
            values = rows.ravel()[keys]
        if not (np.abs(values) <= LARGEST).all():
            raise InvalidRequest("constraints.matrix", f"must be finite, and at most {LARGEST:g} in size")
        self.owners, columns = np.divmod(keys[values != 0], n)
        self.matrix = SparseRays(np.searchsorted(self.owners, np.arange(count + 1)), columns, values[values != 0])
        checkpoint()
        self.lower = checked_sides("constraints.lower", value.get("lower"), count, -math.inf)
        checkpoint()
        self.upper = checked_sides("constraints.upper", value.get("upper"), count, math.inf)

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, rows: Indices) -> SparseRays:
        entries = IndexLists(self.matrix.indptr, np.arange(len(self.owners))).take(rows)
        return SparseRays(entries.indptr, self.matrix.indices[entries.indices], self.matrix.values[entries.indices])

    def sums(self, entries: Floats) -> Floats:
        """For each row, the sum of its part of `entries`."""
        return np.bincount(self.owners, entries, len(self)).astype(np.float64, copy=False)

    @cached_property
    def sides(self) -> tuple[Floats, Floats]:
        """What a computed activity must lie between. A row of whole coefficients is exact, and is rounded inwards."""
        checkpoint(3 * SORT_SECONDS * len(self.owners))
        values, sizes = self.matrix.values, np.abs(self.matrix.values)
        totals, largest, divisors = self.sums(sizes), np.zeros(len(self)), np.zeros(len(self), np.int64)
        whole = (self.sums((values != np.round(values)) * 1.0) == 0) & (totals < 2**50)
        np.maximum.at(largest, self.owners, sizes)
        np.gcd.at(divisors, self.owners, np.where(whole[self.owners], sizes, 0).astype(np.int64))
        slack, steps = np.where(whole, TOLERANCE, TOLERANCE * largest + 1e-14 * totals), np.maximum(divisors, 1)
        reach = FARTHEST * totals + 1e-300  # A side beyond it says no more, and could overflow when it is divided.
        lower = np.where(self.lower < -reach, -math.inf, np.minimum(self.lower, np.maximum(reach, 2 * slack)))
        upper = np.where(self.upper > reach, math.inf, np.maximum(self.upper, -np.maximum(reach, 2 * slack)))
        least, most = lower - slack, upper + slack
        return np.where(whole, np.ceil(least / steps) * steps, least), np.where(
            whole, np.floor(most / steps) * steps, most
        )

    def hold_at(self, x: Indices) -> bool:
        activities, (least, most) = self.sums(self.matrix.values * x[self.matrix.indices]), self.sides
        return bool(((least <= activities) & (activities <= most)).all())


def rows_of(parts: list[tuple[SparseRays, Floats, Floats]], n: int) -> Constraints:
    """Matrices with their sides, one below the other."""
    lengths = np.concatenate([np.diff(matrix.indptr) for matrix, _, _ in parts])
    indices, values = (np.concatenate([matrix[k] for matrix, _, _ in parts]) for k in (1, 2))
    matrix = {"indptr": np.append(0, np.cumsum(lengths)), "indices": indices, "values": values}
    lower, upper = (np.concatenate([part[k] for part in parts]) for k in (1, 2))
    return Constraints({"matrix": matrix, "lower": lower, "upper": upper}, n)
