"""The part of a user's problem that a source can bound: a function of integer variables, and constraints on them.

It is a relaxation, so its bounds hold for the problem. Its solutions count only once they are evaluated there.
"""

import math
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial

import numpy as np

from intercut.collector import collector_paused
from intercut.program.algebra import variables_of
from intercut.program.constraints import TOLERANCE, Constraint, linear_terms
from intercut.program.data import Program, terms_of
from intercut.program.evaluation import Evaluation, evaluate
from intercut.program.objective import objective_of
from intercut.program.reductions.chain import reduced
from intercut.program.reductions.draft import Reduction
from intercut.program.units import lower_quartile
from intercut.search.constraints import constraints_on, is_implied, polynomial_row, without_quadratic_ones
from intercut_core.arrays import Floats, IndexLists, Indices
from intercut_core.bounds.polynomial_rows import PolynomialRow
from intercut_core.bounds.reductions.penalty_split import split_of
from intercut_core.bounds.reply import Part
from intercut_core.budget import paced
from intercut_core.constraints import Constraints
from intercut_core.functions import Function, Multilinear
from intercut_core.functions.submodular import SumOverRows
from intercut_core.grid import Grid

# Binary variables that are only in constraints join the function while they are at most this many times its own.
ROW_VARIABLES = 2
# An objective of integer variables reaches a value that its bound misses by this share of a step.
STEP_TOLERANCE = 1e-5
# Planes only approach the optimum of a sum of fractions, so their search stops within this share of the objective.
# The second is for a model that was reduced, in which the judge keeps half of its tolerance for the reduction.
PLANES_TOLERANCES = (9e-7, 4e-7)
# A linear objective is bounded if this share of its constraints are conflicts, up to this many variables.
CONFLICT_SHARE, MOST_IN_CONFLICT = 0.9, 1000
FEWEST_IN_PENALTIES = 20  # Any method is quick on a smaller QUBO.


