"""A model that remembers what its builder declared."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from pyscipopt import Model, Variable

from intercut.backend.declared import DeclaredFunction, binary_products, is_binary, linearise
from intercut.backend.models.scaled import ScaledModel
from intercut_core.errors import InvalidRequest
from intercut_core.functions import Function


class DesignParts(NamedTuple):
    """t <= function(x), which a handler enforces."""

    function: Function
    t: Variable
    compact: bool


class BuiltModel(ScaledModel):
    """A PySCIPOpt model that remembers its structure, so that `attach` needs no description of it.

    `x` lists the problem's own variables, named x1, x2 and so on. Add constraints on them freely.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.x: list[Variable] = []
        self.labels: list[Hashable] | None = None  # What a solution calls `x`, in place of their names.
        self.added: set[int] | None = None  # If a solution lists all variables but some: the addresses of those.
        self.products: list[Sequence[Variable]] = []
        self.functions: list[DeclaredFunction] = []
        self.design: DesignParts | None = None
        self.linearisation: set[int] = set()  # The addresses of the constraints that only say what it declared.

    def add_binaries(self, n: int, names: Sequence[str] | None = None) -> None:
        if names is not None and len(names) != n:
            raise InvalidRequest("names", f"must have one entry for each of the {n} variables, not {len(names)}")
        self.x = [self.addVar(f"x{j + 1}" if names is None else names[j], vtype="B") for j in range(n)]

    def add_product(self, name: str, factors: Sequence[Variable]) -> Variable:
        self.products.append([self.addVar(name, ub=1), *factors])
        self.linearisation.update(row.ptr() for row in linearise(self, self.products[-1]))
        return self.products[-1][0]


def standing(
    model: Model, products: Sequence[Sequence[Variable]], functions: Sequence[DeclaredFunction]
) -> tuple[list[Sequence[Variable]], list[DeclaredFunction]]:
    """The user's declarations and a builder's, without those whose variables are no longer binary."""
    if isinstance(model, BuiltModel):
        products, functions = [*products, *model.products], [*functions, *model.functions]
    return binary_products(products), [declared for declared in functions if all(map(is_binary, declared.x))]
