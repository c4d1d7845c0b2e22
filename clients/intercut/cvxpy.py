"""A solver for CVXPY: problem.solve(solver=Intercut()). It needs the extra: pip install ".[cvxpy]"."""

import math
import sys
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array, hstack

try:
    import cvxpy
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("intercut.cvxpy needs CVXPY: pip install cvxpy", name=error.name) from None

from cvxpy import settings as keys
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from intercut.modelling.settings import Settings
from intercut.modelling.stated import Stated
from intercut.program.algebra import Terms, add_to
from intercut.results.outcome import Outcome

_STATUSES = {
    "optimal": keys.OPTIMAL,
    "gaplimit": keys.OPTIMAL,
    "unproved": keys.OPTIMAL_INACCURATE,
    "infeasible": keys.INFEASIBLE,
    "unbounded": keys.UNBOUNDED,
    "inforunbd": keys.INFEASIBLE_OR_UNBOUNDED,
}
NOISE = 1e-13  # What is left of a zero where CVXPY has factorised a matrix, as a share of its diagonal.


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
        return data | {keys.OFFSET: float(inverse[keys.OFFSET])}, inverse

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> tuple[Outcome, list[str]]:
        options = {name: value for name, value in (self._options | solver_opts).items() if name != "use_quad_obj"}
        settings, stated = Settings.of(options), _stated(data)
        return settings.solve(stated.reading(), log=sys.stdout if verbose else None), stated.names

    def invert(self, solution: tuple[Outcome, list[str]], inverse_data: Any) -> Any:
        outcome, names = solution
        status = _STATUSES.get(outcome.status, keys.USER_LIMIT)
        extras = {name: value for name, value in outcome.as_json().items() if name != "solution"}
        attributes = {keys.SOLVE_TIME: outcome.seconds, keys.NUM_ITERS: outcome.nodes, keys.EXTRA_STATS: extras}
        if status not in keys.SOLUTION_PRESENT:
            return failure_solution(status, attributes)
        if outcome.solution is None:
            raise cvxpy.SolverError(f"Intercut stopped before it had a solution: {outcome.status}")
        point = np.array([outcome.solution[name] for name in names], np.float64)
        return Solution(status, outcome.primal_bound, {inverse_data[self.VAR_ID]: point}, {}, attributes)


def _stated(data: Any) -> Stated:
    """Minimise x'Px / 2 + c.x + offset, with b - Ax in the cones."""
    stated, n, dimensions = Stated(), len(data[keys.C]), data[ConicSolver.DIMS]
    lower, upper = data.get(keys.LOWER_BOUNDS), data.get(keys.UPPER_BOUNDS)
    for j in range(n):
        limits = -math.inf if lower is None else lower[j], math.inf if upper is None else upper[j]
        whole = j in data[keys.INT_IDX]
        stated.add_variable(
            f"x{j}", "binary" if j in data[keys.BOOL_IDX] else "integer" if whole else "continuous", *limits
        )
    objective: Terms = {(): data[keys.OFFSET]} | {(j,): a for j, a in enumerate(data[keys.C].tolist())}
    add_to(objective, _form(data[keys.P], n) if keys.P in data else {}, 0.5)
    stated.set_objective(objective, "minimize")
    rows = csr_array(hstack([-csr_array(data[keys.A]), csr_array(data[keys.B].reshape(-1, 1))]))  # Column n is of 1.
    tops = np.cumsum([dimensions.zero + dimensions.nonneg, *dimensions.soc]).tolist()
    for r in (*range(tops[0]), *tops[:-1]):
        own = slice(rows.indptr[r], rows.indptr[r + 1])
        terms = {(j,) * (j < n): a for j, a in zip(rows.indices[own].tolist(), rows.data[own].tolist(), strict=True)}
        if terms.get(()) != math.inf:  # As in x <= inf.
            stated.add_row(f"row {r}", terms, 0, 0 if r < dimensions.zero else math.inf)
    # |v| <= u is v.v - u^2 <= 0. Where CVXPY made the cone from a quadratic, that gives the quadratic back.
    for top, size in zip(tops, dimensions.soc, strict=False):
        cone = rows[top : top + size]
        stated.add_row(f"cone {top}", _form(cone.T @ diags_array([-1.0] + [1.0] * (size - 1)) @ cone, n), -math.inf, 0)
    return stated


def _form(matrix: Any, n: int) -> Terms:
    """z'Mz for z = (x, 1)."""
    entries, terms = coo_array(matrix), Terms()
    sizes = np.sqrt(np.abs(csr_array(matrix).diagonal()))
    for i, j, a in zip(*(part.tolist() for part in (*entries.coords, entries.data)), strict=True):
        if not abs(a) <= NOISE * sizes[i] * sizes[j]:
            add_to(terms, {tuple(sorted(k for k in (i, j) if k < n)): a})
    return terms
