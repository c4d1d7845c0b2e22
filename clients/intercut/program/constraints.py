"""The kinds of constraint that a program holds, and how far a point may miss one."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from intercut.program.algebra import Terms, are_integers, is_linear, nonzero, variables_of
from intercut_core.arrays import Floats, Indices
from intercut_core.budget import paced

TOLERANCE = 1e-6  # Of feasibility and of integrality, as in SCIP.
ROUNDING = 1e-15  # What writing fractions in binary does to a sum, as a share of its terms.
FEW_TERMS = 12  # A shorter constraint does not keep its set of variables, which would double its memory.


@dataclass(slots=True)
class Constraint:
    """lower <= a polynomial <= upper. A front door whose library has its own `tolerance` gives that."""

    terms: Terms
    lower: float
    upper: float
    name: str = ""
    tolerance: float | None = None
    _variables: set[int] | None = field(default=None, init=False, repr=False, compare=False)
    _slack: float | None = field(default=None, init=False, repr=False, compare=False)

    @classmethod
    def of(cls, terms: Terms, lower: float, upper: float, name: str = "", tolerance: float | None = None) -> Self:
        """With the constant moved to the sides."""
        constant = (others := nonzero(terms)).pop((), 0.0)
        return cls(others, lower - constant, upper - constant, name, tolerance)

    def __reduce__(self) -> tuple[Any, ...]:
        """Without what is cached."""
        return type(self), (self.terms, self.lower, self.upper, self.name, self.tolerance)

    @property
    def variables(self) -> set[int]:
        if len(self.terms) <= FEW_TERMS:
            return set().union(*self.terms)
        self._variables = self._variables or variables_of(self.terms)
        return self._variables

    @property
    def sides(self) -> list[float]:
        """The finite ones."""
        return [side for side in (self.lower, self.upper) if math.isfinite(side)]

    @property
    def slack(self) -> float:
        """How far a point of integers may miss it: not at all if its numbers are integers."""
        if self._slack is None:
            self._slack = self._own_slack() if self.tolerance is None else self.tolerance
        return self._slack

    def _own_slack(self) -> float:
        numbers = self.terms.values()
        if are_integers([*numbers, self.lower, self.upper]) and max(map(abs, numbers), default=0) < 2**53:
            return 0.0
        sizes = [abs(float(a)) for a in self.terms.values()]
        total = sum(sizes) + is_linear(self.terms) * max(map(abs, self.sides), default=0)
        degree = max(map(len, self.terms), default=0)  # The terms of that degree do not depend on where 0 lies.
        largest = max(
            (size for monomial, size in zip(self.terms, sizes, strict=True) if len(monomial) == degree), default=1.0
        )
        return max(TOLERANCE * min(1.0, largest), ROUNDING * total)

    def interval(self, slope: float, rest: tuple[float, float], *, integer: bool) -> tuple[float, float]:
        """What it leaves a variable with this coefficient, if its other terms add up to something in `rest`."""
        slack = self.slack if integer else 0.0
        if integer and not are_integers(rest):
            slack = max(slack, ROUNDING * max(abs(end) for end in rest if math.isfinite(end)))
        ends = ((self.lower - rest[1] - slack) / slope, (self.upper - rest[0] + slack) / slope)
        least, most = ends if slope > 0 else ends[::-1]
        return (-_floor(-least), _floor(most)) if integer else (float(least), float(most))


class Product(NamedTuple):
    """result = the product of binary literals."""

    result: int
    factors: tuple[int, ...]


class Indicator(NamedTuple):
    """A linear constraint that must hold whenever the binary variable `switch` has this `value`."""

    switch: int
    value: int
    constraint: Constraint


class OrderedSet(NamedTuple):
    """At most `size` members are not 0, and they are neighbours in the order of their weights."""

    name: str
    size: int
    weights: dict[int, float]


class Unary(NamedTuple):
    """result = a function of a polynomial: one of `FUNCTIONS`, or else its power with this exponent."""

    result: int
    argument: Terms
    function: str | float

    def value(self, argument: float) -> float:
        """NaN outside its domain. An argument that is only just below 0 is a solver's 0."""
        function = self.function
        try:
            if isinstance(function, str):
                return FUNCTIONS[function](argument)
            return math.pow(0.0 if function % 1 and -TOLERANCE < argument < 0 else argument, function)
        except (ValueError, OverflowError):
            return math.nan


# By the names that SCIP gives them.
FUNCTIONS: dict[str, Callable[..., float]] = {"abs": abs, "exp": math.exp, "log": math.log}
FUNCTIONS |= {"sin": math.sin, "cos": math.cos}


def sides_of(rows: list[Constraint]) -> tuple[Floats, Floats]:
    return np.array([row.lower for row in rows], np.float64), np.array([row.upper for row in rows], np.float64)


def linear_terms(starts: Indices, variables: Indices, values: Floats) -> Iterator[Terms]:
    """Of each row of a CSR matrix."""
    for start, stop in paced(pairwise(starts.tolist())):
        yield dict(zip(zip(variables[start:stop].tolist()), values[start:stop].tolist(), strict=True))


def integer_bounds(lower: Floats | float, upper: Floats | float) -> tuple[Any, Any]:
    """Of an integer variable. A bound that only just misses an integer allows it."""
    return np.ceil(lower - TOLERANCE) + 0.0, np.floor(upper + TOLERANCE)


def _floor(number: float) -> float:
    return float(math.floor(number)) if math.isfinite(number) else number
