"""A request for a bound, and the checks that let everything below it trust its input."""

import copy
from typing import Any, Self

import numpy as np

from intercut_core import arrays
from intercut_core.arrays import Indices
from intercut_core.bounds.methods import BY_NAME
from intercut_core.bounds.polynomial_rows import PolynomialRow, checked_rows
from intercut_core.budget import reserve
from intercut_core.constraints import Constraints
from intercut_core.errors import InvalidRequest
from intercut_core.functions.function import Function, checked_function
from intercut_core.grid import Grid
from intercut_core.tuning import TUNING, Tuning

METHOD_NAMES = ("auto", *BY_NAME)


def _limits(field: str, value: Any, default: int, function: Function) -> Indices:
    """One number stands for every variable."""
    if value is None or np.isscalar(value):
        value = np.full(function.n, default if value is None else arrays.number(field, value))
    limits = arrays.vector(field, value)
    if len(limits) != function.n:
        raise InvalidRequest(field, f"must have one entry for each of the {function.n} variables, not {len(limits)}")
    most = function.largest_count
    if ((limits != np.floor(limits)) | (limits < 0) | (limits > most)).any():
        rule = f"must hold integers from 0 to {most}"
        raise InvalidRequest(field, rule if most > 1 else f"{rule}: only logdet takes more")
    return limits.astype(np.int64)


class BoundRequest:
    """The checked arguments of `bound`. Building one raises `InvalidRequest` on bad input."""

    function: Function
    lower: Indices
    upper: Indices
    constraints: Constraints
    polynomial_constraints: list[PolynomialRow]
    method: str
    cutoff: float | None
    work: float | None
    state: bytes | None
    split: bool
    seed: int
    reduce: bool
    tuning: Tuning = TUNING  # It is not on the wire.
    values: Grid | None = None  # Of the function that this one was rewritten from, which it equals where feasible.

    def __init__(
        self,
        *,
        function: Function,
        lower: Any = None,
        upper: Any = None,
        constraints: Any = None,
        method: str = "auto",
        cutoff: float | None = None,
        work: float | None = None,
        state: bytes | None = None,
        split: bool = False,
        seed: int = 0,
        reduce: bool = True,
        polynomial_constraints: Any = None,
    ) -> None:
        checked_function(function)
        if method not in METHOD_NAMES:
            raise InvalidRequest("method", f"must be one of {', '.join(METHOD_NAMES)}")
        if state is not None and not isinstance(state, bytes):
            raise InvalidRequest("state", "must be the state of an earlier reply")
        self.function, self.method, self.state = function, method, state
        self.split, self.seed = arrays.flag("split", split), arrays.seed(seed)
        reserve("function.n", 48 * function.n, 32 * function.n)  # With the first node, a solution and a point.
        self.lower, self.upper = _limits("lower", lower, 0, function), _limits("upper", upper, 1, function)
        self.constraints = Constraints(constraints, function.n)
        self.polynomial_constraints = checked_rows(polynomial_constraints, function.n)
        self.cutoff = None if cutoff is None else arrays.number("cutoff", cutoff)
        self.work, self.reduce = arrays.work(work), arrays.flag("reduce", reduce)

    def allows(self, x: Indices) -> bool:
        return self.constraints.hold_at(x) and all(row.holds_at(x) for row in self.polynomial_constraints)

    def but(self, **changes: Any) -> Self:
        """A copy with other fields, which are not checked."""
        other = copy.copy(self)
        vars(other).update(changes)
        return other
