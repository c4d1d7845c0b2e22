"""What a point is really worth, once its integer variables are rounded and the others are completed.

Sums are rounded only once, and products of large integers not at all. So integer data are checked exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from intercut.program.algebra import Terms, exact, summands, total
from intercut.program.completion import Completion
from intercut.program.constraints import TOLERANCE, Constraint, OrderedSet
from intercut.program.data import Program
from intercut.program.term_arrays import TermArrays
from intercut_core.arrays import Floats, Indices
from intercut_core.budget import paced

SETTLED_TOLERANCE = 1e-9  # For continuous variables that we computed ourselves, in place of a solver's.
LARGE_INTEGER = 100  # Products of larger ones may pass 2^53.


class Evaluation(NamedTuple):
    point: Floats
    value: float
    settled: bool  # The integer variables decide all others, so no point with the same ones is better.
    broken: str | None = None  # What a message calls the first constraint that the point breaks.
    broken_variables: frozenset[int] = frozenset()

    @property
    def feasible(self) -> bool:
        return self.broken is None

    def refused(self, broken: str, program: Program) -> "Evaluation":
        """By the user's library. Other values of the continuous variables might have passed."""
        return self._replace(broken=broken, settled=not program.continuous)


def evaluate(program: Program, point: Floats, *, as_it_is: bool = False) -> Evaluation:
    """A variable that is NaN, or lies beyond the end of `point`, is completed even if it is an integer or hidden.

    To take a point `as_it_is` is much faster, if it has many continuous variables.
    """
    point = np.append(point[: len(program.lower)], [np.nan] * (len(program.lower) - len(point)))
    undecided, inside = np.isnan(point), np.clip(np.nan_to_num(point), program.lower, program.upper)
    point = np.where(program.integral & ~undecided, np.round(point), inside)
    x, large = point.tolist(), np.flatnonzero(program.integral & (np.abs(point) > LARGE_INTEGER)).tolist()
    for j in (large := [j for j in large if j in program.in_any_product]):
        x[j] = exact(x[j])
    for result, factors in program.definitions.items():
        x[result] = _product(x, factors)
    completion = Completion(program, x, set(np.flatnonzero(undecided).tolist()) - program.definitions.keys())
    if not as_it_is:
        completion.run(in_floats=not large)
    point, loose = np.array(x, np.float64) + 0.0, completion.loose
    if not np.isfinite(point).all():
        return Evaluation(point, math.nan, not loose, "the domain of a function")
    value = value_of(program.objective, None if large else program.objective_arrays, point, x)
    return Evaluation(point, value, not loose, *_first_broken(program, point, x, loose))


def value_of(terms: Terms, arrays: TermArrays | None, point: Floats, x: list[float]) -> float:
    """`arrays` are those of the terms, or None if x has exact numbers."""
    if arrays is None or arrays.is_rounded:
        return float(total(summands(terms, x)))
    own = arrays.coefficients * arrays.products(point)
    return math.fsum(own[own != 0].tolist())


def allowance(program: Program, row: Constraint, x: list[float], share: float = TOLERANCE) -> float:
    """How far a point may miss a constraint. Continuous terms may be off by this `share` of their size."""
    if not program.continuous or program.continuous.isdisjoint(row.variables):
        return row.slack
    own = {m: abs(float(a)) for m, a in row.terms.items() if not program.continuous.isdisjoint(m)}
    at_zero = max(math.prod([min(program.units[j], 1.0) for j in m], start=a) for m, a in own.items())
    others = Constraint({m: a for m, a in row.terms.items() if m not in own}, row.lower, row.upper)
    return max(share * max(at_zero, sum(map(abs, summands(own, x)))), others.slack if others.terms else 0.0)


def _first_broken(
    program: Program, point: Floats, x: list[float], loose: set[int]
) -> tuple[str | None, frozenset[int]]:
    outside = np.flatnonzero((point < program.lower) | (point > program.upper)).tolist()
    if wrong := outside + [result for result, factors in program.products if x[result] != _product(x, factors)]:
        return "a bound or an AND constraint", frozenset(wrong[:1])
    if (own := program.hypograph) and x[own.t] > own.function.value(point[own.x]) + TOLERANCE:
        return f"t <= {own.function.kind}(x)", frozenset([own.t])
    for r in paced(_doubtful(program, point).tolist()):
        if not _holds(program, row := program.constraints[r], x, loose):
            return f"the row {row.name!r}" if row.name else f"row {r + 1}", frozenset(row.variables)
    for switch, value, row in program.indicators:
        if x[switch] == value and not _holds(program, row, x, loose):
            return f"the indicator constraint {row.name!r}", frozenset([switch, *row.variables])
    for members in program.sets:
        if not _are_neighbours(program, members, x):
            return f"the SOS{members.size} constraint {members.name!r}", frozenset(members.weights)
    return None, frozenset()


def integers_break_a_constraint(program: Program, point: Floats) -> bool:
    """Then no values of the other variables make the point feasible."""
    terms, x = program.constraint_arrays, point.tolist()
    decided = terms.sums(terms.counts(~program.integral | program.mask_of(program.definitions))) == 0
    doubtful = _doubtful(program, point)
    return not all(
        _holds(program, program.constraints[r], x, set()) for r in paced(doubtful[decided[doubtful]].tolist())
    )


def _doubtful(program: Program, point: Floats) -> Indices:
    """The constraints that may be broken, for all that floating point can tell."""
    if not program.constraints:
        return np.zeros(0, np.int64)
    terms, (lower, upper) = program.constraint_arrays, program.sides
    with np.errstate(all="ignore"):
        own = terms.coefficients * (products := terms.products(point))
        activities, sizes = terms.sums(own), terms.sums(np.abs(own))
        fractions = terms.sums((terms.coefficients % 1 != 0) & (own != 0)) + terms.sums(products % 1 != 0)
        errors = 4e-16 * terms.sums(terms.degrees.astype(np.float64) + 1) * sizes
        errors[(fractions == 0) & (sizes < 2**52) & (not terms.is_rounded)] = 0
        if program.continuous:  # Such terms may be off by more than this, as `allowance` says.
            errors -= SETTLED_TOLERANCE / 2 * terms.sums(np.abs(own) * (terms.counts(program.is_continuous) > 0))
        return np.flatnonzero(~((lower + errors <= activities) & (activities <= upper - errors)))


def _product(x: list[float], factors: tuple[int, ...]) -> float:
    return float(all(x[j] if j >= 0 else not x[~j] for j in factors))


def _holds(program: Program, row: Constraint, x: list[float], loose: set[int]) -> bool:
    own = summands(row.terms, x)
    if abs(activity := total(own)) >= 2**53:
        activity = total(summands({monomial: exact(a) for monomial, a in row.terms.items()}, x))
    if row.lower <= activity <= row.upper:
        return True
    share = SETTLED_TOLERANCE if loose.isdisjoint(row.variables) else TOLERANCE
    return max(row.lower - activity, activity - row.upper) <= allowance(program, row, x, share)


def _are_neighbours(program: Program, members: OrderedSet, x: list[float]) -> bool:
    ordered = sorted(members.weights, key=members.weights.__getitem__)
    places = [k for k, j in enumerate(ordered) if abs(x[j]) > TOLERANCE * min(program.units[j], 1.0)]
    return not places or places[-1] - places[0] < members.size
