"""The same program in numbers that suit a solver with fixed tolerances. Ordinary numbers stay as they are.

Every factor is a power of two, so scaling loses nothing. A constraint of large integers cannot be scaled, since one
unit matters in it. It is written in digits instead, as in a long addition, with an integer variable for each carry.
"""

import math
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from intercut.program.algebra import Terms, exact, nonzero, substituted
from intercut.program.constraints import Constraint
from intercut.program.data import FAR, Program
from intercut.program.evaluation import evaluate
from intercut.program.precision import MOST_EXACT_TERMS, SMALL, TRUSTED_INTEGERS, Precision, scale_for
from intercut_core.arrays import Floats

# A continuous variable keeps its units from this size up to the next, or up to the last if it is in no product.
SMALL_UNIT, LARGE_UNIT, LARGE_LINEAR_UNIT = 2.0**-4, 2.0**10, 2.0**20
SIZE = 2.0**5  # Of the terms of a scaled constraint.
BASE = 2**10


class Scaling(NamedTuple):
    """x = shifts + units * z, for z the variables of `program`, whose objective is factor * (the source's - offset)."""

    source: Program
    program: Program
    units: Floats
    shifts: Floats
    factor: float = 1.0
    offset: float = 0.0

    @classmethod
    def none(cls, program: Program) -> Self:
        return cls(program, program, np.ones(len(program.lower)), np.zeros(len(program.lower)))

    def forward(self, x: Floats) -> Floats:
        """Variables that x lacks are completed."""
        z = (x - self.shifts[: len(x)]) / self.units[: len(x)]
        return z if len(z) == len(self.program.lower) else evaluate(self.program, z).point

    def back(self, z: Floats) -> Floats:
        return self.shifts + self.units * z[: len(self.units)]


def scaled(program: Program, known: Floats | None = None) -> Scaling:
    """A `known` solution corrects the guess of each variable's size."""
    units, shifts = _units(program, known), _shifts(program, known)
    moved = np.flatnonzero((units != 1) | (shifts != 0)).tolist()
    definitions = {j: nonzero({(): exact(shifts[j]), (j,): float(units[j])}) for j in moved}
    sizes = (np.array(program.units) / units).clip(SMALL_UNIT, LARGE_LINEAR_UNIT).tolist()

    def rewritten(terms: Terms) -> Terms:
        return nonzero(substituted(terms, definitions, program.binary)[0]) if moved else terms

    def constraint(row: Constraint) -> Constraint:
        row = Constraint.of(rewritten(row.terms), row.lower, row.upper, row.name, row.slack)
        factor = _factor(row, program.continuous, sizes)
        terms = {monomial: factor * a for monomial, a in row.terms.items()}
        return Constraint(terms, factor * row.lower, factor * row.upper, row.name, float(factor * row.slack))

    objective = dict(rewritten(program.objective))
    constant = float(objective.pop((), 0.0))
    result = replace(
        program,
        lower=(program.lower - shifts) / units,
        upper=(program.upper - shifts) / units,
        objective=objective,
        constraints=list(map(constraint, program.constraints)),
        indicators=[own._replace(constraint=constraint(own.constraint)) for own in program.indicators],
        unaries=[own._replace(argument=rewritten(own.argument)) for own in program.unaries],
    )
    factor = scale_for(objective.values())
    if (precision := Precision(result)).largest and factor * precision.typical < 1:
        factor = max(factor, _power(min(SIZE / precision.typical, LARGE_LINEAR_UNIT / precision.largest)))
    offset = constant if abs(factor * constant) > 1e12 else 0.0
    objective = {monomial: factor * a for monomial, a in objective.items()} | {(): factor * (constant - offset)}
    return Scaling(program, _in_digits(replace(result, objective=objective)), units, shifts, factor, offset)


def _power(number: float) -> float:
    return 2.0 ** round(math.log2(number))


def _units(program: Program, known: Floats | None) -> Floats:
    units = np.ones(len(program.lower))
    for j in program.continuous - {own.result for own in program.unaries} if program.hypograph is None else ():
        size = program.units[j]
        if (
            known is not None
            and (seen := abs(known[j] - program.shifts[j])) > 1e-9 * size
            and (seen > size or program.costs[j])
        ):
            size = max(seen, 1e-4 * size)
        if not SMALL_UNIT <= size <= (LARGE_UNIT if j in program.in_any_product else LARGE_LINEAR_UNIT):
            units[j] = _power(size)
    return units


def _shifts(program: Program, known: Floats | None) -> Floats:
    """An integer in a product is also shifted to its known value, if that is large."""
    if known is None or len(program.objective) > MOST_EXACT_TERMS:
        return program.shifts
    free = program.mask_of(program.in_any_product - program.hidden)
    return np.where(free & program.integral & (np.abs(known) > FAR), known, program.shifts)


def _factor(row: Constraint, continuous: set[int], units: list[float]) -> float:
    """Its continuous terms get a size of at least 1, since SCIP lets every constraint be off by 1e-6."""
    if not continuous.isdisjoint(row.variables):
        own = [m for m in row.terms if not continuous.isdisjoint(m)]
        least = max(math.prod([min(units[j], 1) for j in m], start=abs(row.terms[m])) for m in own)
        most = max(math.prod([units[j] for j in m], start=abs(row.terms[m])) for m in own)
        return _power(SIZE / least) if least < 1 or (most > LARGE_LINEAR_UNIT and least > SIZE) else 1.0
    largest = max(map(abs, row.terms.values()), default=1.0)
    return 1.0 if SMALL <= largest < TRUSTED_INTEGERS or row.slack == 0 else _power(SIZE**2 / largest)


def _in_digits(program: Program) -> Program:
    """With a = BASE * high + low, a.x <= b is low.x - BASE * carry <= low(b) and high.x + carry <= high(b)."""
    constraints, count = [], len(program.lower)
    for row in program.constraints:
        large = max(map(abs, row.terms.values()), default=0) >= TRUSTED_INTEGERS
        if not (large and program.continuous.isdisjoint(row.variables)):
            constraints.append(row)
            continue
        divisor = math.gcd(*map(int, row.terms.values()))
        equation = row.lower == row.upper and int(row.upper) % divisor == 0
        for sign, side in [(1, row.upper), (-1, -row.lower)][: 2 - equation]:
            if math.isfinite(side):
                high = {m: sign * int(a) // divisor for m, a in row.terms.items()} | {(): -(int(side) // divisor)}
                while max(abs(a) for monomial, a in high.items() if monomial) >= TRUSTED_INTEGERS:
                    low: Terms = {monomial: float((a + BASE // 2) % BASE - BASE // 2) for monomial, a in high.items()}
                    high = {monomial: (a + BASE // 2) // BASE for monomial, a in high.items()} | {(count,): 1}
                    low[count,], count = -float(BASE), count + 1
                    constraints.append(Constraint.of(low, 0.0 if equation else 1.0 - BASE, 0.0, row.name))
                last: Terms = {monomial: float(a) for monomial, a in high.items()}
                constraints.append(Constraint.of(last, 0.0 if equation else -math.inf, 0.0, row.name))
    return replace(program.with_variables(count - len(program.lower), integral=True), constraints=constraints)