@dataclass(frozen=True, eq=False)
class Relaxation:
    """objective = shift + weight * value, where the value is at most function(x) + others.z, and is maximised.

    x is the program's variables `columns`. The relaxation is `complete` if it leaves no constraint out.
    """

    program: Program
    function: Function
    columns: Indices
    constraints: Constraints
    complete: bool
    weight: float
    shift: float = 0.0
    others: dict[int, float] = field(default_factory=dict)
    steps: Grid | None = None  # The values that the objective can take, if the function has more.
    reduction: Reduction | None = None  # The way back to the user's program, if `program` is a reduced one.
    polynomial_constraints: list[PolynomialRow] = field(default_factory=list)

    def allows(self, x: Indices) -> bool:
        return self.constraints.hold_at(x) and all(row.holds_at(x) for row in self.polynomial_constraints)

    @property
    def notes(self) -> list[str]:
        return [*(self.reduction.notes if self.reduction else ()), *["an integer objective rounded"] * bool(self.steps)]

    @cached_property
    def suits_bounds(self) -> bool:
        """Whether it has products: in the function, in its constraints, or as constraints that are mostly conflicts."""
        rows = self.constraints
        conflicts = (rows.sums((rows.matrix.values != 1) * 1.0) == 0) & (rows.upper < 2) & (rows.lower <= 0)
        packing = 0 < CONFLICT_SHARE * len(rows) <= conflicts.sum() and self.function.n <= MOST_IN_CONFLICT
        return self.function.degree > 1 or (self.complete and (packing or bool(self.polynomial_constraints)))

    @cached_property
    def with_found_rows(self) -> "Relaxation":
        """With the constraints that a QUBO holds as penalties. It leaves points out, so its bounds do not count."""
        if self.constraint_count or self.function.n < FEWEST_IN_PENALTIES:
            return self
        split = split_of(self.function)
        return replace(self, function=split.kept, constraints=split.rows) if split and len(split.rows) else self

    def keeps_products_of(self, original: Program) -> bool:
        """Whether no reduction substituted a variable of a product. The square of a sum may then be the user's own."""
        defined = (j for j, _ in self.reduction.definitions) if self.reduction else ()
        return original.in_any_product.isdisjoint(defined)

    @property
    def constraint_count(self) -> int:
        return len(self.constraints) + len(self.polynomial_constraints)

    @property
    def box(self) -> Part:
        lower, upper = (ends[self.columns].astype(np.int64) for ends in (self.program.lower, self.program.upper))
        return Part(lower, upper, math.inf, None)

    @cached_property
    def spare(self) -> float:
        """The most that `others` can add."""
        return sum(_most(self.program, j, a) for j, a in self.others.items())

    @cached_property
    def simple_bound(self) -> tuple[float, float]:
        """On the objective times its sign, by the span of a hypograph's function. And the error in that."""
        bound = self.objective_of(self.function.grid.floor(self.function.span(self.box.upper)[1]))
        return self.program.sign * bound, self.reduction.error if self.reduction else 0.0

    def value_of(self, objective: float) -> float:
        return (objective - self.shift) / self.weight

    def objective_of(self, value: float) -> float:
        return self.shift + self.weight * value

    def point_of(self, x: Floats | Indices) -> Floats:
        """In the user's variables, with NaN for those that are still to be completed. Other binary ones are 0."""
        program, point = self.program, np.full(len(self.program.lower), np.nan)
        point[list(program.binary)] = program.lower[list(program.binary)]
        point[self.columns] = x
        if self.reduction is None:
            return point
        return self.reduction.back(evaluate(program, point).point if np.isnan(point).any() else point)

    def evaluated(self, original: Program, x: Floats | Indices) -> Evaluation:
        """On the user's program. A reduction that completes all of a point leaves no variable to improve."""
        point, reduction = self.point_of(x), self.reduction
        if reduction is None or reduction.complete is None or not self.complete or np.isnan(point).any():
            return evaluate(original, point)
        return evaluate(original, point, as_it_is=True)._replace(settled=reduction.forward is None)

    def translated(self, point: Floats) -> Indices | None:
        """A point of the user's program in the function's variables. None if the reductions have no way there."""
        if self.reduction is None:
            return point[self.columns].astype(np.int64)
        return None if self.reduction.forward is None else self.reduction.forward(point)

    def as_program(self) -> Program:
        """The function and its constraints as a problem of their own, whose objective is the relaxation's value."""
        program = Program.of(self.function, self.box.lower, self.box.upper)
        lower, upper = (side.tolist() for side in self.constraints.sides)
        program.constraints.extend(map(Constraint, linear_terms(*self.constraints.matrix), lower, upper))
        program.constraints.extend(Constraint.of(terms_of(r.function), *r.sides) for r in self.polynomial_constraints)
        return program

    def resolution(self, best: float) -> float:
        """Values near `best` that differ by less are not told apart: by rounding, or as a solver knows them."""
        if not math.isfinite(best):
            return 3 * self.function.grid.error
        rounding = 2 * self.function.grid.error + (self.reduction.error if self.reduction else 0.0) + 2 * math.ulp(best)
        if self.function.degree == math.inf:
            grid = self.function.grid
            approaches = grid.share > 0 or (isinstance(self.function, SumOverRows) and not grid.step)
            share = approaches * PLANES_TOLERANCES[self.reduction is not None]
            return rounding + grid.error + share * abs(self.objective_of(best) / self.weight)
        typical, largest = self._sizes
        return 1e-7 * min(largest, 1.0, max(typical, abs(best))) + rounding

    @cached_property
    def _sizes(self) -> tuple[float, float]:
        sizes = np.abs(np.append(self.function.polynomial.linear, self.function.polynomial.coefficients))
        return lower_quartile(sizes), float(sizes.max())

    def cutoff(self, best: float) -> float:
        """The least value that would improve on `best`."""
        if self.steps is None or not math.isfinite(best):
            return best + self.resolution(best)
        return self.steps.floor(best + self.steps.step / 2) + (1 - 2 * STEP_TOLERANCE) * self.steps.step

    def at_most(self, value: float) -> float:
        """A level that need not be any point's value, as `cutoff` can take it."""
        return value if self.steps is None else self.steps.floor(value)

    def reachable(self, bound: float) -> float:
        """A bound on the value from one on the function. It is minus infinity if no point can be feasible."""
        least, most = self._range
        least -= TOLERANCE * max(1, abs(least)) + self.resolution(least)
        if bound == -math.inf or (bound := bound + self.spare) < least:
            return -math.inf
        return min(most, bound if self.steps is None else self.steps.floor(bound + STEP_TOLERANCE * self.steps.step))

    @cached_property
    def _range(self) -> tuple[float, float]:
        """Of the value, by the bounds of the objective's variables, such as those of t in t <= f(x)."""
        program = self.program
        if program.objective_arrays.degrees.max(initial=0) > 1:
            return -math.inf, math.inf
        costs = [(j, a / self.weight) for j, a in enumerate(program.costs.tolist()) if a]
        least, most = (sign * math.fsum(_most(program, j, sign * a) for j, a in costs) for sign in (-1, 1))
        return self.value_of(program.offset) + least, self.value_of(program.offset) + most


