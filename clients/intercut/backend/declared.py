"""What a user can declare about a model, beyond what SCIP shows."""

from collections.abc import Sequence
from dataclasses import dataclass

from pyscipopt import Constraint, Model, Variable, quicksum

from intercut_core.errors import InvalidRequest
from intercut_core.functions.function import Function, checked_function


@dataclass(frozen=True)
class DeclaredFunction:
    """A promise that the model enforces function(x) >= t, or function(x) >= 0 if there is no `t`."""

    function: Function
    x: Sequence[Variable]
    t: Variable | None = None

    def __post_init__(self) -> None:
        checked_function(self.function, for_cuts=True)
        if len(self.x) != self.function.n:
            raise InvalidRequest("x", f"must list the function's {self.function.n} variables, not {len(self.x)}")
        if not all(map(is_binary, self.x)):
            raise InvalidRequest("x", "must be binary variables")
        if self.t is not None and not isinstance(self.t, Variable):
            raise InvalidRequest("t", "must be a variable")

    @property
    def variables(self) -> list[Variable]:
        return [*self.x] if self.t is None else [*self.x, self.t]


def is_binary(variable: object) -> bool:
    if not isinstance(variable, Variable):
        return False
    integral = variable.vtype() in ("BINARY", "INTEGER")
    return bool(integral and variable.getLbOriginal() > -1 and variable.getUbOriginal() < 2)


def binary_products(products: Sequence[Sequence[Variable]]) -> list[Sequence[Variable]]:
    """Those whose factors are binary as the model stands now, or are the results of such products."""
    factors = {variable.ptr(): variable for product in products for variable in product[1:]}
    binary = {address for address, variable in factors.items() if is_binary(variable)}
    while len(binary) < len(factors):
        ready = [product for product in products if all(variable.ptr() in binary for variable in product[1:])]
        results = {product[0].ptr() for product in ready} & factors.keys()
        if results <= binary:
            return ready
        binary |= results
    return list(products)


def declare(
    model: Model, products: Sequence[Sequence[Variable]], functions: Sequence[DeclaredFunction]
) -> tuple[list[Sequence[Variable]], list[DeclaredFunction]]:
    """Checks what the user declares, and makes each product a constraint."""
    functions = list(functions)
    listed: list[Sequence[Variable]] = [list(product) for product in products]
    if not all(len(product) >= 3 and all(isinstance(v, Variable) for v in product) for product in listed):
        raise InvalidRequest("products", "each must list variables: the result, then at least two factors")
    sound = set(map(id, binary_products(listed)))
    for product in listed:
        if id(product) not in sound:
            raise InvalidRequest("products", f"a factor of {product[0].name!r} is not binary")
    if not all(isinstance(function, DeclaredFunction) for function in functions):
        raise InvalidRequest("functions", "must be intercut.scip.DeclaredFunction objects")
    own = {variable.ptr() for variable in model.getVars()} if listed or functions else set()
    for field, lists in (("products", listed), ("functions", [function.variables for function in functions])):
        if not all(variable.ptr() in own for variables in lists for variable in variables):  # SCIP would crash.
            raise InvalidRequest(field, "must use this model's variables only")
    # With only half its constraints, as is common, presolve could set y below the product that the cuts assume.
    for product in listed:
        linearise(model, product, initial=False)
    return listed, functions


def linearise(model: Model, product: Sequence[Variable], *, initial: bool = True) -> list[Constraint]:
    """Add the constraints that make product[0] the product of the rest. Presolve removes any that repeat."""
    result, *factors = product
    rows = [result <= factor for factor in factors] + [result >= quicksum(factors) - (len(factors) - 1)]
    if result.getLbOriginal() < 0:
        rows.append(result >= 0)
    return [model.addCons(row, initial=initial) for row in rows]
