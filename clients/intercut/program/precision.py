"""Whether a problem's numbers suit a solver with fixed tolerances, and how to scale those that do not."""

import math
from collections.abc import Iterable

import numpy as np

from intercut.program.data import Program
from intercut.program.objective import objective_of
from intercut_core.arrays import Floats
from intercut_core.grid import step_of

# SCIP takes 1e-6 for 0 in a variable, and a millionth of a row's side for no violation. In a row, that
# hides a whole unit from about here on.
LARGE_IN_A_ROW = 5e5
# In an objective it takes a fractional variable to do so, which is rare at first.
LARGE_IN_THE_OBJECTIVE = 5e6
# Where every coefficient is below this, differences between solutions come near the absolute tolerances.
SMALL = 1e-3
# Scaled coefficients have their largest near this.
TARGET = 2.0**10


def _sizes(coefficients: Iterable[float]) -> Floats:
    sizes = np.abs(np.fromiter(coefficients, np.float64))
    return sizes[sizes > 0]


def scale_for(coefficients: Iterable[float]) -> float:
    """A power of two, so that scaling is exact. It is 1 for ordinary numbers.

    Large numbers are scaled down only by what they have in common: the small differences between penalties matter.
    """
    sizes = _sizes(coefficients)
    if len(sizes) == 0 or SMALL <= sizes.max() < LARGE_IN_THE_OBJECTIVE:
        return 1.0
    exponent = min(round(math.log2(TARGET) - math.log2(sizes.max())), 1000)
    if exponent < 0:
        exponent = max(exponent, -round(math.log2(max(step_of(sizes)[0], 1.0))))
    return 2.0**exponent


class Precision:
    """`risk` says why the solver may be wrong, if it may. Values that differ by under `resolution` are the same."""

    def __init__(self, program: Program) -> None:
        objective = objective_of(program)
        sizes = _sizes(program.costs if objective is None else [*objective.terms.values(), *objective.others.values()])
        largest = float(sizes.max(initial=0))
        self.resolution = 1e-9
        if largest:
            whole = step_of(sizes)[0] if objective is not None and not objective.others else 0.0
            self.resolution = whole / 2 or min(1e-5 * largest, 0.1 * float(sizes.min()), 0.01) + 1e-14 * float(
                sizes.sum()
            )
        in_rows = [
            max(
                (abs(a) for monomial, a in row.terms.items() if any(program.integral[j] for j in monomial)), default=1.0
            )
            for row in program.constraints
        ]
        self.too_small = 0 < largest < SMALL or min(in_rows, default=1.0) < SMALL**2
        self.risk: str | None = None
        if self.too_small:
            where, size = ("the objective", largest) if 0 < largest < SMALL else ("a constraint", min(in_rows))
            self.risk = f"the largest coefficient of {where} is only {size:.3g}"
        elif largest >= LARGE_IN_THE_OBJECTIVE:
            self.risk = f"the objective has a coefficient of {largest:.3g}"
        elif max(in_rows, default=1.0) >= LARGE_IN_A_ROW:
            self.risk = f"a constraint has a coefficient of {max(in_rows):.3g}"
        self.too_large = self.risk is not None and not self.too_small
