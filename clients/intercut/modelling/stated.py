"""A model that is stated variable by variable and row by row."""

import math
from collections import Counter
from collections.abc import Hashable
from typing import Literal

from intercut.program.algebra import Terms
from intercut.readers.files import PlainModel
from intercut.readers.models.algebraic import AlgebraicModel, Column, Sum, WrittenConstraint, unbounded
from intercut.readers.problems import Problem, Sense
from intercut.readers.programs import of_model
from intercut_core.errors import InvalidRequest

Kind = Literal["continuous", "integer", "binary"]


class Stated:
    """A solution of its reading has a value for each of `names`."""

    def __init__(self) -> None:
        self.model, self.binary = AlgebraicModel("minimize"), set[int]()
        self.names: list[str] = []

    def add_variable(self, label: Hashable, kind: Kind, lower: float, upper: float, *, added: bool = False) -> int:
        """One that is `added` is none of the user's."""
        j, name = len(self.model.columns), str(label)
        if math.isnan(lower) or math.isnan(upper):
            raise InvalidRequest("model", f"a bound of {name!r} is not a number")
        while name in self.model.numbers:
            name += f"#{j}"
        self.model.numbers[name] = j
        self.model.columns.append(Column(name, kind, unbounded(float(lower)), unbounded(float(upper)), added=added))
        self.names += [name] * (not added)
        self.binary |= {j} if self.model.columns[j].is_binary else set()
        return j

    def add_row(self, name: str, terms: Terms, lower: float, upper: float) -> None:
        """A row of one variable becomes its bounds, which reductions need."""
        written = _written(terms, f"the row {name!r}")
        constant = written.pop((), 0.0)
        lower, upper = unbounded(float(lower) - constant), unbounded(float(upper) - constant)
        if math.isnan(lower) or math.isnan(upper):
            raise InvalidRequest("model", f"a side of the row {name!r} is not a number")
        match list(written.items()):
            case [(((j, 1),), slope)] if j not in self.binary and lower <= upper:
                column, (least, most) = self.model.columns[j], sorted((lower / slope, upper / slope))
                column.lower, column.upper = max(column.lower, least), min(column.upper, most)
            case _:
                self.model.constraints.append(
                    WrittenConstraint(name, written, lower, upper, len(self.model.constraints) + 1)
                )

    def set_objective(self, terms: Terms, sense: Sense) -> None:
        self.model.objective, self.model.sense = _written(terms, "the objective"), sense

    def reading(self) -> Problem:
        if not self.model.columns:
            self.add_variable("none", "binary", 0, 0, added=True)
        rows = [row.called for row in self.model.constraints]
        return Problem(*of_model(self.model), PlainModel("", self.model, None), rows=rows)


def _written(terms: Terms, owner: str) -> Sum:
    if not all(map(math.isfinite, terms.values())):
        raise InvalidRequest("model", f"{owner} has a coefficient that is not a finite number")
    return {tuple(Counter(monomial).items()): float(a) for monomial, a in terms.items() if a}
