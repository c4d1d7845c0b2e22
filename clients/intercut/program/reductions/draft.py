"""A program while it is rewritten, and the way back from its points to the original's."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intercut.program.algebra import Exact, Terms, are_integers, nonzero, range_of, substituted, summands, total
from intercut.program.constraints import Constraint
from intercut.program.data import Hypograph, Program
from intercut_core.arrays import Floats, Indices
from intercut_core.budget import checkpoint, paced
from intercut_core.functions import Function

CANCELLED = 1e-14  # What rounding leaves where terms cancel, as a share of their size.


class Reduction(NamedTuple):
    """The optimum of `program` is no worse than the original's by more than `error`.

    It keeps the original's numbers, with each defined variable fixed and idle, unless `complete` translates its points.
    If a solver does that, `forward` gives the function's point for one of the original's.
    """

    program: Program
    definitions: list[tuple[int, Terms]]
    notes: list[str]
    error: float
    complete: Callable[[Floats], Floats] | None = None
    forward: Callable[[Floats], Indices] | None = None

    def back(self, point: Floats) -> Floats:
        """With the added variables still at the end."""
        x = (point if self.complete is None else self.complete(point)).tolist()
        for j, terms in reversed(self.definitions):
            x[j] = float(total(summands(terms, x)))
        return np.array(x)


def with_function(program: Program, function: Function, x: Indices, constant: float, rows: list[Constraint]) -> Program:
    """It maximises constant + function(x), in the program's own sense. All other variables are fixed and idle."""
    t, (lower, upper) = len(program.lower), np.zeros((2, len(program.lower)))
    lower[x], upper[x] = program.lower[x], program.upper[x]
    objective: Terms = {(): program.sign * constant, (t,): program.sign}
    reduced = Program(lower, upper, np.ones(t, np.bool_), objective, program.maximise, rows)
    return replace(reduced.with_variables(1, integral=False), hypograph=Hypograph(function, x.tolist(), t))


class Draft:
    """The objective is maximised here. `others` are the variables that are not binary, and are still in use."""

    def __init__(self, program: Program) -> None:
        self._original, self.hidden, self._error = program, program.hidden, 0.0
        self.lower, self.upper = program.lower.tolist(), program.upper.tolist()
        self.integral = program.integral.tolist()
        self.objective = {monomial: program.sign * a for monomial, a in paced(program.objective.items())}
        self.constraints, self.binary = list(program.constraints), set(program.binary)
        self.others = set(range(len(self.lower))) - self.binary
        self.products = list(program.products)
        self._definitions: list[tuple[int, Terms]] = []
        self._counts = Counter[tuple[str, str]]()

    def note(self, count: int, noun: str, what: str) -> bool:
        self._counts[noun, what] += count
        return count > 0

    def new_binary(self) -> int:
        self.binary.add(j := len(self.lower))
        self.lower.append(0.0)
        self.upper.append(1.0)
        self.integral.append(True)
        return j

    def occurrences(self, variables: set[int]) -> dict[int, list[int]]:
        """The numbers of the constraints that hold each of these."""
        found: dict[int, list[int]] = defaultdict(list)
        for r, row in paced(enumerate(self.constraints) if variables else ()):
            for j in row.variables & variables:
                found[j].append(r)
        return found

    def range_of(self, terms: Terms) -> tuple[float, float]:
        return range_of(terms, self.lower, self.upper)

    def define(
        self, definitions: dict[int, Terms], dropped: Iterable[int] = (), added: Iterable[Constraint] = ()
    ) -> None:
        """No definition may use a variable of another. Their bounds go, so `added` must state any that matter."""
        gone = set(dropped)
        rows = [row for r, row in enumerate(self.constraints) if r not in gone] + list(added)
        (self.objective, error), self.constraints = self._substituted(self.objective, definitions), []
        self._error += error
        for row in paced(rows):
            terms, error = self._substituted(row.terms, definitions)
            if terms is not row.terms or () in terms:
                row = Constraint.of(
                    terms, row.lower, row.upper, "", row.tolerance if terms.keys() - {()} else row.slack
                )
                row = replace(row, tolerance=row.slack + error) if error and error > row.slack / 8 else row
                least, most = self.range_of(row.terms) if len(row.terms) < 100 else (-math.inf, math.inf)
                slack = 0.0 if row.terms else row.slack
                if row.lower - slack <= least and most <= row.upper + slack:
                    continue
            self.constraints.append(row)
        for j in definitions:
            self.lower[j], self.upper[j], self.integral[j] = 0.0, 0.0, True
        self.binary -= definitions.keys()
        self.others -= definitions.keys()
        self._definitions += definitions.items()

    def _substituted(self, terms: Terms, definitions: dict[int, Terms]) -> tuple[Terms, float]:
        """And how far rounding may have moved its values."""
        result, sizes = substituted(terms, definitions, self.binary)
        if not sizes:
            return result, 0.0
        exact = Exact in set(map(type, result.values()))
        rounded = (
            {part: size for part, size in sizes.items() if not isinstance(result[part], Exact)} if exact else sizes
        )
        if max(rounded.values(), default=0) < 2**53 and are_integers(
            [*rounded.values(), *map(result.__getitem__, rounded)]
        ):
            return nonzero(result), 0.0
        error = 0.0
        for part, size in rounded.items():
            checkpoint()
            result[part] *= abs(result[part]) > CANCELLED * size
            reach = [max(-self.lower[j], self.upper[j]) for j in part if j not in self.binary]
            error += CANCELLED * math.prod([end for end in reach if end < math.inf], start=size)
        return nonzero(result), error

    def finished(self) -> Reduction | None:
        """None if nothing was rewritten."""
        notes = [f"{count} {noun}{'s' * (count > 1)} {what}" for (noun, what), count in self._counts.items() if count]
        if not notes:
            return None
        original, objective = self._original, {m: self._original.sign * a for m, a in paced(self.objective.items())}
        limits = np.array(self.lower), np.array(self.upper), np.array(self.integral)
        program = Program(*limits, objective, original.maximise, self.constraints, self.products, unread=self.hidden)
        return Reduction(program, self._definitions, notes, self._error)
