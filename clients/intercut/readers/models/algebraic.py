"""A model as a file states it: named variables, a polynomial objective, and constraints.

A checkpoint may know a model by the `repr` of these classes, so their names and fields must not change.
"""

import math
import re
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from intercut.program.constraints import OrderedSet, integer_bounds
from intercut.program.problem import Sense
from intercut.readers.text import quoted

# Pairs of a variable's number and its exponent, in order. The negation of the binary variable j is written ~j.
Powers = tuple[tuple[int, float], ...]
Sum = dict[Powers, float]

INFINITY = 1e20  # SCIP's. A bound or a side of this size is none.
MOST_EXPONENT = 16  # Beyond it, a power is no longer written as a product.


@dataclass(slots=True)
class Column:
    name: str
    kind: Literal["continuous", "integer", "binary"] = "continuous"
    lower: float = 0.0
    upper: float = math.inf
    semi: bool = False  # It may also be 0.
    added: bool = False  # By the reader: it is none of the file's variables.

    @property
    def limits(self) -> tuple[float, float]:
        """The bounds, within what the kind allows."""
        if self.kind == "continuous":
            return self.lower, self.upper
        lower, upper = self.lower + 0.0, self.upper + 0.0
        if lower % 1 > 0 or upper % 1 > 0:
            lower, upper = map(float, integer_bounds(lower, upper))
        return (max(lower, 0.0), min(upper, 1.0)) if self.kind == "binary" else (lower, upper)

    @property
    def is_binary(self) -> bool:
        return self.kind == "binary" or (self.kind == "integer" and self.limits[0] >= 0 and self.limits[1] <= 1)


@dataclass(slots=True)
class Constraint:
    """lower <= terms <= upper, whenever the variable `switch[0]` has the value `switch[1]`."""

    name: str
    terms: Sum
    lower: float
    upper: float
    line: int
    switch: tuple[int, int] | None = None
    optional: bool = False  # A user cut: the file promises that no solution breaks it.
    tolerance: float | None = field(default=None, repr=False)


class Logic(NamedTuple):
    name: str
    operation: str  # "and" or "or"
    result: int
    operands: list[int]
    line: int


@dataclass
class AlgebraicModel:
    sense: Sense | None = None  # None if the file does not say.
    objective: Sum = field(default_factory=dict)
    columns: list[Column] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    logic: list[Logic] = field(default_factory=list)
    sets: list[OrderedSet] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    numbers: dict[str, int] = field(default_factory=dict)
    kind: str = ""  # The file's format.

    def number(self, name: str) -> int:
        """A new name gets a new column."""
        if name not in self.numbers:
            self.numbers[name] = len(self.columns)
            self.columns.append(Column(name))
        return self.numbers[name]


def add_term(total: Sum, factors: list[tuple[int, float]], coefficient: float) -> None:
    if len(factors) > 1:
        exponents: dict[int, float] = {}
        for j, exponent in factors:
            exponents[j] = exponents.get(j, 0) + exponent
        factors = sorted(exponents.items())
    powers = tuple(factor for factor in factors if factor[1])
    total[powers] = total.get(powers, 0.0) + coefficient


def sides(relation: str, value: float) -> tuple[float, float]:
    """Of "... relation value", for any spelling of <=, >= or =."""
    value = unbounded(value)
    return -math.inf if "<" in relation else value, math.inf if ">" in relation else value


def unbounded(value: float) -> float:
    return math.copysign(math.inf, value) if abs(value) >= INFINITY else value


def merged_names(names: list[str]) -> str:
    """A warning. Some writers keep the names of variables that were all given the same one."""
    more = f", as are {len(names) - 1} other names" * (len(names) > 1)
    return (
        f"{quoted(names[0])} is declared more than once{more}. Each name is one variable here: "
        "if several were meant, give each its own name"
    )


def commented_constraints(lines: list[str]) -> list[str]:
    """Warnings. SCIP writes a constraint that a format cannot state as a comment, in its own syntax."""
    return [
        f"line {number} is a comment that holds a constraint, which is not part of the model: save it as CIP"
        for number, line in enumerate(lines, start=1)
        if "] <" in line and re.match(r"\s*[\\*]\s*\[\w+\] <.*>:", line)
    ]
