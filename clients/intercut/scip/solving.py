"""A whole solve, as the command line and the benchmarks run it."""

from collections.abc import Callable
from typing import Any

from pyscipopt import SCIP_PARAMSETTING, Model

from intercut.results.outcome import Bounds, Outcome
from intercut.scip.attachment import attach
from intercut.scip.models.declarations import BuiltModel
from intercut.scip.plugins.watcher import Watcher
from intercut.separation.statistics import Statistics
from intercut.sources.base import CutSource
from intercut_core.errors import InvalidRequest

OPB_PRODUCT_PREFIX = "andresultant_"  # Variables that SCIP's reader adds, which are not the file's.


def solve(
    model: Model,
    client: CutSource | None,
    *,
    root_only: bool = False,
    standalone: bool = False,
    time_limit: float | None = None,
    on_progress: Callable[[Bounds], object] | None = None,
    **options: Any,
) -> Outcome:
    """Solve a fresh model with cuts from `client`, or with SCIP alone if that is None.

    `root_only` stops before branching and implies effort="bound". `standalone` turns SCIP's own
    separators off, as in the paper. Other options go to `attach`. Ctrl-C ends the solve with the
    status "userinterrupt".
    """
    if time_limit is not None:
        if not time_limit >= 0:
            raise InvalidRequest("time_limit", "must be 0 or more seconds")
        model.setParam("limits/time", min(time_limit, 1e20))
    if standalone:
        _switch_off_separators(model)
    if root_only:
        model.setParam("limits/nodes", 1)
        options["effort"] = "bound"
    statistics = Statistics(reason="cuts are off") if client is None else attach(model, client, **options).statistics
    watcher = Watcher(statistics, on_progress)
    model.includeEventhdlr(watcher, "intercut_watcher", "records the bounds")
    model.optimize()

    last = watcher.sample()
    solution = _best_solution(model)
    return Outcome(
        status=model.getStatus(),
        sense=model.getObjectiveSense(),
        primal_bound=_exact_value(model, solution, last.primal),
        dual_bound=last.dual,
        first_lp_bound=watcher.first_lp_bound,
        root_bound=last.dual if watcher.root_bound is None or root_only else watcher.root_bound,
        nodes=last.nodes,
        seconds=last.seconds,
        separator_seconds=statistics.seconds,
        rounds=statistics.rounds,
        cuts=statistics.cuts,
        failures=statistics.failures,
        reason=statistics.reason,
        solution=solution,
        history=watcher.history,
    )


def _switch_off_separators(model: Model) -> None:
    """Call it before `attach`, since it reaches every separator already included.

    Constraint handlers keep separating: their rows are the model's own relaxation, such as the
    linearisation of an AND, or the gradient cuts of a cone.
    """
    handlers = {
        name: value
        for name, value in model.getParams().items()
        if name.startswith("constraints/") and name.endswith("/sepafreq")
    }
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParams(handlers)


def _best_solution(model: Model) -> dict[str, float] | None:
    if model.getNSols() == 0:
        return None
    best, solution = model.getBestSol(), {}
    for variable in model.x if isinstance(model, BuiltModel) else model.getVars():
        if variable.name.startswith(OPB_PRODUCT_PREFIX):
            continue
        value = model.getSolVal(best, variable)
        solution[variable.name] = round(value) if variable.vtype() in ("BINARY", "INTEGER") else value + 0.0
    return solution


def _exact_value(model: Model, solution: dict[str, float] | None, reported: float | None) -> float | None:
    """Within SCIP's tolerances a conic model's t can be well off the value of the design that it holds."""
    if solution is None or not isinstance(model, BuiltModel) or model.objective_function is None:
        return reported
    return model.objective_function.value(list(solution.values()))
