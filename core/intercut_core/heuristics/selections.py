"""A chosen set that knows what each other variable would gain, for `facility`, `concave` and `entropy`."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from intercut_core.arrays import Entries, Floats, Indices, Mask
from intercut_core.compiled.compiler import in_place, summing
from intercut_core.compiled.shapes import phi
from intercut_core.compiled.sparse import line
from intercut_core.functions import Concave, Entropy, Facility
from intercut_core.functions.concave import SHAPE_NAMES
from intercut_core.functions.entropy import SINGULAR

CALL_WORK = 3e3  # Of a call from Python.


class Selection(ABC):
    """It starts empty. Gains leave out the linear part, and their rounding may add up: they only guide a search."""

    def __init__(self, function: Any) -> None:
        self.chosen, self.work = np.zeros(function.n, np.bool_), 0.0

    @abstractmethod
    def flip(self, j: int) -> float:
        """Adds or removes it, and returns the change in the value."""

    @abstractmethod
    def gains(self, candidates: Indices) -> Floats:
        """None of them is chosen."""


class FacilitySelection(Selection):
    """A flip corrects the gains in the rows that it changes."""

    def __init__(self, function: Facility) -> None:
        super().__init__(function)
        self._function, self._served = function, np.zeros(function.m)
        self._gains = function.columns.sums(function.columns.values)

    def flip(self, j: int) -> float:
        function, self.chosen[j] = self._function, not self.chosen[j]
        change, work = flip_facility(function.rows, function.columns, self.chosen, j, self._served, self._gains)
        self.work += CALL_WORK + 1.1 * function.entry_work * work
        return change

    def gains(self, candidates: Indices) -> Floats:
        return self._gains[candidates]


@in_place
def flip_facility(
    rows: Entries, columns: Entries, chosen: Mask, j: int, served: Floats, gains: Floats
) -> tuple[float, int]:
    """Once `chosen` has changed. Returns the change in the value, and the work."""
    change, work = 0.0, columns.start[j + 1] - columns.start[j]
    for own in line(columns.start, j):
        i, high = columns.places[own], columns.values[own]
        if high < served[i]:
            continue
        low = served[i]
        if not chosen[j]:
            low = 0.0
            for entry in line(rows.start, i):
                work += 1
                if chosen[rows.places[entry]]:
                    low = rows.values[entry]
                    break
        sign = 1.0 if chosen[j] else -1.0
        served[i], change, work = high if chosen[j] else low, change + sign * (high - low), work + 10
        if low < high:
            for entry in line(rows.start, i):
                if rows.values[entry] <= low:
                    break
                gains[rows.places[entry]] -= sign * (min(rows.values[entry], high) - low)
                work += 1
    return change, work


class ConcaveSelection(Selection):
    """A gain is computed when it is asked for."""

    def __init__(self, function: Concave) -> None:
        super().__init__(function)
        self._terms = function.columns, SHAPE_NAMES.index(function.shape), function.weights
        self._masses, self._levels = np.zeros((2, function.m))
        self._column_work = (
            (2.5 if function.shape in ("sqrt", "capped") else 10) * len(function.rows.values) / function.n
        )

    def flip(self, j: int) -> float:
        self.chosen[j] = not self.chosen[j]
        self.work += CALL_WORK + self._column_work
        return flip_concave(*self._terms, j, 1.0 if self.chosen[j] else -1.0, self._masses, self._levels)

    def gains(self, candidates: Indices) -> Floats:
        concave_gains(*self._terms, candidates, self._masses, self._levels, gains := np.empty(len(candidates)))
        self.work += CALL_WORK + self._column_work * len(candidates)
        return gains


@in_place
def flip_concave(
    columns: Entries, shape: int, weights: Floats, j: int, sign: float, masses: Floats, levels: Floats
) -> float:
    change = 0.0
    for entry in line(columns.start, j):
        i, mass = columns.places[entry], masses[columns.places[entry]] + sign * columns.values[entry]
        masses[i] = mass if mass > 1e-13 * masses[i] else 0.0
        before, levels[i] = levels[i], phi(shape, masses[i])
        change += weights[i] * (levels[i] - before)
    return change


@summing
def concave_gains(
    columns: Entries, shape: int, weights: Floats, candidates: Indices, masses: Floats, levels: Floats, gains: Floats
) -> None:
    for k in range(len(candidates)):
        gain = 0.0
        for entry in line(columns.start, candidates[k]):
            i = columns.places[entry]
            gain += weights[i] * (phi(shape, masses[i] + columns.values[entry]) - levels[i])
        gains[k] = gain


class EntropySelection(Selection):
    """It holds each variable's coordinates in an orthonormal basis of what the chosen ones explain."""

    def __init__(self, function: Entropy) -> None:
        super().__init__(function)
        self._function, self._coordinates = function, np.zeros((0, function.n))
        self._variances = function.correlation.diagonal().copy()

    def flip(self, j: int) -> float:
        known, function = self._coordinates, self._function
        self.work += 8 * CALL_WORK + known.size + self.chosen[j] * len(known) ** 3 / 10
        if self.chosen[j]:
            # A reflection turns the direction that only j explains into the last axis, which is then dropped.
            axis = np.linalg.solve(known[:, self.chosen].T, 1.0 * (np.flatnonzero(self.chosen) == j))
            axis /= np.linalg.norm(axis)
            axis[-1] += np.copysign(1, axis[-1])
            known = known - np.outer(axis / abs(axis[-1]), axis @ known)
            self._coordinates, self._variances = known[:-1], self._variances + known[-1] ** 2
            change = -float(np.log(self._variances[j]) + function.log_variances[j])
        else:
            change = float(np.log(self._variances[j]) + function.log_variances[j])
            row = (function.correlation[j] - known[:, j] @ known) / np.sqrt(self._variances[j])
            self._coordinates, self._variances = np.vstack([known, row]), self._variances - row**2
            self._variances[j] = 0.0
        self.chosen[j] = not self.chosen[j]
        return change

    def gains(self, candidates: Indices) -> Floats:
        variances = self._variances[candidates]
        self.work += 2 * CALL_WORK + 5 * len(candidates)
        logs = np.log(variances, out=np.full(len(variances), -np.inf), where=variances > SINGULAR)
        return np.asarray(logs + self._function.log_variances[candidates], np.float64)


SELECTIONS: dict[str, type[Selection]] = {
    "facility": FacilitySelection,
    "concave": ConcaveSelection,
    "entropy": EntropySelection,
}
