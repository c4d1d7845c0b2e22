"""A solver for CVXPY: problem.solve(solver=Intercut()). It needs the extra: pip install ".[cvxpy]"."""

import sys
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

try:
    import cvxpy
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("intercut.cvxpy needs CVXPY: pip install cvxpy", name=error.name) from None

from cvxpy import settings as keys
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import stack_vals

from intercut.modelling.cones import problem_of_cones, rows_named
from intercut.options import OPTIONS, Options
from intercut.program.problem import precisely
from intercut.results.outcome import Outcome
from intercut.solving.entry import solve_problem

_VALUES = "values"  # Of the variables before the solve, in the data that CVXPY passes on.
_STATUSES = {
    "optimal": keys.OPTIMAL,
    "gaplimit": keys.OPTIMAL,
    "unproved": keys.OPTIMAL_INACCURATE,
    "infeasible": keys.INFEASIBLE,
    "unbounded": keys.UNBOUNDED,
    "inforunbd": keys.INFEASIBLE_OR_UNBOUNDED,
}


class Intercut(ConicSolver):  # type: ignore[misc]
    """It takes the keyword options of `intercut.solve`, here or in `problem.solve`.

    `problem.solver_stats.extra_stats` has the fields of the JSON result, for the minimisation that CVXPY made.
    """

    MIP_CAPABLE = BOUNDED_VARIABLES = True
    SUPPORTED_CONSTRAINTS = MI_SUPPORTED_CONSTRAINTS = (*ConicSolver.SUPPORTED_CONSTRAINTS, cvxpy.SOC)

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self._options = options

    def name(self) -> str:
        return "INTERCUT"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: Any) -> str:
        return "@misc{intercut, title = {Intercut}}"

    def supports_quad_obj(self) -> bool:
        return True

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, inverse = super().apply(problem)
        for key, places in ((keys.BOOL_IDX, problem.x.boolean_idx), (keys.INT_IDX, problem.x.integer_idx)):
            data[key] = {int(place[0]) for place in places}
        data[keys.OFFSET], data[_VALUES] = float(inverse[keys.OFFSET]), stack_vals(problem.variables, np.nan)
        return data, inverse

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Outcome:
        given = {name: value for name, value in (self._options | solver_opts).items() if name != "use_quad_obj"}
        options = Options.of(given, [name for name in OPTIONS if name not in ("best", "within")])
        options.refuse_certificate("CVXPY")
        problem = precisely(partial(problem_of_cones, data))
        hints = [dict(zip(problem.names.values(), data[_VALUES].tolist(), strict=True))] if warm_start else []
        return solve_problem(replace(problem, hints=hints), options, log=sys.stdout if verbose else None)

    def invert(self, solution: Outcome, inverse_data: Any) -> Any:
        outcome = solution
        status = _STATUSES.get(outcome.status, keys.USER_LIMIT)
        extras = {name: value for name, value in outcome.as_json().items() if name not in ("solution", "solutions")}
        if outcome.conflict is not None:
            constraints = (*inverse_data[self.EQ_CONSTR], *inverse_data[self.NEQ_CONSTR])
            rows = [own.id for own in constraints for _ in range(own.size)]
            extras["conflict"] = list(dict.fromkeys(rows[r] for r in rows_named(outcome.conflict)))
        attributes = {keys.SOLVE_TIME: outcome.seconds, keys.NUM_ITERS: outcome.nodes, keys.EXTRA_STATS: extras}
        if status not in keys.SOLUTION_PRESENT:
            return failure_solution(status, attributes)
        if outcome.solution is None:
            raise cvxpy.SolverError(f"Intercut stopped before it had a solution: {outcome.status}")
        point = np.array(list(outcome.solution.values()), np.float64)
        return Solution(status, outcome.primal_bound, {inverse_data[self.VAR_ID]: point}, {}, attributes)
