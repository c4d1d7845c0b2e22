"""A program while it is rewritten, and the way back from its points to the original's."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from intercut.program.algebra import Terms, add_to, multiplied, nonzero
from intercut.program.data import Constraint, Program
from intercut_core.arrays import Floats

# What is left where terms cancel, as a share of their size, and how far a row with no variables may be off.
CANCELLED, EMPTY_ROW = 1e-14, 1e-6


class Reduction(NamedTuple):
    """`program` keeps the original's numbers, and its optimum is no worse. A defined variable is fixed and idle."""

    program: Program
    definitions: list[tuple[int, Terms]]
    notes: list[str]

    def back(self, point: Floats) -> Floats:
        """With the added variables still at the end."""
        x = point.tolist()
        for j, terms in reversed(self.definitions):
            x[j] = math.fsum(math.prod(map(x.__getitem__, monomial), start=a) for monomial, a in terms.items())
        return np.array(x)


class Draft:
    """The objective is maximised here. `others` are the variables that are not binary, and are still in use."""

    def __init__(self, program: Program) -> None:
        self._original, self.hidden = program, set(np.flatnonzero(program.hidden).tolist())
        self.lower, self.upper, self.integral = (
            program.lower.tolist(),
            program.upper.tolist(),
            program.integral.tolist(),
        )
        self.objective = {monomial: program.sign * a for monomial, a in program.objective.items()}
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
        """The numbers of the rows that hold each of these."""
        found: dict[int, list[int]] = defaultdict(list)
        for r, row in enumerate(self.constraints if variables else ()):
            for j in variables.intersection([j for monomial in row.terms for j in monomial]):
                found[j].append(r)
        return found

    def range_of(self, terms: Terms) -> tuple[float, float]:
        """By each term's own range."""
        least = most = 0.0
        for monomial, a in terms.items():
            low = high = a
            for j in monomial:
                ends = [
                    end * side if end and side else 0.0
                    for end in (low, high)
                    for side in (self.lower[j], self.upper[j])
                ]
                low, high = min(ends), max(ends)
            least, most = least + low, most + high
        return least, most

    def define(
        self, definitions: dict[int, Terms], dropped: Iterable[int] = (), added: Iterable[Constraint] = ()
    ) -> None:
        """No definition may use a variable of another. Their bounds go: `added` must have rows for any that matter."""
        gone = set(dropped)
        rows = [row for r, row in enumerate(self.constraints) if r not in gone] + list(added)
        self.objective, self.constraints = self._substituted(self.objective, definitions), []
        for row in rows:
            if (terms := self._substituted(row.terms, definitions)) is not row.terms or () in terms:
                constant, terms = terms.get((), 0.0), {monomial: a for monomial, a in terms.items() if monomial}
                row = Constraint(terms, row.lower - constant, row.upper - constant)
                least, most = self.range_of(terms) if len(terms) < 100 else (-math.inf, math.inf)
                if (row.lower <= least and most <= row.upper) or (
                    not terms and row.lower - EMPTY_ROW <= 0 <= row.upper + EMPTY_ROW
                ):
                    continue
            self.constraints.append(row)
        for j in definitions:
            self.lower[j], self.upper[j], self.integral[j] = 0.0, 0.0, True
        self.binary -= definitions.keys()
        self.others -= definitions.keys()
        self._definitions += definitions.items()

    def _substituted(self, terms: Terms, definitions: dict[int, Terms]) -> Terms:
        untouched = definitions.keys().isdisjoint
        if not (changed := [monomial for monomial in terms if not untouched(monomial)]):
            return terms
        total, sizes = dict(terms), Terms()
        for monomial in changed:
            product: Terms = {tuple([j for j in monomial if j not in definitions]): total.pop(monomial)}
            for j in monomial:
                product = multiplied(product, definitions[j], self.binary) if j in definitions else product
            add_to(total, product)
            for part, a in product.items():
                sizes[part] = max(sizes.get(part, 0.0), abs(a))
        for part, size in sizes.items():
            if abs(total[part]) <= CANCELLED * size and not (total[part].is_integer() and size < 2**53):
                total[part] = 0.0
        return nonzero(total)

    def finished(self) -> Reduction | None:
        """None if nothing was rewritten."""
        notes = [f"{count} {noun}{'s' * (count > 1)} {what}" for (noun, what), count in self._counts.items() if count]
        if not notes:
            return None
        original, objective = (
            self._original,
            {monomial: self._original.sign * a for monomial, a in self.objective.items()},
        )
        hidden = np.append(original.hidden, np.zeros(len(self.lower) - len(original.hidden), np.bool_))
        bounds = np.array(self.lower), np.array(self.upper), np.array(self.integral)
        program = Program(*bounds, objective, original.maximise, self.constraints, self.products, hidden)
        return Reduction(program, self._definitions, notes)
