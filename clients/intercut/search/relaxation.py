"""The part of a user's problem that a source can bound: a function of whole variables, and rows over them.

It is a relaxation, so its bounds hold for the problem. Its solutions count only once they are evaluated there.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from intercut.program.algebra import Terms
from intercut.program.data import Constraint, Program
from intercut.program.evaluation import FEASIBILITY_TOLERANCE, Evaluation, evaluate
from intercut.program.objective import objective_of
from intercut.program.reductions.chain import reduced
from intercut.program.reductions.draft import Reduction
from intercut.search.constraints import as_row, is_implied, polynomial_row, rows_on, split_rows
from intercut_core.arrays import Indices
from intercut_core.bounds.polynomial_rows import PolynomialRow
from intercut_core.bounds.reply import Part
from intercut_core.constraints import Constraints
from intercut_core.functions import Function, Multilinear
from intercut_core.grid import Grid

# Binary variables that are only in rows join the function while they are at most this many times its own.
ROW_VARIABLES = 2
# An objective of whole variables reaches a value that its bound misses by this share of a step.
STEP_TOLERANCE = 1e-5
# A linear objective is bounded if this share of its rows are conflicts, and it has this many variables at most.
CONFLICT_SHARE, MOST_IN_CONFLICT = 0.9, 1000


@dataclass(frozen=True, eq=False)
class Relaxation:
    """objective = shift + weight * value, where the value is at most function(x) + others.z, and is maximised.

    x is the program's variables `columns`. The relaxation is `whole` if it leaves no constraint out.
    """

    program: Program
    function: Function
    columns: Indices
    constraints: Constraints
    whole: bool
    weight: float
    shift: float = 0.0
    others: dict[int, float] = field(default_factory=dict)
    steps: Grid | None = None  # The values that the objective can take, if the function has more.
    # If `program` is a reduced one: the user's, and the way back to it.
    original: Program | None = None
    reduction: Reduction | None = None
    polynomial_constraints: list[PolynomialRow] = field(default_factory=list)

    def allows(self, x: Indices) -> bool:
        return self.constraints.hold_at(x) and all(row.holds_at(x) for row in self.polynomial_constraints)

    @property
    def problem(self) -> Program:
        """As the user gave it."""
        return self.original or self.program

    @property
    def is_nonlinear_as_written(self) -> bool:
        problem = self.problem
        return bool(
            problem.in_products or problem.products or any(len(m) > 1 for row in problem.constraints for m in row.terms)
        )

    @property
    def notes(self) -> list[str]:
        return [*(self.reduction.notes if self.reduction else ()), *["a whole objective rounded"] * bool(self.steps)]

    @cached_property
    def suits_bounds(self) -> bool:
        """Whether it has products: in the function, in its rows, or as rows that are mostly conflicts."""
        rows = self.constraints
        conflicts = (rows.sums((rows.matrix.values != 1) * 1.0) == 0) & (rows.upper < 2) & (rows.lower <= 0)
        if self.function.degree > 1:
            return True
        return (self.whole and bool(self.polynomial_constraints)) or (
            self.whole and 0 < CONFLICT_SHARE * len(rows) <= conflicts.sum() and self.function.n <= MOST_IN_CONFLICT
        )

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

    def value_of(self, objective: float) -> float:
        return (objective - self.shift) / self.weight

    def objective_of(self, value: float) -> float:
        return self.shift + self.weight * value

    def completed(self, x: Indices) -> Evaluation:
        """The problem's best point for x, as far as its rows tell. Binary variables that x lacks are 0."""
        program = self.program
        point = np.clip(0.0, program.lower, program.upper)
        point[self.columns] = x
        given = program.binary.union(program.definitions, self.columns.tolist())
        exact = evaluate(program, point, set(range(len(point))) - given)
        if self.reduction is None:
            return exact
        return evaluate(self.problem, self.reduction.back(exact.point)[: len(self.problem.lower)])

    def as_program(self) -> Program:
        """The function and its rows as a problem of their own, whose objective is the relaxation's value."""
        program = Program.of(self.function, self.box.lower, self.box.upper)
        (starts, columns, values), sides = self.constraints.matrix, self.constraints.sides
        for start, stop, lower, upper in zip(starts, starts[1:], *(side.tolist() for side in sides), strict=False):
            terms: Terms = dict(zip(zip(columns[start:stop].tolist()), values[start:stop].tolist(), strict=True))
            program.constraints.append(Constraint(terms, lower, upper))
        program.constraints.extend(map(as_row, self.polynomial_constraints))
        return program

    def cutoff(self, best: float) -> float:
        """The least value that would improve on `best`, which a solver knows only nearly."""
        if self.function.degree == math.inf or not math.isfinite(best):
            return best + 3 * self.function.grid.error
        if self.steps is not None:
            return self.steps.floor(best + self.steps.step / 2) + (1 - 2 * STEP_TOLERANCE) * self.steps.step
        polynomial = self.function.polynomial
        largest = float(np.abs(np.append(polynomial.linear, polynomial.coefficients)).max())
        return best + 1e-7 * min(largest, 1.0) + 2 * self.function.grid.error + 2 * math.ulp(best)

    def reachable(self, bound: float) -> float:
        """A bound on the value from one on the function. It is minus infinity if no point can be feasible."""
        least, most = self._range
        if bound == -math.inf or (bound := bound + self.spare) < least - FEASIBILITY_TOLERANCE * max(1, abs(least)):
            return -math.inf
        return min(most, bound if self.steps is None else self.steps.floor(bound + STEP_TOLERANCE * self.steps.step))

    @cached_property
    def _range(self) -> tuple[float, float]:
        """Of the value, by the bounds of the objective's variables, such as those of t in t <= f(x)."""
        program = self.program
        if program.in_products:
            return -math.inf, math.inf
        costs = [(j, a / self.weight) for j, a in enumerate(program.costs.tolist()) if a]
        least, most = (sign * math.fsum(_most(program, j, sign * a) for j, a in costs) for sign in (-1, 1))
        return self.value_of(program.offset) + least, self.value_of(program.offset) + most


