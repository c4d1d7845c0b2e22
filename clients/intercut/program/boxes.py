"""Boxes of a problem's variables, and the problem within one."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intercut.program.algebra import Terms, add_to, nonzero
from intercut.program.constraints import TOLERANCE
from intercut.program.data import Program
from intercut.program.problem import Problem
from intercut_core.arrays import Floats, Indices


class Split(NamedTuple):
    """A box, one of its points, and its free discrete variables in some `order`. No solution in it is above `bound`.

    Any point with other values of those first differs from the centre at one of them, where it is lower or higher.
    """

    lower: Floats
    upper: Floats
    bound: float
    centre: Floats
    order: Indices


class Box(NamedTuple):
    """The points that first differ at this `place` in the order, in the direction `step`. With 0, those that never do.

    `neighbour` is the value of its `nearest` point, if that is known to be a solution.
    """

    split: Split
    place: int
    step: int
    neighbour: float = -math.inf

    @property
    def nearest(self) -> Floats:
        """To the centre."""
        point = self.split.centre.copy()
        point[self.split.order[self.place : self.place + 1]] += self.step
        return point

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        lower, upper, _, centre, order = self.split
        lower, upper, fixed = lower.copy(), upper.copy(), order[: self.place]
        lower[fixed] = upper[fixed] = centre[fixed]
        if self.step:
            (lower if self.step > 0 else upper)[order[self.place]] = centre[order[self.place]] + self.step
        return lower, upper


def narrowed(problem: Problem, lower: Floats, upper: Floats) -> Problem:
    """An integer variable that is now binary becomes its own square, as the rest of a solve expects."""
    whole, program = problem.program, replace(problem.program, lower=lower, upper=upper)
    if len(program.binary) > len(whole.binary) and (new := (program.binary - whole.binary) & whole.in_any_product):
        rows = [
            replace(row, terms=_without_powers(row.terms, new), tolerance=row.slack) if row.variables & new else row
            for row in whole.constraints
        ]
        program = replace(program, objective=_without_powers(whole.objective, new), constraints=rows)
    file = problem.file and problem.file._replace(box=(lower, upper))
    return replace(problem, program=program, file=file if program.unread else None, epigraph=None)


def _without_powers(terms: Terms, binary: set[int]) -> Terms:
    total = Terms()
    for monomial, a in terms.items():
        add_to(total, {tuple(j for k, j in enumerate(monomial) if j not in binary or j not in monomial[:k]): a})
    return nonzero(total)


def is_plainly_empty(program: Program, lower: Floats, upper: Floats) -> bool:
    """Whether one linear constraint misses all of the box, by ten times what a solution may."""
    if not program.constraints:
        return False
    terms, (least, most) = program.constraint_arrays, program.sides
    with np.errstate(all="ignore"):
        ends = np.sort([terms.coefficients * terms.products(side) for side in (lower, upper)], axis=0)
        below, above = (terms.sums(end) for end in ends)
        room = [10 * TOLERANCE * (terms.sums(np.abs(end) + np.abs(terms.coefficients)) + 1) for end in ends]
        return bool((terms.is_linear & ((below - room[0] > most) | (above + room[1] < least))).any())
