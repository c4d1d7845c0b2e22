"""Finds the binary variable that switches each continuous one: one value of it leaves that variable a single value.

Each continuous variable gets one binary variable as its *label*. A row is *local* if it holds only one label and
variables with that label. Local rows of different labels share no variable, so bounds are propagated through all of
them at once: first with every label at 0, and then at 1. A wrong label costs only strength.
"""

from typing import Any, NamedTuple

import numpy as np

from intercut.program.reductions.indicators.form import NONE, Form
from intercut.program.units import only_members
from intercut_core.arrays import Floats, Indices, Mask
from intercut_core.intervals import implied_bounds, intervals_of, rests_of

SAME = 1e-12  # Numbers that differ by this share are one number, rounded in two ways.
SHORT, SPREADS = 3, 2  # A label spreads this many times through inequalities of that many variables, as t >= w is.


class Entries(NamedTuple):
    row: Indices
    col: Indices
    data: Floats

    def take(self, chosen: Mask) -> "Entries":
        return Entries(self.row[chosen], self.col[chosen], self.data[chosen])


def is_point(lower: Any, upper: Any) -> Any:
    return (upper - lower <= SAME * np.abs(upper)) & np.isfinite(upper)


class Switches:
    """Variable i lies between `lower[v, i]` and `upper[v, i]` if its label is v. Some optimum keeps those bounds.

    The two cases differ only if it `is_switched`.
    """

    def __init__(self, form: Form) -> None:
        self._form, rows = form, form.rows
        every = Entries(form.entries.row.astype(np.int64), form.entries.col.astype(np.int64), form.entries.data)
        binary, continuous = (every.take(form.binary[every.col] == kind) for kind in (True, False))
        count, conditional = len(rows.least), np.flatnonzero(rows.switch != NONE)
        holders, held = np.append(binary.row, conditional), np.append(binary.col, rows.switch[conditional])
        self._steps = np.bincount(binary.row, binary.data, count)
        self.label = self._labels(continuous, only_members(held, holders, count))
        labels = np.append(held, self.label[continuous.col]), np.append(holders, continuous.row)
        self._local = local = (only_members(*labels, count) != NONE) & (form.counts(~form.binary) > 0)
        # A local row's binary variable is in its sides. Other rows read a second copy of the bounds, for either case.
        self._entries = every._replace(col=every.col + form.n * ~local[every.row])
        self._entries = self._entries.take(~(local[every.row] & form.binary[every.col]))
        own = continuous.take(local[continuous.row])
        cases = [implied_bounds(own, *self._sides(v, local), form.lower, form.upper) for v in (0, 1)]
        self.lower, self.upper = np.array(cases).transpose(1, 0, 2)
        self.lower, self.upper = np.array([self._worth_taking(v) for v in (0, 1)]).transpose(1, 0, 2)
        self.is_switched: Mask = is_point(self.lower, self.upper).any(axis=0) & ~is_point(*self.hull) & ~form.binary
        for ends, widest in zip((self.lower, self.upper), self.hull, strict=True):
            ends[:] = np.where(self.is_switched, ends, widest)

    @property
    def hull(self) -> tuple[Floats, Floats]:
        return self.lower.min(axis=0), self.upper.max(axis=0)

    def _sides(self, value: int, among: Mask) -> tuple[Floats, Floats]:
        """For these rows, what is left for the continuous variables if the row's one binary variable has this value."""
        rows = self._form.rows
        taken, idle = np.where(among, value * self._steps, 0.0), among & (rows.switch != NONE) & (rows.value != value)
        return np.where(idle, -np.inf, rows.least - taken), np.where(idle, np.inf, rows.most - taken)

    def _bounds(self, value: int) -> tuple[Floats, Floats]:
        return np.append(self.lower[value], self.hull[0]), np.append(self.upper[value], self.hull[1])

    def _labels(self, continuous: Entries, only: Indices) -> Indices:
        """From the rows with `only` one binary variable: best one that leaves a single value, and in a short row."""
        form, own, lengths = self._form, continuous.take(only[continuous.row] != NONE), np.bincount(continuous.row)
        pairs, pair = np.unique(own.col * form.n + only[own.row], return_inverse=True)
        (variables, binaries), points = np.divmod(pairs, form.n), np.zeros(len(pairs), np.bool_)
        for value in (0, 1):
            least, most = self._sides(value, only != NONE)
            low, high = intervals_of(own, least[own.row], most[own.row], form.lower, form.upper)
            np.maximum.at(lower := form.lower[variables], pair, low)
            np.minimum.at(upper := form.upper[variables], pair, high)
            points |= is_point(lower, upper)
        np.minimum.at(shortest := np.full(len(pairs), form.n), pair, lengths[own.row])
        label, order = np.full(form.n, NONE), np.lexsort((-shortest, points))
        order = order[(points | (shortest <= SHORT))[order]]
        label[variables[order]] = binaries[order]  # The last one wins.
        is_inequality = form.rows.least < form.rows.most
        short = continuous.take((lengths[continuous.row] <= SHORT) & is_inequality[continuous.row])
        for _ in range(SPREADS):
            known, unknown = (short.take((label[short.col] != NONE) == kind) for kind in (True, False))
            offered = only_members(label[known.col], known.row, len(only))[unknown.row]
            label[unknown.col[offered != NONE]] = offered[offered != NONE]
        return label

    def _worth_taking(self, value: int) -> tuple[Floats, Floats]:
        """A variable with only a linear cost need not go further against that cost than any row could make it."""
        form, entries, lower, upper = self._form, self._entries, self.lower[value], self.upper[value]
        least, most = (side[entries.row] for side in self._sides(value, self._local))
        low, high = rests_of(entries, *self._bounds(value))
        ends = np.where(np.isinf([least, most]), [least, most], [least - low, most - high]) / entries.data
        above, below = np.where(entries.data > 0, ends, ends[::-1])
        flat, nearest = ~(form.curved | form.binary), np.clip(0, lower, upper)
        np.maximum.at(enough := lower.copy(), entries.col % form.n, above)
        enough = np.where(enough > -np.inf, enough, nearest)
        upper = np.where(flat & (form.costs >= 0), np.minimum(upper, enough), upper)
        np.minimum.at(enough := upper.copy(), entries.col % form.n, below)
        enough = np.where(enough < np.inf, enough, nearest)
        return np.where(flat & (form.costs <= 0), np.maximum(lower, enough), lower), upper

    def needed_sides(self) -> tuple[Floats, Floats]:
        """The rows' sides, with an infinity for each that the bounds imply."""
        entries, rows = self._entries, self._form.rows
        needed = np.zeros((2, count := len(rows.least)), np.bool_)
        for value in (0, 1):
            terms = np.sort([entries.data * ends[entries.col] for ends in self._bounds(value)], axis=0)
            for k, (sign, side) in enumerate(zip((-1, 1), self._sides(value, self._local), strict=True)):
                reached, size = (np.bincount(entries.row, own, count) for own in (terms[k], np.abs(terms[k])))
                needed[k] |= np.isfinite(side) & (np.isinf(size) | (sign * (reached - side) > 2 * SAME * size))
        return np.where(needed[0], rows.least, -np.inf), np.where(needed[1], rows.most, np.inf)
