"""Turns callers' numbers into checked arrays.

Every array that leaves this module is C-contiguous, aligned, writable, and float64 or int64,
so each kernel is compiled for one signature only.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from numbers import Integral, Real
from typing import Any, NamedTuple, Self, SupportsInt, TypeGuard

import numpy as np
from numpy.typing import NDArray

from intercut_core.budget import BLOCK, blocks, checkpoint, paced
from intercut_core.errors import InvalidRequest

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

MAX_INDEX = 2**31 - 1  # Kernels keep indices in 32 bits.
SORT_SECONDS = 3e-8  # For each entry of a long vector.
_LISTS = (list, tuple, range, np.ndarray)


def numbers(field: str, value: object) -> NDArray[Any]:
    """A numeric vector. Types are checked first: NumPy would pad every entry to the longest string."""
    if isinstance(value, np.ndarray) or (hasattr(value, "__array__") and not np.isscalar(value)):
        array = np.asarray(value)
        if array.dtype.kind not in "biuf":
            raise InvalidRequest(field, "must hold real numbers only")
        if array.ndim != 1:
            raise InvalidRequest(field, f"must have 1 dimension, not {array.ndim}")
        return array
    if not isinstance(value, list | tuple | range):
        raise InvalidRequest(field, "must be a list of numbers")
    if len(value) > BLOCK:
        return _joined(field, [value], lambda k: (k,))
    return _floats(field, value, lambda k: (k,))


def _floats(field: str, entries: Sequence[Any], place_of: Callable[[int], tuple[int, ...]], first: int = 0) -> Floats:
    """`place_of` tells where an entry stands in the caller's array, of which these are the entries from `first` on."""
    if wrong := {kind for kind in set(map(type, entries)) if kind is bool or not issubclass(kind, Real)}:
        k = next(k for k, entry in enumerate(entries) if type(entry) in wrong)
        found = "null" if entries[k] is None else f"a {type(entries[k]).__name__}"
        raise InvalidRequest(field, f"must hold numbers only, but {entry_name(*place_of(first + k))} is {found}")
    try:
        return np.array(entries, dtype=np.float64)
    except OverflowError:
        raise InvalidRequest(field, "holds a number too large for double precision") from None


def _rows(field: str, value: object) -> Sequence[Any]:
    if not isinstance(value, list | tuple) or not all(
        issubclass(kind, _LISTS) for part in blocks(len(value)) for kind in set(map(type, value[part]))
    ):
        raise InvalidRequest(field, "must be a list of lists")
    return value


def _joined(field: str, rows: Sequence[Any], place_of: Callable[[int], tuple[int, ...]]) -> Floats:
    entries, parts = chain.from_iterable(rows), list[Floats]()
    while part := list(islice(entries, BLOCK)):
        checkpoint()
        parts.append(_floats(field, part, place_of, BLOCK * len(parts)))
    return np.concatenate([np.zeros(0), *parts])


def _row_lengths(field: str, rows: Sequence[Any]) -> Indices:
    try:
        return np.fromiter(map(len, rows), np.int64, len(rows))
    except TypeError:
        raise InvalidRequest(field, "must be a list of lists") from None


def is_finite(array: Floats) -> bool:
    return int(np.count_nonzero(np.isfinite(array))) == array.size  # On a short array, `all` takes twice as long.


def _is_whole(value: object) -> TypeGuard[SupportsInt]:
    return type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))


def entry_name(*place: int) -> str:
    """Of a vector or a matrix, counted from 0."""
    return f"entry [{', '.join(map(str, place))}]"


def require_finite(field: str, array: Floats) -> None:
    if not is_finite(array):
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        found = f"{entry_name(*place)} is {array[tuple(place)]}"
        raise InvalidRequest(field, f"must be finite: no NaN or infinity, but {found}")


