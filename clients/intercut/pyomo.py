"""Importing this registers `SolverFactory("intercut")`. It needs the extra: pip install ".[pyomo]"."""

import sys
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from importlib import metadata
from os import PathLike
from pathlib import Path
from typing import Any

try:
    from pyomo import environ as pyo
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("intercut.pyomo needs Pyomo: pip install pyomo", name=error.name) from None

from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.tee import TeeStream
from pyomo.opt import OptSolver
from pyomo.repn.plugins.nl_writer import NLWriter

from intercut.errors import printable
from intercut.modelling.pyomo_models import (
    Check,
    broken_by_fixed_variables,
    kind_of,
    objective_of,
    require_sets_that_nl_can_state,
    translated,
)
from intercut.modelling.pyomo_results import load, results_of
from intercut.options import OPTIONS, Options
from intercut.program.algebra import NotPolynomial
from intercut.program.problem import Problem
from intercut.results.saving import require_writable, save_solution
from intercut.solving.entry import solve_problem
from intercut.solving.problems import read_problem

# What Pyomo's other solvers take in `solve`, for their files, writers and processes. Intercut has no use for it.
_IGNORED = (
    *("available", "keepfiles", "report_timing", "save_results", "suffixes", "use_signal_handling", "warmstart_file"),
    *("io_options", "labeler", "output_fixed_variable_bounds", "allow_quadratic_objective"),
    *("allow_quadratic_constraint", *NLWriter.CONFIG),
)


@pyo.SolverFactory.register("intercut", doc="Intercut, for 0-1 nonlinear problems")
class IntercutSolver(OptSolver):  # type: ignore[misc]
    """Its `options` are the keyword options of `intercut.solve`, and may be given to `solve` directly too."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(type="intercut", options=keywords.pop("options", None))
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
        logfile: str | PathLike[str] | None = None,
        solnfile: str | PathLike[str] | None = None,
        select: int | None = 0,
        **keywords: Any,
    ) -> Any:
        chosen = {**self.options, **(options or {}), **self._options_string_to_dict(options_string or ""), **keywords}
        limits = (timelimit, chosen.pop("timelimit", None), chosen.get("time_limit"))
        chosen["time_limit"] = next((seconds for seconds in limits if seconds is not None), None)
        checked = Options.of({name: value for name, value in chosen.items() if name not in _IGNORED})
        checked.refuse_certificate("Pyomo")
        objective = objective_of(model)
        if solnfile is not None:
            require_writable(Path(solnfile))
        with ExitStack() as stack:
            logs = [sys.stdout] if tee else []
            logs += [] if logfile is None else [stack.enter_context(Path(logfile).open("w", 1, encoding="utf-8"))]
            log = stack.enter_context(TeeStream(*logs)).STDOUT if len(logs) > 1 else next(iter(logs), None)
            try:
                problem, variables = translated(model, objective)
            except NotPolynomial:
                problem, variables = _through_nl(model, objective, stack.enter_context(tempfile.TemporaryDirectory()))
            values = (variable.value for variable in variables)
            hints = [dict(zip(problem.names.values(), values, strict=True))] if warmstart else []
            outcome = solve_problem(replace(problem, hints=hints), checked, log=log)
        results = results_of(model, objective, variables, outcome)
        if load_solutions:
            load(model, results, select)
        if solnfile is not None and outcome.solution is not None:
            named = dict(zip((variable.name for variable in variables), outcome.solution.values(), strict=True))
            save_solution(Path(solnfile), replace(outcome, solution=named, solutions=None))
        return results


def _through_nl(model: Any, objective: Any, folder: str) -> tuple[Problem, list[Any]]:
    """For functions such as exp and abs, which SCIP reads. It takes the names of the constraints from a .row file."""
    require_sets_that_nl_can_state(model)
    try:
        with (path := Path(folder, "model.nl")).open("w", newline="") as file:
            written = NLWriter().write(model, file, scale_model=False, linear_presolve=False)
    except InfeasibleConstraintException:
        if (problem := broken_by_fixed_variables(model, objective)) is None:
            raise
        return problem, []
    names = (printable(own.name) for own in (*written.constraints, *written.objectives))
    path.with_suffix(".row").write_text("".join(f"{name}\n" for name in names), encoding="utf-8")
    for variable in written.variables:
        kind_of(variable)
    return Check(objective, written.variables).of(read_problem(path)), written.variables
