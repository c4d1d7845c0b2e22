"""What cuts, bounds and solves may ask of a function. None of them asks which kind it has."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import ClassVar, Self

from numpy.typing import ArrayLike

from intercut_core.arrays import Floats, Indices, Mask
from intercut_core.budget import Budget
from intercut_core.errors import InvalidRequest
from intercut_core.functions.polynomial import Polynomial
from intercut_core.grid import Grid


class Function(ABC):
    """A function of `n` integer variables, each from 0 to `largest_count`.

    `kind` is its name on the wire, and its key in the tables of wire bodies and of envelopes.
    """

    kind: ClassVar[str]
    largest_count: ClassVar[int] = 1
    has_cuts: ClassVar[bool] = True  # If not, it has no `marginals`, `pass_work` or `steepness` either.
    n: int
    # Why `doubt` may be above 0, with a place for it, and what a user can do.
    imprecision: ClassVar[str] = "rounding may move a value by {:.1g}"
    remedy: ClassVar[str] = "Scale its numbers nearer to 1"

    @abstractmethod
    def value(self, x: ArrayLike) -> float: ...

    def continuous(self, x: ArrayLike) -> Floats | None:
        """The continuous variables that reach the value at x, if the kind has any."""
        return None

    def marginals(self, chosen: Mask) -> Floats:
        """For each variable j, f(chosen with j) - f(chosen without j)."""
        raise self._no_cuts()

    @abstractmethod
    def span(self, upper: Indices) -> tuple[float, float]:
        """Numbers below and above every value from x = 0 to `upper`."""

    @property
    @abstractmethod
    def grid(self) -> Grid:
        """The values that it can take, and the rounding in them."""

    @property
    def is_submodular(self) -> bool:
        return False

    @property
    def pass_work(self) -> float:
        """About the multiply-adds of one greedy vertex, with its share of Newton's steps."""
        raise self._no_cuts()

    @property
    def steepness(self) -> Floats:
        """For each variable, a bound on the size of its marginals."""
        raise self._no_cuts()

    def _no_cuts(self) -> InvalidRequest:
        return InvalidRequest("function", f"{self.kind} has bounds, but no cuts")

    @property
    @abstractmethod
    def fingerprint(self) -> Iterable[ArrayLike]:
        """Arrays that tell it from others of its kind. Checkpoints hold their digest, so they must not change."""

    @property
    def unit(self) -> float:
        """The size of what a variable typically adds, for a kind that is no polynomial."""
        return 1.0

    @property
    def majorant(self) -> Self:
        """A function of the same kind that is finite at every point, and no smaller. Cuts are taken from it."""
        return self

    def tangent(self, x: Floats) -> tuple[float, Floats]:
        """The constant and the slopes of a plane that is above every value, and near f at this x of the box."""
        raise NotImplementedError("a polynomial's tangent is that of its envelope")

    def exact_value(self, x: Floats) -> float:
        """At a point of integers, from the terms as they were written, and rounded once if the kind allows."""
        return self.value(x)

    def admit(self, budget: Budget) -> None:  # noqa: B027 - a polynomial's values cost no more than reading it
        """Raises InvalidRequest if a few values and gradients are more work than the budget allows."""

    def doubt(self, x: Indices | None) -> float:
        """How far rounding may move values like that of x, if that is more than the grid allows for, and else 0."""
        return 0.0

    def efficiency(self, shortfall: float) -> float | None:
        """The share of the optimum's quality that a value this far below it has, if the kind has such a measure."""
        return None

    @property
    def size(self) -> float:
        """The sum of the sizes of its terms, or 0 if its own checks already rule out an overflow."""
        return 0.0

    @property
    def degree(self) -> float:
        """Infinite, unless it has a `polynomial`."""
        return math.inf

    @property
    def polynomial(self) -> Polynomial:
        raise InvalidRequest("function", f"must be a polynomial here, not {self.kind}")


def checked_function(function: object, *, for_cuts: bool = False) -> Function:
    if not isinstance(function, Function):
        kinds = "a Multilinear, a Cut, a LogDet, a Facility, a Concave, an Entropy or an IndicatorQuadratic"
        raise InvalidRequest("function", f"must be {kinds}")
    if for_cuts and not function.has_cuts:
        raise function._no_cuts()
    return function
