"""Gives each variable that the integers leave open its best value, as far as that takes no solver.

A variable is *settled* if its constraints fix it, or if the objective and the constraints that it shares with other
open variables all push it the same way. No point with the same integers is better than one in which all are settled.
"""

import math
from collections import deque
from functools import cached_property

import numpy as np

from intercut.program.algebra import Terms, is_linear, summands, total, variables_of
from intercut.program.constraints import Constraint
from intercut.program.data import Program
from intercut_core.budget import checkpoint, paced

UP, DOWN = 1, 2  # The ways in which a variable is pushed, as bits.
MANY = 20  # From this many open variables, arrays are faster than taking them one by one.


def push_of(row: Constraint, slope: float) -> int:
    """The ways in which a constraint would have a variable with this coefficient move."""
    floor, ceiling = (UP, DOWN) if slope > 0 else (DOWN, UP)
    return floor * math.isfinite(row.lower) | ceiling * math.isfinite(row.upper) if slope else 0


def best_of(lower: float, upper: float, push: int, now: float) -> float:
    return upper if push == UP else lower if push == DOWN else min(max(now, lower), upper)


class Completion:
    """It changes `x` in place. `loose` has the variables that are not settled."""

    def __init__(self, program: Program, x: list[float], undecided: set[int]) -> None:
        self._program, self._x = program, x
        self.loose, self._movable = program.continuous | undecided, (program.continuous - program.hidden) | undecided
        self.loose.difference_update(np.flatnonzero(program.lower == program.upper).tolist())
        for unary in program.unaries:
            x[unary.result] = unary.value(float(total(summands(unary.argument, x))))
            self._movable.discard(unary.result)
            self.loose -= {unary.result} if self.loose.isdisjoint(variables_of(unary.argument)) else set()
        self._undecided = undecided
        self._columns: dict[int, dict[int, Terms]] = {}

    def run(self, *, in_floats: bool) -> None:
        """It is `in_floats` unless x has exact numbers."""
        program = self._program
        if len(self.loose) >= MANY and in_floats and not program.constraint_arrays.is_rounded:
            self._settle_those_alone()
        if not (waiting := deque(sorted(self.loose & self._movable))):
            return
        self._constraints_of = program.constraints_of | program.holding(self._undecided & program.binary)
        self._open = {id(row): row.variables & self.loose for row in paced(program.constraints)}
        while waiting:
            checkpoint()
            if (j := waiting.popleft()) in self.loose and self._move(j, alone=False):
                self.loose.remove(j)
                for row in self._constraints_of.get(j, ()):
                    (others := self._open[id(row)]).remove(j)
                    waiting.extend(others & self._movable if len(others) == 1 else ())
        for j in self._epigraphs:  # A solver leaves these slack at a limit, and else just beyond their constraints.
            self._move(j, alone=True)

    def _settle_those_alone(self) -> None:
        """As `_move` would, but all at once: continuous variables that are each the only open one in their constraints.

        That takes constraints whose other terms add up exactly in floating point, and that are linear in them.
        """
        program, x, terms = self._program, np.array(self._x), self._program.constraint_arrays
        loose, easy = program.mask_of(self.loose), program.mask_of(self.loose & self._movable) & ~program.integral
        easy &= ~program.mask_of([program.hypograph.t] if program.hypograph else [])
        with np.errstate(all="ignore"):
            own, others = terms.counts(loose), terms.coefficients * terms.products(np.where(loose, 0, x))
            exact = (terms.sums(others % 1 != 0) == 0) & (terms.sums(np.abs(others)) < 2**52)
            simple = (terms.sums(own * terms.degrees) == 1) & (exact | (terms.sums(others != 0) <= 2))
            easy[terms.monomials.indices[~simple[terms.rows[terms.owners]]]] = False
            entries = np.flatnonzero(easy[terms.monomials.indices] & (terms.coefficients[terms.owners] != 0))
            variables, rows = terms.monomials.indices[entries], terms.rows[terms.owners[entries]]
            ends = (np.array(program.sides) - terms.sums(others))[:, rows] / terms.coefficients[terms.owners[entries]]
        lower, upper, rising = program.lower.copy(), program.upper.copy(), terms.coefficients[terms.owners[entries]] > 0
        np.fmax.at(lower, variables, np.where(rising, ends[0], ends[1]))
        np.fmin.at(upper, variables, np.where(rising, ends[1], ends[0]))
        in_products = program.mask_of(program.in_products)
        costs, easy = np.where(in_products, 0, program.sign * program.costs), easy & (~in_products | (lower >= upper))
        best = np.where(costs > 0, upper, np.where(costs < 0, lower, np.minimum(np.maximum(x, lower), upper)))
        settled = np.flatnonzero(easy & np.isfinite(best)).tolist()
        for j, value in zip(settled, np.clip(best, program.lower, program.upper)[settled].tolist(), strict=True):
            self._x[j] = value
        self.loose.difference_update(settled)

    @cached_property
    def _epigraphs(self) -> list[int]:
        """One for each nonlinear constraint: its only open variable with a cost, or else the freest of those."""
        program, found = self._program, set[int]()
        priced = {j for j in self.loose & self._movable if program.costs[j]} - program.in_products
        results = {unary.result for unary in program.unaries}
        for row in paced(program.constraints if priced else ()):
            if (own := row.variables & priced) and (not is_linear(row.terms) or row.variables & results):
                own = {j for j in own if len(own) == 1 or len(self._constraints_of[j]) == 1}
                found.update(sorted(own, key=lambda j: program.upper[j] - program.lower[j])[-1:])
        return sorted(found)

    def _terms_with(self, row: Constraint, j: int) -> Terms:
        if (columns := self._columns.get(id(row))) is None:
            columns = self._columns[id(row)] = {i: {} for i in self._open[id(row)]}
            for monomial, a in row.terms.items():
                for i in monomial:
                    columns.get(i, {})[monomial] = a
        return columns[j]

    def _move(self, j: int, *, alone: bool) -> bool:
        """Whether that settles it. If it moves `alone`, all others count as fixed."""
        program, x, now = self._program, self._x, self._x[j]
        lower, upper, cost = float(program.lower[j]), float(program.upper[j]), program.sign * program.costs[j]
        push = UP | DOWN if j in program.in_products else UP * (cost > 0) | DOWN * (cost < 0)
        if (hypograph := program.hypograph) is not None and j == hypograph.t:
            upper = min(upper, hypograph.function.value([max(x[i], 0) for i in hypograph.x]))
        for row in self._constraints_of.get(j, ()):
            own, others = self._terms_with(row, j), not alone and len(self._open[id(row)]) > 1
            powers = {monomial.count(j) for monomial in own}
            squared = powers == {2} and program.lower[j] >= 0 and not program.integral[j]
            if not (squared or powers == {1}) or (others and len(variables_of(own) & self.loose) > 1):
                push = UP | DOWN
                continue
            x[j] = 1.0
            slope, x[j] = total(summands(own, x)), 0.0
            if others:
                push |= push_of(row, slope)
            elif slope:
                rest = total(summands(row.terms, x))
                ends = row.interval(slope, (rest, rest), integer=bool(program.integral[j]))
                least, most = (math.sqrt(max(end, 0)) for end in ends) if squared else ends
                lower, upper = max(lower, least), min(upper, most)
        best = float(best_of(lower, upper, push, now))
        x[j] = min(max(best if math.isfinite(best) else now, float(program.lower[j])), float(program.upper[j]))
        return math.isfinite(best) and (push != UP | DOWN or lower >= upper)
