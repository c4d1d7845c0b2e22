"""A relaxation's solutions and bounds, to and from SCIP. Values here are the relaxation's, and are maximised."""

import math
import weakref
from typing import Any

import numpy as np
from pyscipopt import Model

from intercut.backend.extraction import Original
from intercut.search.relaxation import Relaxation
from intercut_core.arrays import Indices


class Ledger:
    def __init__(self, model: Model, original: Original, relaxation: Relaxation) -> None:
        self._reference, self.original, self.relaxation = weakref.ref(model), original, relaxation
        self._accepted = -math.inf  # The exact value of the best solution that SCIP has taken from us.
        self._offered: Indices | None = None

    @property
    def model(self) -> Any:
        return self._reference()

    @property
    def best(self) -> float:
        """Of SCIP's best solution, or its objective limit."""
        return max(self._accepted, self.value_of(Model.getPrimalbound(self.model)))

    def value_of(self, objective: float) -> float:
        """Of a value of SCIP's original objective."""
        infinite = self.model.isInfinity(abs(objective))
        return self.relaxation.value_of(math.copysign(math.inf, objective) if infinite else objective)

    def held(self) -> list[Indices]:
        """SCIP's best solution, if it has one in the relaxation's variables."""
        model, variables = self.model, self.original.variables
        if model.getNSols() == 0 or self.relaxation.reduction is not None:
            return []
        best = model.getBestSol()
        return [np.array([round(model.getSolVal(best, variables[j])) for j in self.relaxation.columns.tolist()])]

    def offer(self, x: Indices | None) -> None:
        if x is not None and x is not self._offered:
            self._offered, exact = x, self.relaxation.completed(x)
            value = self.relaxation.value_of(exact.value)
            if (
                exact.feasible
                and value >= self.relaxation.cutoff(self.best)
                and self.original.offer(self.model, exact.point)
            ):
                self._accepted = value

    def internal(self, value: float) -> float:
        """In SCIP's transformed objective, which it negates, shifts and scales. A solution of that value tells it."""
        model, program = self.model, self.original.program
        j, probe = int(np.abs(program.costs).argmax()), model.createOrigSol()
        model.setSolVal(
            probe, self.original.variables[j], (self.relaxation.objective_of(value) - program.offset) / program.costs[j]
        )
        internal = Model.getSolObjVal(model, probe, False)
        model.freeSol(probe)
        rounding = 1e-15 * (abs(internal) + abs(program.offset))
        return float(internal - rounding if rounding > model.epsilon() else internal)
