"""What a user or a builder can tell the separator about a model, beyond what SCIP shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyscipopt import Model, Variable, quicksum

from intercut_core.errors import InvalidRequest
from intercut_core.functions import Function


@dataclass(frozen=True)
class DeclaredFunction:
    """A promise that the model enforces function(x) >= t, or function(x) >= 0 if there is no `t`."""

    function: Function
    x: Sequence[Variable]
    t: Variable | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.function, Function):
            raise InvalidRequest("function", "must be a Multilinear, a Cut or a LogDet")
        if len(self.x) != self.function.n:
            raise InvalidRequest("x", f"must list the function's {self.function.n} variables, not {len(self.x)}")
        if not all(map(is_binary, self.x)):
            raise InvalidRequest("x", "must be binary variables")
        if self.t is not None and not isinstance(self.t, Variable):
            raise InvalidRequest("t", "must be a variable")

    @property
    def variables(self) -> list[Variable]:
        return [*self.x] if self.t is None else [*self.x, self.t]


class BuiltModel(Model):  # type: ignore[misc]
    """A PySCIPOpt model that remembers its structure, so that `attach` needs no description of it.

    `x` lists the problem's own variables, named x1, x2 and so on. Add constraints on them freely.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.x: list[Variable] = []
        self.objective_function: Function | None = None  # Of x, where SCIP knows it only approximately.
        self.products: list[Sequence[Variable]] = []
        self.functions: list[DeclaredFunction] = []
        self.supply: Any = None  # A design handler's `Supply`, which `attach` connects to the separator.

    def add_binaries(self, n: int) -> None:
        self.x = [self.addVar(f"x{j + 1}", vtype="B") for j in range(n)]


def is_binary(variable: object) -> bool:
    if not isinstance(variable, Variable):
        return False
    integral = variable.vtype() in ("BINARY", "INTEGER")
    return bool(integral and variable.getLbOriginal() > -1 and variable.getUbOriginal() < 2)


def checked_products(products: Sequence[Sequence[Variable]]) -> list[Sequence[Variable]]:
    """Factors must be binary, or the results of products that are."""
    waiting = [list(product) for product in products]
    if not all(len(product) >= 3 and all(isinstance(v, Variable) for v in product) for product in waiting):
        raise InvalidRequest("products", "each must list variables: the result, then at least two factors")
    checked: list[Sequence[Variable]] = list(waiting)
    results: set[int] = set()
    while waiting:
        ready = [all(v.ptr() in results or is_binary(v) for v in product[1:]) for product in waiting]
        if not any(ready):
            raise InvalidRequest("products", f"a factor of {waiting[0][0].name!r} is not binary")
        results.update(product[0].ptr() for product, done in zip(waiting, ready, strict=True) if done)
        waiting = [product for product, done in zip(waiting, ready, strict=True) if not done]
    return checked


def linearise(model: Model, product: Sequence[Variable], *, initial: bool = True) -> None:
    """Add the rows that make product[0] the product of the rest. Presolve removes any that repeat."""
    result, *factors = product
    for factor in factors:
        model.addCons(result <= factor, initial=initial)
    model.addCons(result >= quicksum(factors) - (len(factors) - 1), initial=initial)
    if result.getLbOriginal() < 0:
        model.addCons(result >= 0, initial=initial)
