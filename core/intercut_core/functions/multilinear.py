"""A pseudo-Boolean polynomial, as the caller wrote it."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from intercut_core import arrays
from intercut_core.arrays import Floats, IndexLists
from intercut_core.errors import InvalidRequest
from intercut_core.functions.polynomial import Polynomial
from intercut_core.functions.pseudo_boolean import PseudoBoolean


class Multilinear(PseudoBoolean):
    """f(x) = constant + sum_k coefficients[k] * prod_{j in terms[k]} x_j, on n binary variables.

    Terms may repeat, repeat a variable, or be empty.

    >>> Multilinear(n=2, terms=[[0], [0, 1]], coefficients=[1, -2]).value([1, 1])
    -1.0
    """

    kind = "multilinear"

    def __init__(self, n: int, terms: Any, coefficients: ArrayLike, constant: float = 0.0) -> None:
        self.n = arrays.count("function.n", n)
        self.terms = IndexLists.checked("function.terms", terms, self.n)
        self.coefficients = arrays.vector("function.coefficients", coefficients)
        self.constant = arrays.number("function.constant", constant)
        if len(self.coefficients) != len(self.terms):
            raise InvalidRequest(
                "function.coefficients",
                f"must have one entry for each of the {len(self.terms)} terms, not {len(self.coefficients)}",
            )

    def exact_value(self, x: Floats) -> float:
        zeros = np.bincount(self.terms.owners, x[self.terms.indices] == 0, len(self.terms))
        return math.fsum(np.append(self.coefficients[zeros == 0], self.constant))

    @cached_property
    def polynomial(self) -> Polynomial:
        return Polynomial.merged(self.n, self.terms, self.coefficients, self.constant)
