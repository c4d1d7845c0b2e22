"""The outcome of a solve as Pyomo's results, and those in the model."""

import math
from typing import Any

from pyomo import environ as pyo
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from intercut.results.outcome import Outcome

_ENDINGS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "gaplimit": (SolverStatus.ok, TerminationCondition.optimal),
    "primallimit": (SolverStatus.ok, TerminationCondition.minFunctionValue),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "inforunbd": (SolverStatus.warning, TerminationCondition.infeasibleOrUnbounded),
    "timelimit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    "userinterrupt": (SolverStatus.aborted, TerminationCondition.userInterrupt),
}
_OTHER_ENDING = (SolverStatus.warning, TerminationCondition.other)


def results_of(model: Any, objective: Any, variables: list[Any], outcome: Outcome) -> Any:
    """`variables` are those of the outcome's solutions, in their order."""
    results, sign = SolverResults(), 1 if outcome.sense == "minimize" else -1
    solver, problem = results.solver, results.problem
    solver.name, solver.message, solver.wallclock_time, solver.time = "intercut", outcome.status, *[outcome.seconds] * 2
    solver.message += f": {outcome.message}" if outcome.message else ""
    solver.status, solver.termination_condition = _ENDINGS.get(outcome.status, _OTHER_ENDING)
    solver.route, solver.reductions = outcome.route, outcome.reductions
    if outcome.conflict is not None:
        solver.conflict = outcome.conflict
    problem.name, problem.sense = model.name, pyo.minimize if sign > 0 else pyo.maximize
    ends = [
        -sign * math.inf if outcome.dual_bound is None else outcome.dual_bound,
        sign * math.inf if outcome.primal_bound is None else outcome.primal_bound,
    ]
    problem.lower_bound, problem.upper_bound = ends[::sign]
    if not (ranked := [] if outcome.status in ("unbounded", "inforunbd") else outcome.ranked):
        return results
    names, results._smap = [variable.name for variable in variables], SymbolMap()
    results._smap.addSymbols(zip(variables, names, strict=True))
    for value, values in (*ranked[1:], ranked[0]):  # Pyomo loads results.solution(0), which is the last in its list.
        solution = Solution()
        solution.status = SolutionStatus.optimal if solver.status == SolverStatus.ok else SolutionStatus.stoppedByLimit
        if value != outcome.primal_bound or outcome.status == "primallimit":
            solution.status = SolutionStatus.feasible
        if outcome.dual_bound is not None:
            solution.gap = abs(value - outcome.dual_bound)
        if objective is not None:
            solution.objective[objective.name] = {"Value": value}
        solution.variable.update((name, {"Value": x}) for name, x in zip(names, values.values(), strict=True))
        results.solution.insert(solution)
    return results


def load(model: Any, results: Any, select: int | None) -> None:
    """As `model.solutions.load_from` does, but with no warning in Pyomo's log for a solve that met a limit."""
    if not hasattr(model, "solutions"):  # Pyomo's own solvers give a block these too.
        model.solutions = ModelSolutions(model)
    model.solutions.clear(clear_symbol_maps=False)
    if len(results.solution) == 0:
        return
    model.solutions.add_symbol_map(symbols := results._smap)
    for k in range(len(results.solution)):
        model.solutions.add_solution(results.solution(k), id(symbols), delete_symbol_map=False)
    model.solutions.delete_symbol_map(id(symbols))
    results._smap = None  # It would keep the results from being pickled. The names serve as well.
    if select is not None:
        model.solutions.select(min(select, len(results.solution) - 1))
