"""A matrix's entries as a file lists them, before any convention is applied."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from intercut.errors import FileFormatError
from intercut.readers.problems import OffDiagonal
from intercut.readers.records import Record
from intercut.readers.text import FilePath
from intercut_core.arrays import Floats, Indices

# SCIP takes 1e20 for infinity, and its sums lose all meaning well before that.
LARGEST_WEIGHT = 1e15
Entry = tuple[int, int, float, int]  # Row and column from 0, the weight, and the line.


@dataclass(frozen=True)
class Listing:
    path: FilePath
    layout: str  # In words, for the user to check.
    names: Sequence[str]
    entries: Sequence[Entry]
    holds: Literal["graph", "qubo"] | None = None  # What the layout is made for.
    off_diagonal: OffDiagonal | None = None  # The layout's own rule.
    is_matrix: bool = False  # It lists a matrix as it is, so that both triangles may be there.
    weighted: bool = True

    @cached_property
    def ends(self) -> Indices:
        return np.array([entry[:2] for entry in self.entries], dtype=np.int64).reshape(-1, 2)

    @cached_property
    def weights(self) -> Floats:
        return np.array([entry[2] for entry in self.entries], dtype=np.float64)

    @cached_property
    def triangles(self) -> Literal["one", "mirrored", "mixed"]:
        """ "one" if no pair is listed in both orders, and "mirrored" if each is, with the same weight."""
        sums: dict[tuple[int, int], float] = {}
        for i, j, weight, _ in self.entries:
            if i != j and weight:
                sums[i, j] = sums.get((i, j), 0.0) + weight
        if not any((j, i) in sums for i, j in sums):
            return "one"
        return "mirrored" if all(sums.get((j, i)) == weight for (i, j), weight in sums.items()) else "mixed"

    def error(self, cause: str, line: int | None = None) -> FileFormatError:
        return FileFormatError(self.path, line, cause)


def numbered(n: int, first: int = 1) -> list[str]:
    return [f"x{j}" for j in range(first, first + n)]


def weight_at(record: Record, position: int) -> float:
    if abs(weight := record.number(position, "the weight")) > LARGEST_WEIGHT:
        raise record.error(f"the weight must be at most {LARGEST_WEIGHT:.0e} in size")
    return weight


def entry_of(record: Record, size: int, first: int, n: int) -> Entry:
    """Of "i j w", or with `size` 2 of "i j". The n indices count from `first`."""
    if len(record.words) != size:
        raise record.error(f"expected the {size} values '{'i j w'[: 2 * size - 1]}', but found {len(record.words)}")
    i, j = (record.whole(position, "an index", first, first + n - 1) - first for position in (0, 1))
    return i, j, weight_at(record, 2) if size == 3 else 1.0, record.line
