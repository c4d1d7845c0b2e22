"""A problem in integers: maximise a polynomial f of binary variables x_1 to x_n, subject to linear inequalities.

x_0 is the constant 1. It pads the shorter terms, and its coefficient in an inequality is that one's constant.
"""

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[Any]  # Of the type that `integer_type` chose.
Indices = NDArray[np.int64]
Inequality = dict[int, int]  # h(x) = the sum of coefficient * x_j, which must be 0 or more.
Polynomial = Mapping[tuple[int, ...], Fraction]

STEP_BYTES = 1 << 30
WIDE = 1 << 62  # A type that holds this has 64 bits at least.


class Rejected(Exception):
    """The certificate is no proof. The message says why."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Rejected(otherwise)


def integer_type(largest: int) -> Any:
    """The smallest type that holds every number up to this size. `object` stands for Python's unlimited integers."""
    return next((kind for kind in (np.int8, np.int16, np.int32, np.int64) if largest <= np.iinfo(kind).max), object)


def bytes_for(count: int, largest: int) -> int:
    """What this many numbers up to this size take."""
    kind = integer_type(largest)
    return count * (56 + largest.bit_length() // 7 if kind is object else int(np.dtype(kind).itemsize))


def require_room(size: int) -> None:
    require(size <= STEP_BYTES, f"it would need more than {STEP_BYTES >> 20} MiB")


def _common_unit(numbers: Iterable[Fraction | int]) -> Fraction:
    """The largest number of which they are all integer multiples."""
    distinct = set(numbers)
    return Fraction(math.gcd(*(a.numerator for a in distinct)) or 1, math.lcm(*(a.denominator for a in distinct)))


def _in_integers(linear: Mapping[int, Fraction | int]) -> Inequality:
    """Its terms add up to an integer, so rounding its constant down loses no point."""
    unit = _common_unit(a for j, a in linear.items() if j)
    return {j: a // unit for j, a in sorted({0: 0, **linear}.items()) if a or j == 0}


@dataclass(frozen=True, eq=False)
class Model:
    """The user's objective is offset + unit * f. The unit is negative if that is minimised."""

    n: int
    objective: dict[tuple[int, ...], int]
    inequalities: list[Inequality]
    offset: Fraction
    unit: Fraction

    @classmethod
    def of(
        cls, n: int, objective: Polynomial, maximise: bool, inequalities: Iterable[Mapping[int, Fraction | int]]
    ) -> Self:
        terms = {term: a for term, a in sorted(objective.items()) if term and a}
        unit = _common_unit(terms.values()) * (1 if maximise else -1)
        integers = {term: a // unit for term, a in terms.items()}
        return cls(n, integers, list(map(_in_integers, inequalities)), objective.get((), Fraction(0)), unit)

    @cached_property
    def digest(self) -> str:
        lines = [f"{self.n} {self.offset} {self.unit}"]
        lines += (" ".join(map(str, ("term", weight, *term))) for term, weight in self.objective.items())
        lines += (" ".join(["inequality", *(f"{j}:{a}" for j, a in h.items())]) for h in self.inequalities)
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()

    @cached_property
    def terms(self) -> Indices:
        """A row for each term of f, with two columns at least."""
        width = max([2, *map(len, self.objective)])
        return np.array([term + (0,) * (width - len(term)) for term in self.objective], np.int64).reshape(-1, width)

    @cached_property
    def size(self) -> int:
        """No value of f is larger in size."""
        return sum(map(abs, self.objective.values()))

    @cached_property
    def weights(self) -> Integers:
        """No sum overflows: a node splits a term in 4 at most, spins split each in 4, and an edge has 2 ends."""
        return np.array(list(self.objective.values()), integer_type(max(32 * self.size, WIDE)))

    @cached_property
    def constrained(self) -> Indices:
        return np.array(sorted({j for h in self.inequalities for j in h}), np.int64)

    def value(self, x: Sequence[int]) -> int:
        return sum(weight for term, weight in self.objective.items() if all(x[j] for j in term))

    def allows(self, x: Sequence[int]) -> bool:
        return all(sum(a * x[j] for j, a in h.items()) >= 0 for h in self.inequalities)
