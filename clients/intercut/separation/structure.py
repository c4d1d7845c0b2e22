"""The nonlinear structure of a model, over the columns of its LP.

Presolve fixes, negates and aggregates, so a model's variable is in general an affine expression of
the columns. Products and functions refer to such expressions by number.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from intercut.lp.basis import Sparse
from intercut.lp.rows import Rows
from intercut_core.arrays import Floats, IndexLists, Indices
from intercut_core.cuts.nested import nested_products, results_and_factors
from intercut_core.functions import Function, Multilinear


class Affine(NamedTuple):
    """constant + the sum of coefficient * column, with columns in rising order."""

    terms: tuple[tuple[int, float], ...]
    constant: float = 0.0


@dataclass(frozen=True)
class FunctionConstraint:
    """function(x) >= t, where `expressions` numbers x and then t. Without a t, function(x) >= 0."""

    function: Function
    expressions: Indices

    @property
    def hypograph(self) -> bool:
        return len(self.expressions) > self.function.n

    @property
    def work(self) -> float:
        """About the multiply-adds of one `submodular` cut: a few passes over the function for each variable's ray."""
        return self.function.n * self.function.pass_work

    @cached_property
    def steepness(self) -> Floats:
        """For each expression, a bound on its coefficient in any facet of the function's free sets."""
        return np.concatenate([1 + self.function.steepness, np.ones(int(self.hypograph))])


@dataclass(frozen=True)
class Structure:
    """Expression i is matrix[i] @ columns + constants[i]."""

    matrix: Sparse
    constants: Floats
    products: IndexLists  # the model's own first, then the nested ones
    own_products: int
    functions: list[FunctionConstraint]
    binary_columns: Indices  # columns that the products show to be binary, whatever their type

    @cached_property
    def own(self) -> IndexLists:
        return self.products.take(np.arange(self.own_products))

    def values(self, columns: Floats) -> Floats:
        result: Floats = self.matrix @ columns + self.constants
        return result

    def on_columns(self, matrix: Sparse, sides: Floats) -> Rows:
        """matrix @ expressions >= sides, which holds globally, as rows of the LP."""
        return Rows(matrix @ self.matrix, sides - matrix @ self.constants, np.zeros(len(sides), np.bool_))


class StructureBuilder:
    def __init__(self, width: int) -> None:
        self._width = width
        self._numbers: dict[Affine, int] = {}
        self._products: dict[tuple[int, ...], None] = {}  # An ordered set of (result, *factors).
        self._result_columns: dict[int, tuple[Affine, tuple[int, ...]]] = {}
        self._functions: list[FunctionConstraint] = []

    def _number(self, expression: Affine) -> int:
        return self._numbers.setdefault(expression, len(self._numbers))

    def add_product(self, result: Affine, factors: Iterable[Affine]) -> None:
        """One that presolve has made trivial is left out."""
        distinct = set(factors) - {Affine((), 1.0)}
        if len(distinct) < 2 or result in distinct or Affine((), 0.0) in distinct:
            return
        numbers = tuple(sorted(self._number(factor) for factor in sorted(distinct)))
        self._products[self._number(result), *numbers] = None
        if len(result.terms) == 1:
            self._result_columns.setdefault(result.terms[0][0], (result, numbers))

    def add_function(self, function: Function, expressions: Sequence[Affine]) -> None:
        numbers = np.array([self._number(expression) for expression in expressions])
        self._functions.append(FunctionConstraint(function, numbers))

    def add_linear(self, terms: Iterable[tuple[int, float]]) -> None:
        """Note a linear form that the model pushes up: an objective, or a row with a lower side.

        Its part over product columns is both a polynomial f and an expression t, so f(x) >= t holds
        whatever else the form contains, and gives a deeper cut than the row's own side would.
        """
        part = sorted(term for term in terms if term[0] in self._result_columns and term[1] != 0)
        if len(part) < 2:
            return
        monomials, coefficients, constant = [], [], 0.0
        for column, value in part:
            result, factors = self._result_columns[column]
            monomials.append(factors)
            coefficients.append(value / result.terms[0][1])
            constant -= coefficients[-1] * result.constant
        variables, lists = IndexLists.checked("terms", monomials, len(self._numbers)).renumbered()
        function = Multilinear(len(variables), lists, coefficients, constant)
        self._functions.append(FunctionConstraint(function, np.append(variables, self._number(Affine(tuple(part))))))

    def build(self, *, nested: bool) -> Structure:
        own = IndexLists.checked("products", list(self._products), len(self._numbers))
        more = nested_products(*results_and_factors(own)) if nested else np.zeros((0, 3), np.int64)
        products = IndexLists.from_lengths(np.append(own.lengths, np.full(len(more), 3)), np.append(own.indices, more))
        expressions = list(self._numbers)
        entries = np.array([term for expression in expressions for term in expression.terms]).reshape(-1, 2)
        indptr = np.cumsum([0] + [len(expression.terms) for expression in expressions])
        matrix = csr_array(
            (entries[:, 1], entries[:, 0].astype(np.int64), indptr), shape=(len(expressions), self._width)
        )
        binary = [
            column
            for column, (result, _) in self._result_columns.items()
            if (result.terms[0][1], result.constant) in ((1.0, 0.0), (-1.0, 1.0))
        ]
        return Structure(
            matrix,
            np.array([expression.constant for expression in expressions]),
            products,
            len(own),
            self._functions,
            np.array(binary, dtype=np.int64),
        )