def number(field: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InvalidRequest(field, "must be a number")
    return float(vector(field, [value])[0])


def count(field: str, value: object) -> int:
    if not _is_whole(value) or not 1 <= int(value) <= MAX_INDEX:
        raise InvalidRequest(field, f"must be an integer from 1 to {MAX_INDEX}")
    return int(value)


def flag(field: str, value: object) -> bool:
    if value not in (True, False):
        raise InvalidRequest(field, "must be true or false")
    return bool(value)


def seed(value: object) -> int:
    if not _is_whole(value) or not 0 <= int(value) < 2**63:
        raise InvalidRequest("seed", "must be an integer from 0 to 2^63 - 1")
    return int(value)


def work(value: object) -> float | None:
    amount = None if value is None else number("work", value)
    if amount is not None and amount < 0:
        raise InvalidRequest("work", "must not be negative")
    return amount


def vector(field: str, value: object) -> Floats:
    """A finite vector, copied so that the caller cannot change it after the check."""
    array = np.array(numbers(field, value), dtype=np.float64)
    require_finite(field, array)
    return array


def matrix(field: str, value: object) -> Floats:
    """A rectangular matrix. It may be large, so it is neither copied nor checked for finiteness."""
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        if array.dtype.kind not in "biuf" or array.ndim != 2:
            raise InvalidRequest(field, "must be a 2-dimensional array of real numbers")
        array = np.ascontiguousarray(array, dtype=np.float64)
        return array if array.flags.carray else array.copy()
    rows = _rows(field, value)
    lengths = _row_lengths(field, rows)
    width = int(lengths[0]) if len(rows) else 0
    if (lengths != width).any():
        row = int(np.argmax(lengths != width))
        raise InvalidRequest(
            field, f"rows must have equal lengths, but row 0 has {width} and row {row} has {lengths[row]}"
        )
    return _joined(field, rows, lambda k: divmod(k, width)).reshape(len(rows), width)


def indices(field: str, value: object, bound: int) -> Indices:
    """Whole numbers in [0, bound), copied."""
    array = numbers(field, value)
    checkpoint()
    if array.dtype.kind == "b" or (array.dtype.kind == "f" and (array != np.floor(array)).any()):
        raise InvalidRequest(field, "must hold integers only")
    if len(array) and (array.min() < 0 or array.max() >= bound):
        wrong = array.min() if array.min() < 0 else array.max()
        raise InvalidRequest(field, f"index {wrong:.15g} is outside the range 0 to {bound - 1}")
    return np.array(array, dtype=np.int64)


def offsets(field: str, value: object, total: int) -> Indices:
    """The `indptr` of a compressed layout with `total` entries."""
    array = indices(field, value, MAX_INDEX)
    if len(array) == 0 or array[0] != 0 or array[-1] != total or (array[1:] < array[:-1]).any():
        raise InvalidRequest(field, f"must start at 0, never fall, and end at the number of entries, {total}")
    return array


def require_keys(field: str, value: Mapping[Any, Any], keys: tuple[str, ...]) -> None:
    if set(value) != set(keys):
        raise InvalidRequest(field, f"must have exactly the keys {', '.join(keys)}")


def grouping(keys: NDArray[np.integer[Any]]) -> Indices:
    """The stable order of indices. Sorting them with their positions attached is many times faster than argsort."""
    if len(keys) < 2000:
        return np.argsort(keys, kind="stable")
    checkpoint(SORT_SECONDS * len(keys))
    tagged = keys.astype(np.int64) << 32
    tagged |= np.arange(len(keys))
    tagged.sort()
    tagged &= 2**32 - 1
    checkpoint()
    return tagged


def first_disjoint(lists: Sequence[list[int]], taken: set[int]) -> list[int]:
    """The positions of the lists that avoid `taken`, to which each of them is added in its turn."""
    positions = []
    for k, own in enumerate(paced(lists)):
        if taken.isdisjoint(own):
            taken.update(own)
            positions.append(k)
    return positions


@dataclass(frozen=True, eq=False)
class IndexLists:
    """Lists of indices in one array: list k is `indices[indptr[k]:indptr[k + 1]]`."""

    indptr: Indices
    indices: Indices

    @classmethod
    def checked(cls, field: str, value: object, bound: int) -> Self:
        """From a list of lists, a 2-dimensional array, or a mapping with `indptr` and `indices`."""
        if isinstance(value, IndexLists):
            value = vars(value)
        if isinstance(value, Mapping):
            require_keys(field, value, ("indptr", "indices"))
            members = indices(f"{field}.indices", value["indices"], bound)
            return cls(offsets(f"{field}.indptr", value["indptr"], len(members)), members)
        if isinstance(value, np.ndarray) and value.ndim == 2:
            return cls(np.arange(len(value) + 1) * value.shape[1], indices(field, value.ravel(), bound))
        rows = _rows(field, value)
        lengths = _row_lengths(field, rows)

        def place_of(k: int) -> tuple[int, int]:
            row = int(np.searchsorted(np.cumsum(lengths), k, "right"))
            return row, k - int(lengths[:row].sum())

        return cls.from_lengths(lengths, indices(field, _joined(field, rows, place_of), bound))

    @classmethod
    def from_lengths(cls, lengths: Indices, members: Indices) -> Self:
        return cls(np.concatenate([np.zeros(1, np.int64), np.cumsum(lengths, dtype=np.int64)]), members)

    def __len__(self) -> int:
        return len(self.indptr) - 1

    @property
    def lengths(self) -> Indices:
        return np.diff(self.indptr)

    @property
    def owners(self) -> Indices:
        """For each entry of `indices`, the list that it belongs to."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def take(self, chosen: Indices) -> Self:
        checkpoint()
        starts = self.indptr[chosen]
        lengths = self.indptr[chosen + 1] - starts
        shift = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
        checkpoint()
        return self.from_lengths(lengths, self.indices[shift + np.arange(len(shift))])

    def renumbered(self) -> tuple[Indices, Self]:
        """The distinct indices in rising order, and the same lists as positions among them."""
        distinct, positions = np.unique(self.indices, return_inverse=True)
        return distinct, type(self)(self.indptr, positions)

    def tolist(self) -> list[list[int]]:
        members, bounds = self.indices.tolist(), self.indptr.tolist()
        return [members[bounds[k] : bounds[k + 1]] for k in range(len(self))]


class Entries(NamedTuple):
    """The entries that are not 0, by rows or by columns. Those of line k are `start[k]:start[k + 1]`."""

    start: Indices
    places: NDArray[np.uint32]  # Along the line. Kernels index faster with unsigned numbers.
    values: Floats

    @property
    def lines(self) -> Indices:
        """The line of each entry."""
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))

    def of_lines(self, lines: Indices) -> Indices:
        """The positions of their entries."""
        lengths = self.start[lines + 1] - self.start[lines]
        shifts: Indices = np.repeat(self.start[lines] - np.cumsum(lengths) + lengths, lengths)
        return shifts + np.arange(len(shifts))

    def in_blocks(self) -> Iterator[tuple[slice, "Entries"]]:
        """Runs of lines that NumPy takes in one step, with a checkpoint before each."""
        cuts = np.searchsorted(self.start, np.arange(BLOCK, len(self.values), BLOCK)).tolist()
        for first, stop in pairwise(sorted({0, *cuts, len(self.start) - 1})):
            checkpoint()
            own = slice(self.start[first], self.start[stop])
            yield (
                slice(first, stop),
                Entries(self.start[first : stop + 1] - own.start, self.places[own], self.values[own]),
            )

    def refined(self, labels: Indices) -> Indices:
        """New labels, which two lines share only if they shared one before and have the same entries."""
        keys = np.concatenate([own.sums(own.values * np.sqrt(own.places + 0.5)) for _, own in self.in_blocks()])
        checkpoint(8 * SORT_SECONDS * len(keys))
        order, lengths = np.lexsort((keys, labels)), np.diff(self.start)
        same = np.logical_and.reduce([np.diff(own[order]) == 0 for own in (keys, labels, lengths)])
        alike = np.flatnonzero(same)
        for part in blocks(len(alike), max(BLOCK // int(lengths.max() + 1), 1)):
            first, second = (self.of_lines(order[alike[part] + k]) for k in (0, 1))
            differs = (self.places[first] != self.places[second]) | (self.values[first] != self.values[second])
            same[np.repeat(alike[part], lengths[order[alike[part]]])[differs]] = False
        refined = np.empty(len(order), np.int64)
        refined[order] = np.append(0, np.cumsum(~same))
        return refined

    def sums(self, values: Floats) -> Floats:
        """For each line, from one value for each entry."""
        sums, filled = np.zeros(len(self.start) - 1), np.flatnonzero(np.diff(self.start))
        sums[filled] = np.add.reduceat(values, self.start[filled])
        return sums