def _most(program: Program, j: int, weight: float) -> float:
    return float(weight * (program.upper if weight > 0 else program.lower)[j])


def relaxation_of(program: Program) -> Relaxation | None:
    """None if the objective is neither logdet nor a polynomial of binary variables."""
    if (design := program.hypograph) is not None:
        weight, position = float(program.costs[design.t]), {j: k for k, j in enumerate(design.x)}
        if np.count_nonzero(program.costs) != 1 or program.sign * weight <= 0:
            return None
        constraints, whole = rows_on(program, program.constraints, position)
        whole &= not program.products
        return Relaxation(program, design.function, np.array(design.x), constraints, whole, weight, program.offset)
    if (objective := objective_of(program)) is None or not objective.terms:
        return None
    spoken_for = {id(row) for row in objective.replaced.values()}
    rows = [row for row in program.constraints if id(row) not in spoken_for and not is_implied(program, row)]
    rows, quadratic = split_rows(program, rows)
    own = {j for terms in (objective.terms, *(row.terms for row in quadratic)) for monomial in terms for j in monomial}
    in_rows = {monomial[0] for row in rows for monomial in row.terms if len(monomial) == 1}
    in_rows &= program.binary - program.definitions.keys()
    columns = sorted(own | in_rows if len(in_rows - own) <= ROW_VARIABLES * len(own) else own)
    position = {j: k for k, j in enumerate(columns)}
    # A variable that nothing constrains is at its best bound.
    idle = {j: _most(program, j, a) for j, a in objective.others.items() if j not in program.constraints_of}
    idle = {j: most for j, most in idle.items() if math.isfinite(most) and not program.hidden[j]}
    others = {j: a for j, a in objective.others.items() if j not in idle}
    terms = [[position[j] for j in monomial] for monomial in objective.terms]
    constant = objective.constant + sum(idle.values())
    function = Multilinear(len(columns), terms, list(objective.terms.values()), constant)
    constraints, whole = rows_on(program, rows, position)
    steps = None
    if objective.replaced and all(program.integral[j] for monomial in program.objective for j in monomial):
        costs = np.array([a for monomial, a in program.objective.items() if monomial])
        steps = grid if (grid := Grid.of(program.sign * program.offset, costs)).step else None
    relaxation = Relaxation(
        program, function, np.array(columns), constraints, whole and not others, program.sign, 0.0, others, steps
    )
    return replace(relaxation, polynomial_constraints=[polynomial_row(row, position) for row in quadratic])


def best_relaxation(program: Program, *, reduce: bool) -> Relaxation | None:
    """That of the reduced program, unless that leaves out more."""
    if (
        program.products
        and (plain := relaxation_of(program)) is not None
        and plain.whole
        and plain.constraint_count == 0
    ):
        return plain  # Its rows only linearise its products.
    if (
        reduce
        and (reduction := reduced(program)) is not None
        and (relaxation := relaxation_of(reduction.program)) is not None
    ):
        complete = not relaxation.others and relaxation.constraint_count >= len(reduction.program.constraints) - 1
        if relaxation.whole or complete or (plain := relaxation_of(program)) is None:
            return replace(relaxation, original=program, reduction=reduction)
        return plain
    return relaxation_of(program)