def _most(program: Program, j: int, weight: float) -> float:
    return float(weight * (program.upper if weight > 0 else program.lower)[j])


def relaxation_of(program: Program) -> Relaxation | None:
    """None if the objective is neither a hypograph's function nor a polynomial of binary variables."""
    if (own := program.hypograph) is not None:
        weight, position = float(program.costs[own.t]), {j: k for k, j in enumerate(own.x)}
        if np.count_nonzero(program.costs) != 1 or program.sign * weight <= 0:
            return None
        linear, complete = constraints_on(program, program.constraints, position)
        complete &= not program.products
        return Relaxation(program, own.function, np.array(own.x), linear, complete, weight, program.offset)
    if (objective := objective_of(program)) is None or len(objective.coefficients) == 0:
        return None
    spoken_for = {id(row) for row in objective.replaced.values()}
    rows = [row for row in paced(program.constraints) if id(row) not in spoken_for and not is_implied(program, row)]
    rows, quadratic = without_quadratic_ones(program, rows)
    used = set(np.flatnonzero(np.bincount(objective.monomials.indices)).tolist())
    used.update(*(row.variables for row in quadratic))
    in_rows = {monomial[0] for row in paced(rows) for monomial in row.terms if len(monomial) == 1}
    in_rows &= program.binary - program.definitions.keys()
    columns = sorted(used | in_rows if len(in_rows - used) <= ROW_VARIABLES * len(used) else used)
    position = {j: k for k, j in enumerate(columns)}
    # A variable that nothing constrains is at its best bound.
    idle = {j: _most(program, j, a) for j, a in objective.others.items() if j not in program.constraints_of}
    idle = {j: most for j, most in idle.items() if math.isfinite(most) and j not in program.hidden}
    others = {j: float(a) for j, a in objective.others.items() if j not in idle}
    terms = IndexLists(objective.monomials.indptr, np.searchsorted(columns, objective.monomials.indices))
    function = Multilinear(len(columns), terms, objective.coefficients, objective.constant + sum(idle.values()))
    (linear, complete), steps = constraints_on(program, rows, position), None
    if objective.replaced and all(program.integral[j] for j in variables_of(program.objective)):
        costs = np.array([a for monomial, a in program.objective.items() if monomial], np.float64)
        steps = grid if (grid := Grid.of(program.sign * program.offset, costs)).step else None
    found = Relaxation(program, function, np.array(columns), linear, complete and not others, program.sign, 0.0, others)
    return replace(found, steps=steps, polynomial_constraints=[polynomial_row(row, position) for row in quadratic])


@collector_paused()
def best_relaxation(
    program: Program, *, reduce: bool, reducing: AbstractContextManager[None] | None = None
) -> Relaxation | None:
    """That of the reduced program, unless that leaves out more. `reducing` may end the reductions early."""
    plain = cache(partial(relaxation_of, program))
    if program.products and (found := plain()) is not None and found.complete and found.constraint_count == 0:
        return found  # Its constraints only linearise its products.
    with reducing or nullcontext():
        if reduce and (reduction := reduced(program)) is not None and (found := relaxation_of(reduction.program)):
            nearly = not found.others and found.constraint_count >= len(reduction.program.constraints) - 1
            if found.complete or nearly or plain() is None:
                return replace(found, reduction=reduction)
    return plain()
