"""A whole solve, as the command line and the benchmarks run it."""

import math
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import SCIP_STAGE, Model

from intercut.backend import settings
from intercut.backend.attachment import Attachment
from intercut.backend.extraction import Original
from intercut.backend.lifecycle import Lifecycle
from intercut.backend.models.rescaled import Rescaled, copy_limits
from intercut.backend.models.scaled import objective_scale
from intercut.backend.plugins.bounds import Planner
from intercut.backend.plugins.exact import ExactCheck, check_exactly
from intercut.backend.plugins.watcher import Watcher
from intercut.backend.solutions import give_start, listed_variables
from intercut.backend.verdict import Verdict, dual_bound, judge
from intercut.errors import PrecisionWarning
from intercut.options import Options, checked_seconds, workers_of
from intercut.program.evaluation import evaluate
from intercut.program.starts import Start
from intercut.results.designs import with_efficiency
from intercut.results.outcome import Outcome, Progress, solution_of
from intercut.results.statistics import SCIP_ROUTE, Reason, Statistics
from intercut.scip.attachment import connect
from intercut.search.driver import Handover
from intercut.sources.base import CutSource
from intercut.sources.connection import Connection
from intercut_core.arrays import Floats

MOST_FOR_SYMMETRY = 2000  # Variables. A larger model under a time limit is not searched for symmetry.
UNPROVED = "unproved"


class _Run(NamedTuple):
    """The arguments of `solve`."""

    attachment: Attachment | None
    root_only: bool
    standalone: bool
    time_limit: float | None
    on_progress: Callable[[Progress], object] | None
    on_solution: Callable[[Start, float], object] | None = None
    starts: Sequence[Start] = ()
    gap: float = 0.0


def solve(
    model: Model,
    client: CutSource | None,
    *,
    root_only: bool = False,
    standalone: bool = False,
    time_limit: float | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    gap: float = 0.0,
    starts: Sequence[Start] = (),
    on_solution: Callable[[Start, float], object] | None = None,
    **options: Any,
) -> Outcome:
    """Solve a model with the help of `client`, or with SCIP alone if that is None. A solved model starts afresh.

    `root_only` stops before branching and implies effort="bound". `standalone` turns SCIP's own
    separators off, as in the paper. Other options go to `attach`. Ctrl-C ends the solve with the
    status "userinterrupt". `starts` are solutions by name, and `on_solution` gets each better one with its value.

    The solution is rounded and evaluated on the original problem. If that does not bear out "optimal",
    the problem is solved again more carefully. If that fails too, the status is "unproved", with a warning.
    """
    checked_seconds(time_limit)
    attachment = None
    if client is not None:
        declared = options.pop("products", ()), options.pop("functions", ())
        connection = Connection(client, options.pop("on_error", "warn"))
        options |= {"effort": "bound"} if root_only else {}
        options["parallel"] = workers_of(options.get("parallel", 1), client)
        attachment = Attachment(connection, Options(**options), *declared)
    gap = Options(gap=gap).gap
    return _verified(model, _Run(attachment, root_only, standalone, time_limit, on_progress, on_solution, starts, gap))


def join(handover: Handover) -> Outcome:
    """Go on with a search beside SCIP, on a model of the search's relaxation."""
    relaxation, started = handover.search.relaxation, time.monotonic()
    model = Rescaled(relaxation.as_program()).model
    model.hideOutput()
    if handover.options.gap and math.isfinite(handover.enough):  # SCIP may lack the search's best solution.
        model.setParam("limits/dual", handover.enough * objective_scale(model))
    attachment = Attachment(handover.connection, handover.options, handover=handover)
    seconds, hooks = max(handover.seconds + started - time.monotonic(), 0), (handover.on_progress, handover.on_solution)
    return _verified(model, _Run(attachment, False, False, seconds, *hooks, gap=handover.options.gap))


def _verified(model: Model, run: _Run) -> Outcome:
    outcome, original = _optimise(model, run)
    verdict = _judged(model, original, outcome.status)
    if original.precision.too_small and outcome.status in ("optimal", "infeasible"):
        verdict = verdict._replace(doubt=original.precision.risk)
    if verdict.doubt is not None:
        outcome, verdict = _try_again(model, original, run, outcome, verdict)
    if verdict.doubt is not None:
        message = f"The result is not proved, because {verdict.doubt}. Scale the model's numbers nearer to 1."
        warnings.warn(message, PrecisionWarning, stacklevel=3)
        outcome = replace(outcome, status=UNPROVED if outcome.status in ("optimal", "infeasible") else outcome.status)
    return _with_solution(model, original, outcome, verdict)


