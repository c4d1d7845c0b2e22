"""What `facility`, `concave` and `entropy` share: each is a submodular function of a set, plus a linear one."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from intercut_core import arrays
from intercut_core.arrays import Entries, Floats, Indices
from intercut_core.budget import BLOCK, blocks
from intercut_core.errors import InvalidRequest
from intercut_core.functions.function import Function
from intercut_core.functions.matrices import LARGEST_ENTRY, checked_matrix, rows_and_columns, rule_against
from intercut_core.grid import ROUNDING, Grid

# Planes only approach the optimum, and their rounding grows with the number of rows and variables. So values that
# differ by less than twice the first share of their range, plus the second for each of those, are not told apart.
RESOLUTION, RESOLUTION_A_TERM = 2e-11, 1e-15
CACHED_ENTRIES = 2_000_000


def checked_vector(field: str, value: Any, length: int, of_what: str, *, signed: bool = True) -> Floats:
    if len(vector := arrays.vector(field, value)) != length:
        raise InvalidRequest(field, f"must have one entry for each of the {length} {of_what}, not {len(vector)}")
    for k in np.flatnonzero((np.abs(vector) > LARGEST_ENTRY) | ((vector < 0) & (not signed)))[:1]:
        raise InvalidRequest(field, f"{rule_against(vector[k])}, but {arrays.entry_name(k)} is {vector[k]:g}")
    return vector


class Submodular(Function):
    linear: Floats

    def _set_linear(self, linear: ArrayLike | None) -> None:
        self.linear = (
            np.zeros(self.n) if linear is None else checked_vector("function.linear", linear, self.n, "variables")
        )

    @abstractmethod
    def _value_of(self, chosen: Indices) -> float:
        """Without the linear part."""

    def value(self, x: ArrayLike) -> float:
        """At a binary point."""
        if (point := np.asarray(x)).shape != (self.n,):
            raise InvalidRequest("x", f"must have one entry for each of the {self.n} variables")
        chosen = np.flatnonzero(point > 0.5)
        return self._value_of(chosen) + math.fsum(self.linear[chosen].tolist())

    @property
    def is_submodular(self) -> bool:
        return True

    @cached_property
    def twins(self) -> Indices:
        """A label for each variable. Exchanging two with the same label changes no value."""
        return np.arange(self.n)

    @cached_property
    def steepness(self) -> Floats:
        """Gains only fall as the set grows, so the first and the last are the extremes."""
        first, last = (self.majorant.marginals(np.full(self.n, chosen)) for chosen in (False, True))
        return np.maximum(np.abs(first), np.abs(last))


class SumOverRows(Submodular):
    """Each row of a matrix with no negative entry gives a term, which is 0 for the empty set and rises with x."""

    rows: Entries
    columns: Entries

    def _set_matrix(self, field: str, matrix: Any, linear: ArrayLike | None, n: int | None) -> None:
        width = None if n is None else arrays.count("function.n", n)
        if width is None and linear is not None and (isinstance(matrix, dict) or hasattr(matrix, "_fields")):
            width = len(arrays.vector("function.linear", linear))
        checked = checked_matrix(field, matrix, width)
        self.m, self.n = map(int, checked.shape)
        self.rows, self.columns = rows_and_columns(checked)
        self._set_linear(linear)

    @property
    @abstractmethod
    def highest(self) -> float:
        """The sum of the terms for the full set."""

    @property
    def size(self) -> float:
        return self.highest + float(np.abs(self.linear).sum())

    def _entries_of(self, chosen: Indices) -> Iterator[Indices]:
        """The positions in `columns` of these columns' entries, a block at a time."""
        return (self.columns.of_lines(chosen[part]) for part in blocks(len(chosen), self._columns_a_block))

    @cached_property
    def _columns_a_block(self) -> int:
        return max(BLOCK // int(np.diff(self.columns.start).max() + 1), 64)

    @cached_property
    def twins(self) -> Indices:
        """Those with the same column, as duplicate points have."""
        return self.columns.refined(np.unique(self.linear, return_inverse=True)[1])

    @property
    def unit(self) -> float:
        return self.size / self.n or 1.0

    @property
    def entry_work(self) -> float:
        """Of reading an entry. A large matrix does not fit the processor's caches."""
        return 1.0 if len(self.rows.values) < CACHED_ENTRIES else 2.5

    @property
    def pass_work(self) -> float:
        return 3.0 * (len(self.rows.values) + self.m + self.n)

    @cached_property
    def grid(self) -> Grid:
        share = RESOLUTION + RESOLUTION_A_TERM * (self.m + self.n)
        return Grid(0.0, 0.0, share * self.highest + ROUNDING * self.size)

    def span(self, upper: Indices) -> tuple[float, float]:
        gains, margin = self.linear[upper > 0], ROUNDING * self.size
        return float(gains.clip(max=0).sum()) - margin, self.highest + float(gains.clip(min=0).sum()) + margin
