"""A quadratic of binary variables as an `IndicatorQuadratic` whose continuous variables equal their switches.

Since x^2 = x, any diagonal may be added and taken off the linear part again. A generous one makes the matrix convex,
and the method then splits off as much of it as it can. That bound is cheap, and strong if the quadratic was convex.
"""

import numpy as np

from intercut_core.bounds.spectrum import spectrum_of
from intercut_core.functions import Function, IndicatorQuadratic

GENEROUS = 2.0  # Times the least diagonal that would do.


def with_continuous_copies(function: Function) -> IndicatorQuadratic:
    matrix, sizes, values = spectrum_of(function)
    diagonal, polynomial = -GENEROUS * values[0] * sizes, function.polynomial
    linear = polynomial.linear + diagonal
    return IndicatorQuadratic(matrix + np.diag(diagonal), 1, 1, linear=linear, constant=polynomial.constant)