def _optimise(model: Model, run: _Run) -> tuple[Outcome, Original]:
    """The outcome is as SCIP sees it, and has no solution yet."""
    lifecycle = Lifecycle.of(model)
    if model.getStage() != SCIP_STAGE.PROBLEM:
        model.freeTransform()
    watcher: Watcher = lifecycle.plugins.get(Watcher) or Watcher(model)
    watcher.undo_last_solve()
    if run.time_limit is not None:
        watcher.changes.force(model, {"limits/time": min(run.time_limit, 1e20)})
    if model.getParam("limits/time") < 1e20 and model.getNVars() > MOST_FOR_SYMMETRY:
        watcher.changes.make(model, settings.NO_SYMMETRY)
    if run.standalone:
        watcher.changes.force(model, settings.without_separators(model))
    if run.gap:
        watcher.changes.force(model, {"limits/gap": run.gap})
    if run.root_only:
        watcher.changes.force(model, {"limits/nodes": 1})
    if run.attachment is None:
        attachment = lifecycle.attachment
        original = Original(model, *(() if attachment is None else (attachment.products, attachment.functions)))
        if original.precision.too_large:
            check_exactly(model)
    else:
        original, watcher.owns_attachment = connect(model, run.attachment, watcher.changes), True
        if Planner in lifecycle.plugins:
            lifecycle.plugins[Planner].original = original
    statistics = Statistics(reason=Reason.OFF) if lifecycle.attachment is None else lifecycle.attachment.statistics
    for start in run.starts:
        give_start(model, original, start)
    watcher.start(statistics, run.on_progress, run.on_solution and partial(_pass_on, original, run.on_solution))
    with lifecycle.raising():
        model.optimize()
    watcher.sample()
    outcome = Outcome.of(model.getStatus(), model.getObjectiveSense(), watcher.history, statistics)
    root_bound = outcome.dual_bound if watcher.root_bound is None or run.root_only else watcher.root_bound
    route = outcome.route or SCIP_ROUTE
    return replace(outcome, first_lp_bound=watcher.first_lp_bound, root_bound=root_bound, route=route), original


def _pass_on(original: Original, on_solution: Callable[[Start, float], object], model: Model) -> None:
    program = original.program
    if (exact := evaluate(program, original.point(model, model.getBestSol()))).feasible:
        solution = solution_of(program, exact.point, listed_variables(model, original))
        on_solution(solution, exact.value / objective_scale(model))


def _judged(model: Model, original: Original, status: str) -> Verdict:
    points = (original.point(model, solution) for solution in model.getSols())
    return judge(original, status, points, dual_bound(model))


def _try_again(
    model: Model, original: Original, run: _Run, first: Outcome, verdict: Verdict
) -> tuple[Outcome, Verdict]:
    """With exact checks, on a rescaled copy if the whole problem could be read. What was found first is not lost."""
    program, scale = original.program, objective_scale(model)
    run = run._replace(time_limit=max(model.getParam("limits/time") - first.seconds, 0), starts=(), on_solution=None)
    if not program.hidden.any():
        copy = Rescaled(program)
        copy.model.hideOutput()
        copy_limits(model, copy.model)
        check_exactly(copy.model)
        attachment = run.attachment and replace(run.attachment, products=(), functions=(), handover=None)
        outcome = _in_units(_optimise(copy.model, run._replace(attachment=attachment))[0], scale)

        def point(solution: Any) -> Floats:
            return copy.units * np.array([copy.model.getSolVal(solution, x) for x in copy.model.x], np.float64)

        second = judge(original, outcome.status, map(point, copy.model.getSols()), copy.model.getDualbound())
    elif ExactCheck not in Lifecycle.of(model).plugins:
        model.freeTransform()
        check_exactly(model)
        outcome = _optimise(model, run)[0]
        second = _judged(model, original, outcome.status)
    else:
        return first, verdict
    if verdict.best is not None:
        lead = program.sign * (verdict.best.value - second.best.value) if second.best is not None else float("inf")
        if lead > original.precision.resolution:
            beaten = outcome.status in ("optimal", "infeasible")
            second = Verdict(verdict.best, "two solves of the problem disagree" if beaten else None)
    return replace(outcome, seconds=first.seconds + outcome.seconds, nodes=first.nodes + outcome.nodes), second


def _in_units(outcome: Outcome, scale: float) -> Outcome:
    def converted(value: float | None) -> float | None:
        return None if value is None else value / scale

    names = ("primal_bound", "dual_bound", "first_lp_bound", "root_bound")
    history = [now._replace(primal=converted(now.primal), dual=converted(now.dual)) for now in outcome.history]
    bounds: dict[str, Any] = {name: converted(getattr(outcome, name)) for name in names}
    return replace(outcome, history=history, **bounds)


def _with_solution(model: Model, original: Original, outcome: Outcome, verdict: Verdict) -> Outcome:
    if verdict.best is None:
        return replace(outcome, primal_bound=None)
    program, best, scale = original.program, verdict.best, objective_scale(model)
    if (design := program.hypograph) is not None and design.t not in program.constraints_of:
        best = evaluate(program, best.point, [design.t])  # SCIP's t may be below its design's value.
    value = best.value / scale
    dual = value if outcome.status == "optimal" else outcome.dual_bound
    solution = solution_of(program, best.point, listed_variables(model, original))
    outcome = replace(outcome, primal_bound=value, dual_bound=dual, solution=solution)
    return with_efficiency(outcome, program, best.point, scale)
