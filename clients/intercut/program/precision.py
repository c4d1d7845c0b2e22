"""How close a bound must come to a value to prove it optimal, and whether a program's numbers suit SCIP."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from intercut.program.algebra import are_integers, is_linear, variables_of
from intercut.program.data import Program
from intercut.program.objective import may_replace, replaced_objective
from intercut.program.simple_bound import shortfall_of_convexity
from intercut.program.term_arrays import TermArrays
from intercut.program.units import lower_quartile
from intercut_core.arrays import Floats
from intercut_core.grid import step_of

# "Optimal" means that no solution is better by this share, or by the second if a solver set continuous variables.
OPTIMALITY, CONTINUOUS_OPTIMALITY = 1e-6, 1e-5
# Or by the rounding in its sum, which is this share of all its terms, if that is at most the second of a typical one.
ROUNDING_SHARE, MOST_ROUNDING = 2e-13, 1e-2
# SCIP takes 1e-6 for 0 in a variable, and a millionth of a side for no violation. In a constraint, that hides a whole
# unit from about here on. In an objective it takes a fractional variable to do so, which is rare at first.
LARGE_IN_A_CONSTRAINT, LARGE_IN_THE_OBJECTIVE = 5e5, 5e6
SMALL = 1e-3  # Where every coefficient is below this, differences between solutions come near the tolerances.
TARGET, HIGHEST = 10, 30  # As powers of two: the largest coefficient of a scaled objective, and the most it may be.
# SCIP's proof counts for terms within this range, or up to the next in a constraint of integers, or in an objective.
# `benchmarks/topics/precision.py` measures where it begins to lose optima.
TRUSTED_FROM, TRUSTED_UP_TO, TRUSTED_INTEGERS, TRUSTED_OBJECTIVE = 1e-6, 1e9, 5e5, 1e10
TRUSTED_RATIO = 1e7  # To a continuous term. At 1e8, its cuts lost an optimum in `tests/support/scaled_models.py`.
MOST_EXACT_TERMS = 50_000  # Exact arithmetic takes several microseconds a term.


def scale_for(coefficients: Iterable[float], highest: int = HIGHEST) -> float:
    """A power of two, so that scaling is exact. It is 1 for ordinary numbers.

    Large numbers are scaled down only by what they have in common: the small differences between penalties matter.
    """
    sizes = np.abs(np.fromiter(coefficients, np.float64))
    if not (largest := sizes.max(initial=0)) or SMALL <= largest < LARGE_IN_THE_OBJECTIVE:
        return 1.0
    if (exponent := min(TARGET - (size := round(math.log2(largest))), 1000)) < 0:
        exponent = min(max(exponent, -round(math.log2(max(step_of(sizes)[0], 1.0)))), highest - size)
    return 2.0**exponent


def needs_exact_numbers(program: Program, *, expanded: bool) -> bool:
    """Whether some nonlinear polynomial has terms so unequal that rounding the large ones may swamp the small."""
    polynomials = [] if is_linear(program.objective) else [program.objective]
    nonlinear = (program.constraints[r] for r in np.flatnonzero(~program.constraint_arrays.is_linear).tolist())
    polynomials += (row.terms | {(): max(map(abs, row.sides), default=0)} for row in nonlinear)
    if not 0 < sum(map(len, polynomials)) <= MOST_EXACT_TERMS:
        return False
    reach = np.nan_to_num(np.maximum(-program.lower, program.upper), posinf=1).clip(1, 1e30).tolist()
    for terms in polynomials:
        sizes = [abs(a) for monomial, a in terms.items() if monomial and a]
        total = sum(math.prod([reach[j] for j in monomial], start=abs(a)) for monomial, a in terms.items())
        unequal = total > 2**24 * lower_quartile(sizes) or total > 2**40 * min(sizes, default=math.inf)
        unequal = unequal and not (expanded and program.binary >= variables_of(terms))  # Its terms are as written.
        if total >= 2**53 if are_integers(terms.values()) else unequal:
            return True
    return False


class Precision:
    """Of the objective, with any epigraph variable replaced by what it stands for.

    `typical` is the lower quartile of its terms' sizes. If it has only integer variables, its values are `step` apart.
    """

    def __init__(self, program: Program) -> None:
        self._program, self._convexity_error = program, 0.0
        self.terms = replaced_objective(program)[0] if may_replace(program) else program.objective
        terms = program.objective_arrays if self.terms is program.objective else TermArrays([self.terms])
        sizes = self._sizes(terms)
        self.typical, self.largest = lower_quartile(sizes), float(sizes.max(initial=0))
        self.typical *= min(program.hypograph.function.unit, 1.0) if program.hypograph else 1.0
        self._rounding = min(ROUNDING_SHARE * float(sizes.sum()), MOST_ROUNDING * self.typical) / 2
        self._in_integers = not program.is_continuous[terms.monomials.indices].any()
        whole = self._in_integers and self.largest < 2**53 and not (sizes % 1).any()
        self._divisor = (int(np.gcd.reduce(sizes.astype(np.int64))) or 1) if whole else math.inf
        as_written = self._in_integers and not program.costs[program.is_continuous].any()
        self.step = step_of(self._sizes(program.objective_arrays))[0] if as_written else 0.0

    def _sizes(self, terms: TermArrays) -> Floats:
        sizes: Floats = np.abs(terms.coefficients)
        if self._program.continuous:
            sizes *= terms.products(np.minimum(self._program.units, 1.0))
        return sizes.compress((terms.degrees > 0) & (terms.coefficients != 0))

    def allow_for_convexity(self) -> float:
        """The error of the objective's constant as a bound, if the rest is x'Qx and Q is convex up to its rounding.

        The tolerance at that value then has room for it. For any other objective it is infinite.
        """
        error = shortfall_of_convexity(self._program)
        if 2 * error > min(OPTIMALITY * self.largest, MOST_ROUNDING * self.typical):
            return math.inf
        self._convexity_error = error
        return error

    def allowed(self, value: float, *, settled: bool = True) -> float:
        """Half the tolerance. A proof may take this much for its gap, and as much again for its rounding."""
        exact = settled and self._program.hypograph is None
        share = (OPTIMALITY if exact else CONTINUOUS_OPTIMALITY) / 2 * max(abs(value), self.typical)
        share = max(share, self._rounding)
        if value == self._program.offset and not self.step:
            share = max(share, self._convexity_error)
        return max(0.49 * self.step, min(share, 0.49 * self._divisor) if abs(value) < 2**50 else share)

    @cached_property
    def _constraint_sizes(self) -> tuple[Floats, Floats]:
        """For each constraint, its largest term of integer variables, and its largest with a continuous one."""
        program, terms = self._program, self._program.constraint_arrays
        if program.indicators:
            terms = TermArrays(
                [row.terms for row in (*program.constraints, *(i.constraint for i in program.indicators))]
            )
        sizes, mixed = np.abs(terms.coefficients), terms.counts(program.is_continuous) > 0
        if program.continuous:
            sizes *= terms.products(np.array(program.units))
        return terms.largest(np.where(mixed, 0, sizes)), terms.largest(np.where(mixed, sizes, 0))

    @cached_property
    def large(self) -> str | None:
        """Why SCIP may take a solution for more than it is worth, if it may."""
        if self.largest >= LARGE_IN_THE_OBJECTIVE:
            return f"the objective has a coefficient of {self.largest:.3g}"
        largest = self._constraint_sizes[0].max(initial=0)
        return f"a constraint has a coefficient of {largest:.3g}" if largest >= LARGE_IN_A_CONSTRAINT else None

    @cached_property
    def untrusted(self) -> str | None:
        """Why SCIP's proof does not count, if it does not."""
        if self.largest >= TRUSTED_OBJECTIVE:
            return f"the objective has a coefficient of {self.largest:.3g}"
        program, (integer, other) = self._program, self._constraint_sizes
        sizes, most = np.where(other > 0, other, integer), np.where(other > 0, TRUSTED_UP_TO, TRUSTED_INTEGERS)
        if (outside := (sizes > 0) & ~((sizes >= TRUSTED_FROM) & (sizes < most))).any():
            return f"a constraint has terms of {sizes[outside][0]:.3g}"
        if not (continuous := program.continuous):
            return None
        units, terms = program.units, program.constraint_arrays
        for r in np.flatnonzero(~terms.is_linear).tolist():
            row, size = program.constraints[r], max(integer[r], other[r])
            alone = (abs(row.terms.get((j,), math.inf)) * units[j] for j in row.variables & continuous)
            if size >= TRUSTED_RATIO * (least := min(alone, default=math.inf)):
                return f"a nonlinear constraint has terms of {float(least):.3g} and of {size:.3g}"
        unit = max((units[j] for j in continuous), key=lambda unit: abs(math.log(unit)), default=1)
        return None if TRUSTED_FROM <= unit < TRUSTED_UP_TO else f"a variable has values of about {unit:.3g}"

    @property
    def risk(self) -> str | None:
        """Why SCIP may be wrong on the program as it is, if it may."""
        small = f"the largest coefficient of the objective is only {self.largest:.3g}"
        return small if 0 < self.largest < SMALL else self.large or self.untrusted
