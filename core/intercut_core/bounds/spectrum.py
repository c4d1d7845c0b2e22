"""Tells from its eigenvalues whether a quadratic of binary variables suits the method `perspective`."""

import numpy as np

from intercut_core.arrays import Floats
from intercut_core.functions import Function

MOST_VARIABLES, FEWEST_VARIABLES = 600, 20
# Without its diagonal, a convex matrix has positive eigenvalues that are far larger than its negative ones. Any matrix
# of positive entries has one of those, so the second counts. In QPLIB's convex files it is 1.6 to 3.5 times as large.
SKEW, LEAST_DENSITY = 1.5, 0.5


def spectrum_of(function: Function) -> tuple[Floats, Floats, Floats]:
    """Of the products, as a matrix to be minimised: that, each row's size, and the eigenvalues for sizes of 1."""
    matrix = function.polynomial.couplings(-0.5)
    sizes = np.linalg.norm(matrix, axis=1)
    roots = np.sqrt(sizes.clip(1e-100))
    return matrix, sizes, np.linalg.eigvalsh(matrix / roots / roots[:, None])


def fits(function: Function) -> bool:
    return function.degree == 2 and function.n <= MOST_VARIABLES and 1e-30 < function.size < 1e30


def looks_convex(function: Function) -> bool:
    if function.n < FEWEST_VARIABLES or len(function.polynomial.products) < LEAST_DENSITY * function.n**2 / 2:
        return False
    values = spectrum_of(function)[2]
    return bool(values[-2] > -SKEW * values[0])
