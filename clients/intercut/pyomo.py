"""Importing this registers `SolverFactory("intercut")`. It needs the extra: pip install ".[pyomo]"."""

import math
import sys
import tempfile
from contextlib import ExitStack
from importlib import metadata
from pathlib import Path
from typing import Any

try:
    from pyomo import environ as pyo
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("intercut.pyomo needs Pyomo: pip install pyomo", name=error.name) from None

from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition
from pyomo.repn.plugins.nl_writer import NLWriter

from intercut.modelling.pyomo_models import Check, kind_of, objective_of, require_sets_that_nl_can_state, translated
from intercut.options import OPTIONS, Options
from intercut.program.algebra import NotPolynomial
from intercut.program.problem import Problem
from intercut.results.outcome import Outcome
from intercut.solving.entry import solve_problem
from intercut.solving.problems import read_problem

_ENDINGS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "gaplimit": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "inforunbd": (SolverStatus.warning, TerminationCondition.infeasibleOrUnbounded),
    "timelimit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    "userinterrupt": (SolverStatus.aborted, TerminationCondition.userInterrupt),
}
_OTHER_ENDING = (SolverStatus.warning, TerminationCondition.other)
_ABOUT_FILES = ("keepfiles", "symbolic_solver_labels", "report_timing", "suffixes", "io_options")


@pyo.SolverFactory.register("intercut", doc="Intercut, for 0-1 nonlinear problems")
class IntercutSolver(OptSolver):  # type: ignore[misc]
    """Its `options` are the keyword options of `intercut.solve`, and may be given to `solve` directly too."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(type="intercut", options=keywords.pop("options", {}))
        self.options.update({name: value for name, value in keywords.items() if name in OPTIONS})
        for name in ("linear", "integer", "quadratic_objective", "quadratic_constraint", "sos1", "sos2"):
            self._capabilities[name] = True

    def _get_version(self) -> tuple[int, ...]:
        return tuple(map(int, metadata.version("intercut").split(".")[:3]))

    def warm_start_capable(self) -> bool:
        return True

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        timelimit: float | None = None,
        load_solutions: bool = True,
        warmstart: bool = False,
        options: dict[str, Any] | None = None,
        options_string: str = "",
        **keywords: Any,
    ) -> Any:
        chosen = {**self.options, **(options or {}), **self._options_string_to_dict(options_string), **keywords}
        chosen |= {} if timelimit is None else {"time_limit": timelimit}
        checked = Options.of({name: value for name, value in chosen.items() if name not in _ABOUT_FILES})
        objective = objective_of(model)
        with ExitStack() as stack:
            try:
                problem, variables = translated(model, objective)
            except NotPolynomial:
                problem, variables = _through_nl(model, objective, stack.enter_context(tempfile.TemporaryDirectory()))
            values = zip(problem.names.values(), variables, strict=True) if warmstart and not problem.file else ()
            start = {name: variable.value for name, variable in values if variable.value is not None}
            outcome = solve_problem(problem, checked, log=sys.stdout if tee else None, starts=[start] * bool(start))
        found = outcome.solution and list(zip(variables, outcome.solution.values(), strict=True))
        return _results(model, outcome, None if found is None else list(found), load=load_solutions)


def _through_nl(model: Any, objective: Any, folder: str) -> tuple[Problem, list[Any]]:
    """For functions such as exp and abs, which SCIP reads."""
    require_sets_that_nl_can_state(model)
    with (path := Path(folder, "model.nl")).open("w", newline="") as file:
        variables = NLWriter().write(model, file, scale_model=False, linear_presolve=False).variables
    for variable in variables:
        kind_of(variable)
    return Check(objective, variables).of(read_problem(path)), variables


def _results(model: Any, outcome: Outcome, values: list[tuple[Any, float]] | None, *, load: bool) -> Any:
    results, sign = SolverResults(), 1 if outcome.sense == "minimize" else -1
    solver, problem = results.solver, results.problem
    solver.name, solver.message, solver.wallclock_time, solver.time = "intercut", outcome.status, *[outcome.seconds] * 2
    solver.message += f": {outcome.message}" if outcome.message else ""
    solver.status, solver.termination_condition = _ENDINGS.get(outcome.status, _OTHER_ENDING)
    solver.route, solver.reductions = outcome.route, outcome.reductions
    problem.name, problem.sense = model.name, pyo.minimize if sign > 0 else pyo.maximize
    ends = [
        -sign * math.inf if outcome.dual_bound is None else outcome.dual_bound,
        sign * math.inf if outcome.primal_bound is None else outcome.primal_bound,
    ]
    problem.lower_bound, problem.upper_bound = ends[::sign]
    if values is None or outcome.status in ("unbounded", "inforunbd"):
        return results
    if load:
        StaleFlagManager.mark_all_as_stale()
        for variable, value in values:
            variable.set_value(value, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)
        return results
    solution, results._smap = Solution(), SymbolMap()
    solution.status = SolutionStatus.optimal if solver.status == SolverStatus.ok else SolutionStatus.stoppedByLimit
    for variable, value in values:
        results._smap.addSymbol(variable, variable.name)
        solution.variable[variable.name] = {"Value": value}
    results.solution.insert(solution)
    return results
