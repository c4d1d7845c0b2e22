"""Points and values of a program, to and from a SCIP model of it. It does not hold the model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import Model, Variable

from intercut.backend.declared import DeclaredFunction
from intercut.program.algebra import Terms, summands, total
from intercut.program.precision import Precision
from intercut.program.scaling import Scaling
from intercut_core.arrays import Floats

# SCIP checks a nonlinear constraint to an absolute 1e-6, which rounding can exceed in large sums. A continuous variable
# in the objective then gives way by these shares of its size, until the solution is accepted.
_RETREATS = (0.0, 1e-15, 1e-13, 1e-11)
# SCIP's bound may be off by this many times its tolerance on reduced costs, by this share of the objective's largest
# coefficient, and by this share of its terms at the solution. `benchmarks/topics/precision.py` measures the first two.
TOLERANCES, SHARE_OF_THE_LARGEST, SHARE_OF_ALL = 3, 1e-9, 1e-13


@dataclass(eq=False)
class ModelMap:
    """`variables` are SCIP's for those of `scaling.program`. The result of a unary function has none.

    Each of the `extras` is a variable of the model alone, whose value is that polynomial's, or 0 if that is negative.
    """

    scaling: Scaling
    variables: dict[int, Variable]
    extras: list[tuple[Variable, Terms]] = field(default_factory=list)
    declared: tuple[Sequence[Sequence[Variable]], Sequence[DeclaredFunction]] = ((), ())  # By the user.

    @cached_property
    def precision(self) -> Precision:
        """Of the numbers as SCIP has them."""
        return Precision(self.scaling.program)

    def values(self, model: Model, solution: Any) -> Floats:
        """Of a solution, or with None of the LP or the pseudo solution, in SCIP's units."""
        values = np.full(len(self.scaling.program.lower), np.nan)
        values[list(self.variables)] = [model.getSolVal(solution, variable) for variable in self.variables.values()]
        return values

    def point(self, model: Model, solution: Any) -> Floats:
        return self.scaling.back(self.values(model, solution))

    def objective(self, model: Model, value: float) -> float:
        """From a value of SCIP's original objective."""
        scaling = self.scaling
        return (
            math.copysign(math.inf, value) if model.isInfinity(abs(value)) else value / scaling.factor + scaling.offset
        )

    def error(self, model: Model) -> float:
        """Of SCIP's bound, in the program's objective. It is infinite outside the range in which SCIP is trusted."""
        best = (
            np.nan_to_num(self.values(model, model.getBestSol()))
            if model.getNSols()
            else 0 * self.scaling.program.costs
        )
        size = float(sum(map(abs, summands(self.precision.terms, best.tolist()))))
        costs = np.abs(self.scaling.program.costs)
        error = TOLERANCES * model.getParam("numerics/dualfeastol")
        error += np.abs(costs * best)[costs < error].sum()  # Such a cost may be ignored, however large its variable is.
        error = float(error + SHARE_OF_THE_LARGEST * self.precision.largest + SHARE_OF_ALL * size) / self.scaling.factor
        return math.inf if self.precision.untrusted else error + 2 * math.ulp(self.scaling.offset)

    def internal(self, model: Model, objective: float) -> float:
        """In SCIP's transformed objective, which it negates, shifts and scales. A solution of that value tells it."""
        variable, offset, probe = self._costliest, Model.getObjoffset(model), model.createOrigSol()
        model.setSolVal(
            probe, variable, ((objective - self.scaling.offset) * self.scaling.factor - offset) / variable.getObj()
        )
        internal = Model.getSolObjVal(model, probe, False)
        model.freeSol(probe)
        rounding = 1e-15 * (abs(internal) + abs(offset))
        return float(internal - rounding if rounding > model.epsilon() else internal)

    @cached_property
    def _costliest(self) -> Variable:
        return max([*self.variables.values(), *(own for own, _ in self.extras)], key=lambda own: abs(own.getObj()))

    def offer(self, model: Model, point: Floats) -> bool:
        """Whether SCIP finds the point feasible. If so, it is stored."""
        program, z = self.scaling.program, self.scaling.forward(point)
        pushes = np.where(program.integral, 0.0, np.sign(program.costs) * program.sign * np.abs(z))
        pushes[list(program.definitions)] = 0
        for retreat in _RETREATS if pushes.any() else _RETREATS[:1]:
            values, solution = (z - retreat * pushes).tolist(), model.createOrigSol()
            entries = [(variable, values[j]) for j, variable in self.variables.items()]
            entries += [(variable, max(float(total(summands(terms, values))), 0.0)) for variable, terms in self.extras]
            for variable, value in entries:
                if value:
                    model.setSolVal(solution, variable, value)
            if model.checkSol(solution, printreason=False, original=True):
                model.addSol(solution)
                return True
            model.freeSol(solution)
        return False


class Mapped(NamedTuple):
    model: Model
    map: ModelMap
