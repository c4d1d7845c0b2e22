"""The part of a user's problem that a source can bound: a function of whole variables, and linear rows.

Leaving a constraint out only weakens a bound. The goal is `whole` if nothing is left out. Only then may a
source's own branching, which keeps one of several equally good points, stand for the solver's.
"""

import math
from abc import ABC, abstractmethod
from itertools import product

import numpy as np

from intercut.program.data import Program, Row
from intercut.program.evaluation import ROW_TOLERANCE, Evaluation, evaluate
from intercut.program.objective import Objective
from intercut_core.arrays import Indices
from intercut_core.bounds.constraints import Constraints
from intercut_core.bounds.grid import Grid
from intercut_core.functions import LogDet, Multilinear

# Binary variables that are only in rows join the function while they are at most this many times its own.
ROW_VARIABLES = 2
# A row over one product and its factors is tested for redundancy up to this degree.
ENUMERATED_DEGREE = 6


class Goal(ABC):
    """objective = shift + weight * value, where the value is at most function(x) + others.z, and is maximised.

    x is the program's variables `columns`.
    """

    program: Program
    function: Multilinear | LogDet
    columns: Indices
    constraints: Constraints
    others: dict[int, float]
    weight: float
    shift: float
    grid: Grid
    whole: bool

    def value_of(self, objective: float) -> float:
        return (objective - self.shift) / self.weight

    def objective_of(self, value: float) -> float:
        return self.shift + self.weight * value

    @abstractmethod
    def completed(self, x: Indices) -> Evaluation:
        """The program's point for x. Integer variables that x lacks are as near 0 as they may be."""

    @abstractmethod
    def cutoff(self, best: float) -> float:
        """The least value of the function that would improve on `best`, which a solver knows only nearly."""


class PolynomialGoal(Goal):
    function: Multilinear

    def __init__(self, program: Program, objective: Objective) -> None:
        self.weight, self.shift = program.sign, 0.0
        self.program, self.others = program, objective.others
        plain = program.binary - program.definitions.keys()
        spoken_for = {id(row) for row in objective.replaced.values()}
        rows = [row for row in program.rows if id(row) not in spoken_for and not _is_implied(program, row)]
        linear = [row for row in rows if all(len(monomial) == 1 for monomial in row.terms)]
        own = {j for monomial in objective.terms for j in monomial}
        in_rows = {j for row in linear for (j,) in row.terms} & plain
        self.columns = np.array(sorted(own | in_rows if len(in_rows - own) <= ROW_VARIABLES * len(own) else own))
        position = {j: k for k, j in enumerate(self.columns.tolist())}
        terms = [[position[j] for j in monomial] for monomial in objective.terms]
        self.function = Multilinear(len(position), terms, list(objective.terms.values()), objective.constant)
        self.constraints = constraints_of(program, linear, position)
        self.grid = Grid.of(objective.constant, self.function.coefficients)
        self.whole = (
            not program.hidden.any()
            and len(linear) == len(rows)
            and all(j in position for row in linear for (j,) in row.terms)
            and not any(j in program.rows_of for j in self.others)
            and _products_constrain_nothing(program)
            and all(_follows_its_row(program, j, row) for j, row in objective.replaced.items())
        )

    def completed(self, x: Indices) -> Evaluation:
        program = self.program
        point = np.clip(0.0, program.lower, program.upper)
        point[self.columns] = x
        return evaluate(program, point)

    def cutoff(self, best: float) -> float:
        largest = float(np.abs(self.function.coefficients).max())
        return best + 1e-7 * min(largest, 1.0) + 2 * self.grid.error + 2 * math.ulp(best if math.isfinite(best) else 0)


def _is_implied(program: Program, row: Row) -> bool:
    """Whether it only repeats what one product says, as a row of its linearisation does."""
    variables = {j for monomial in row.terms for j in monomial}
    for result in variables & program.definitions.keys():
        factors = program.definitions[result]
        if min(factors) >= 0 and len(factors) <= ENUMERATED_DEGREE and variables <= {result, *factors}:
            points = (
                dict(zip(factors, bits, strict=True)) | {result: min(bits)}
                for bits in product((0, 1), repeat=len(factors))
            )
            activities = [sum(a * min(x[j] for j in monomial) for monomial, a in row.terms.items()) for x in points]
            return row.lower <= min(activities) and max(activities) <= row.upper
    return False


def _products_constrain_nothing(program: Program) -> bool:
    results = list(program.definitions)
    once = len(set(program.products)) == len(results)
    return once and bool((program.lower[results] <= 0).all() and (program.upper[results] >= 1).all())


def _follows_its_row(program: Program, j: int, row: Row) -> bool:
    """Whether a replaced variable can always take its row's value, or only clips an objective that it makes up."""
    others = {monomial: a for monomial, a in row.terms.items() if monomial != (j,)}
    sides = {side for side in (row.lower, row.upper) if math.isfinite(side)}
    alone = len(program.rows_of[j]) == 1 and all(program.rows_of.keys().isdisjoint(monomial) for monomial in others)
    if not alone or len(sides) > 1 or program.integral[j]:
        return False
    side, slope = sides.pop(), row.terms[j,]
    ends = [(side - sum(extreme(a, 0) for a in others.values())) / slope for extreme in (min, max)]
    free = program.lower[j] <= min(ends) and max(ends) <= program.upper[j]
    return bool(free or (np.count_nonzero(program.costs) == 1 and row.lower != row.upper))


def constraints_of(program: Program, rows: list[Row], position: dict[int, int]) -> Constraints:
    """A variable that the function lacks gives way as far as its bounds allow. Fractional rows get SCIP's tolerance."""
    indptr, indices, values, lowers, uppers = [0], list[int](), list[float](), [], []
    for row in rows:
        inside = {position[j]: a for (j,), a in row.terms.items() if j in position}
        ends = [
            sorted((a * program.lower[j], a * program.upper[j])) for (j,), a in row.terms.items() if j not in position
        ]
        lower, upper = row.lower - sum(most for _, most in ends), row.upper - sum(least for least, _ in ends)
        exact = not ends and all(
            number.is_integer() or math.isinf(number) for number in (*inside.values(), lower, upper)
        )
        slack = 0.0 if exact else ROW_TOLERANCE * min(1.0, max(map(abs, row.terms.values()), default=1.0))
        if inside and (math.isfinite(lower) or math.isfinite(upper)):
            indices += inside
            values += inside.values()
            indptr.append(len(indices))
            lowers.append(float(lower - slack))
            uppers.append(float(upper + slack))
    matrix = {"indptr": indptr, "indices": indices, "values": values}
    return Constraints({"matrix": matrix, "lower": lowers, "upper": uppers}, len(position))
