"""What a solver's point is really worth, once its integer variables are rounded.

Sums are taken with `math.fsum`, which rounds only once. With whole data and binary variables they are exact.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from intercut.program.algebra import Terms
from intercut.program.data import Constraint, Hypograph, Program, integer_bounds
from intercut_core.arrays import Floats

# A row with fractional data may be off by this much, as in SCIP, but never by a share of a large side.
FEASIBILITY_TOLERANCE = 1e-6
ROUNDING = 1e-14


class Evaluation(NamedTuple):
    point: Floats
    value: float
    feasible: bool
    settled: bool  # The integer variables decide all others, so no point with the same ones is better.
    variable: int | None = None  # The first that is outside its bounds, or is not the product that it stands for.
    row: int | None = None  # The first that is broken.


def evaluate(program: Program, point: Floats, undecided: Iterable[int] = ()) -> Evaluation:
    """Round the integers, multiply out the products, and give each continuous variable that then stands alone
    in its rows its best value. Other continuous variables keep theirs.

    The `undecided` variables have no value yet, so they get their best even if they are whole or hidden.
    """
    x = np.where(program.integral, np.round(point), point).tolist()
    for result, factors in program.definitions.items():
        x[result] = _product(x, factors)
    loose = {j for j in np.flatnonzero(~program.integral).tolist() if j not in program.definitions}
    movable = {j for j in loose if not program.hidden[j]}.union(undecided)
    loose |= movable
    while settled := [j for j in sorted(loose & movable) if _settle(program, x, j, loose)]:
        loose.difference_update(settled)
    values = np.array(x) + 0.0
    slack = np.where(program.integral, 0, FEASIBILITY_TOLERANCE * np.maximum(1, np.abs(values)))
    wrong = np.flatnonzero(~((values >= program.lower - slack) & (values <= program.upper + slack))).tolist()
    wrong += [result for result, factors in program.products if x[result] != _product(x, factors)]
    if not wrong and (design := program.hypograph) and x[design.t] > _information(design, x) + FEASIBILITY_TOLERANCE:
        wrong.append(design.t)
    broken = next((r for r, row in enumerate(program.constraints) if not _holds(row, x, loose)), None)
    value = math.fsum(_summands(program.objective, x))
    return Evaluation(values, value, not wrong and broken is None, not loose, min(wrong, default=None), broken)


def efficiency(program: Program, value: float, bound: float | None) -> float | None:
    """A lower bound on a design's D-efficiency against the best one. None unless the objective is logdet."""
    if bound is None or (design := program.hypograph) is None or np.count_nonzero(program.costs) != 1:
        return None
    weight = program.costs[design.t]
    return design.function.efficiency((bound - value) / weight) if program.sign * weight > 0 else None


def _information(design: Hypograph, x: list[float]) -> float:
    return design.function.value(np.array([max(x[j], 0) for j in design.x]))


def _product(x: list[float], factors: tuple[int, ...]) -> float:
    return float(all(x[j] if j >= 0 else not x[~j] for j in factors))


def _summands(terms: Terms, x: list[float]) -> list[float]:
    value = x.__getitem__
    return [math.prod(map(value, monomial), start=coefficient) for monomial, coefficient in terms.items()]


def _settle(program: Program, x: list[float], j: int, loose: set[int]) -> bool:
    """Its rows without another loose variable are bounds on x_j. It is settled if they fix it, or are all its rows."""
    lower, upper, alone = float(program.lower[j]), float(program.upper[j]), j not in program.in_products
    if (design := program.hypograph) is not None and j == design.t:
        upper = min(upper, _information(design, x))
    before, x[j] = x[j], 0.0
    for row in program.constraints_of.get(j, ()):
        if any(monomial != (j,) and not loose.isdisjoint(monomial) for monomial in row.terms):
            alone = False
            continue
        rest, slope = math.fsum(_summands(row.terms, x)), row.terms[j,]
        least, most = sorted([(row.lower - rest) / slope, (row.upper - rest) / slope])
        lower, upper = max(lower, least), min(upper, most)
    if program.integral[j]:
        lower, upper = map(float, integer_bounds(lower, upper))
    push = program.sign * program.costs[j]
    best = upper if push > 0 or lower >= upper else lower if push < 0 else min(max(before, lower), upper)
    settled = (alone or lower >= upper) and math.isfinite(best)
    x[j] = best if settled else before
    return settled


def _holds(row: Constraint, x: list[float], loose: set[int]) -> bool:
    summands = _summands(row.terms, x)
    sides = [side for side in (row.lower, row.upper) if math.isfinite(side)]
    if loose and (own := [s for s, m in zip(summands, row.terms, strict=True) if not loose.isdisjoint(m)]):
        slack = 10 * FEASIBILITY_TOLERANCE * max(1.0, sum(map(abs, own)))
    elif all(map(float.is_integer, [*summands, *sides, *row.terms.values()])) and sum(map(abs, summands)) < 2**53:
        slack = 0.0
    else:
        largest = max(map(abs, row.terms.values()), default=1.0)
        slack = FEASIBILITY_TOLERANCE * min(1.0, largest) + ROUNDING * sum(map(abs, summands))
    return row.lower - slack <= math.fsum(summands) <= row.upper + slack
