"""The values that a function can take. Between them, a bound may be rounded down."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from intercut_core.arrays import Floats

# The rounding error allowed for in a sum of fractional terms, as a share of their total size.
ROUNDING = 2e-14
FINEST_DECIMALS = 8


def step_of(coefficients: Floats) -> tuple[float, float]:
    """A step such that every sum of coefficients is near a multiple of it, and how near. (0, 0) if there is none."""
    sizes = np.abs(coefficients[coefficients != 0])
    if len(sizes) == 0:
        return 1.0, 0.0
    top = math.floor(math.log10(sizes.max()))
    for unit in (1.0, 2.0**-10, *(10.0 ** max(top - k, -300) for k in range(FINEST_DECIMALS))):
        if sizes.sum() < 2**50 * unit and all(abs(math.remainder(size, unit)) <= 1e-15 * size for size in sizes[:3]):
            counts = np.round(sizes / unit)
            errors = np.abs(sizes - counts * unit)
            exact = math.frexp(unit)[0] == 0.5 and not errors.any()
            if exact or (counts.max() < 10**FINEST_DECIMALS and (errors <= 1e-15 * sizes).all()):
                step = unit * float(np.gcd.reduce(counts.astype(np.int64)))
                return step, 0.0 if exact else ROUNDING * float(sizes.sum())
    if sizes.max() < 2**63 and not (sizes % 1).any():
        return float(np.gcd.reduce(sizes.astype(np.int64))), ROUNDING * float(sizes.sum())
    return 0.0, 0.0


@dataclass(frozen=True)
class Grid:
    """Every value, exact or computed, is within `error` of origin + k step for a whole k. The step may be 0.

    Values that a solver computes are not told apart within a `share` of themselves either.
    """

    origin: float
    step: float
    error: float
    share: float = 0.0

    @classmethod
    def of(cls, constant: float, coefficients: Floats) -> Self:
        step, error = step_of(coefficients)
        size = abs(constant) + float(np.abs(coefficients).sum())
        if step == 0:
            error = ROUNDING * size
        elif error or constant % 2.0**-10 or size > 2**40 * min(step, 1024):
            error += 0.0 if not error and constant % 1 == step % 1 == 0 and size < 2**50 else 4e-16 * size
        return cls(constant, step if step > 8 * error else 0.0, error)

    def allowing(self, error: float) -> Self:
        """For values that are computed with this error."""
        error = max(error, self.error)
        return type(self)(self.origin, self.step if self.step > 8 * error else 0.0, error, self.share)

    def floor(self, bound: float) -> float:
        """As good a bound, and no higher but for rounding."""
        if self.step == 0 or not math.isfinite(bound):
            return bound + self.error
        return self.origin + self.step * math.floor((bound + 2 * self.error - self.origin) / self.step) + 2 * self.error

    def reaching(self, cutoff: float) -> float:
        """A bound below this has its floor below `cutoff`."""
        steps = (cutoff - 3 * self.error - self.origin) / self.step if self.step else math.inf
        if not abs(steps) < 2**52:
            return cutoff - self.error
        return self.origin + self.step * math.ceil(steps) - 3 * self.error

    def below(self, level: float) -> float:
        """A bound on the values below a `level` from `reaching` or `beating`, which `floor` does not round up to it."""
        return min(level - self.step / 2, math.nextafter(level, -math.inf))

    def beating(self, value: float) -> float:
        """A box whose bound is below this holds nothing better than `value`."""
        if self.step:
            return value + self.step - 4 * self.error
        return math.nextafter(value + 2 * self.error + (self.share and self.share * abs(value)), math.inf)
