"""Constrained models in PySCIPOpt, with Intercut and with SCIP alone."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from pyscipopt import Model, quicksum

import intercut
from benchmarks.cases.lp_friendly import MODELS
from benchmarks.harness.external import script
from benchmarks.harness.solving import local, remote, seconds_to_optimise, seconds_to_prove, solve_in_scip
from benchmarks.harness.tables import heading, in_full, row
from intercut.bench.references import shifted_geometric_mean

__all__ = ["attached", "generated"]

GENERATED = [
    ("k_cluster", 30, 10, 0.5),
    ("quadratic_knapsack", 90, 0.5),
    ("quadratic_assignment", 8, 0.6),
    ("graph_bisection", 50, 0.1),
    ("max_diversity", 20, 6),
    ("max_k_cut", 28, 3, 0.5),
    ("max_k_cut", 60, 3, 0.08),
]


def _model_of(problem: Any) -> Model:
    """`problem` has n, objective ({variables: coefficient}), constraints ([(terms, lower, upper)]) and sense."""
    model = Model()
    x, t = [model.addVar(f"x{j}", vtype="B") for j in range(problem.n)], model.addVar("t", lb=None)
    objective = quicksum(
        c * (x[term[0]] if len(term) == 1 else x[term[0]] * x[term[1]]) for term, c in problem.objective.items()
    )
    model.addCons(t <= objective if problem.sense == "maximize" else t >= objective)
    model.setObjective(t, problem.sense)
    for terms, lower, upper in problem.constraints:
        activity = quicksum(a * x[j] for j, a in terms.items())
        model.addCons(
            activity <= upper if lower is None else activity >= lower if upper is None else lower <= (activity <= upper)
        )
    return model


def generated(generators: Path, time_limit: float = 60) -> None:
    """Seven quadratic problems with linear constraints, through a service and with SCIP alone.

    GENERATORS is a Python file with a function for each kind of problem.
    """
    heading("problem", "value", "Intercut, s", "SCIP alone, s")
    makers, times = script(generators), []
    with remote() as client:
        for name, *sizes in GENERATED:
            problem = makers[str(name)](*sizes)
            ours, theirs = (solve_in_scip(_model_of(problem), source, time_limit) for source in (client, None))
            if ours.status == theirs.status == "optimal" and ours.primal_bound != theirs.primal_bound:
                raise SystemExit(f"{name}: the optima differ")
            times.append((ours.seconds, theirs.seconds))
            row(f"{name}{tuple(sizes)}", in_full(ours.primal_bound), seconds_to_prove(ours), seconds_to_prove(theirs))
    row("geometric mean, shifted by 1", "", *map(shifted_geometric_mean, zip(*times, strict=True)))


def _optimised(model: Any, seconds: float, source: intercut.Local | None) -> tuple[bool, float, float]:
    """Whether it ended, its value as a minimum, and its time."""
    taken = seconds_to_optimise(model, seconds, source)
    value = model.getPrimalbound() * (1 if model.getObjectiveSense() == "minimize" else -1)
    return model.getStatus() != "timelimit", value, taken


def _read(file: Path) -> Any:
    model = Model()
    model.hideOutput()
    model.readProblem(str(file))
    return model


def attached(paths: Annotated[list[Path] | None, typer.Argument()] = None, time_limit: float = 5) -> None:
    """A user's model with and without `attach`. Without files, it makes models that suit an LP.

    Intercut gets twice SCIP's time limit plus a second. It keeps up if its solution is no worse, and if, where SCIP
    finishes, it takes at most twice SCIP's time plus a second.
    """
    heading("model", "SCIP alone", "with attach", "keeps up")
    for name, build in [(path.name, partial(_read, path)) for path in paths or []] or MODELS:
        runs = _optimised(build(), time_limit, None), _optimised(build(), 2 * time_limit + 1, local())
        (ended, theirs, allowed), (_, ours, seconds) = runs
        kept_up = ours <= theirs + 1e-6 * max(1, abs(theirs)) and (not ended or seconds <= 2 * allowed + 1)
        cells = (f"{value:.8g}, " + (f"{taken:.2f} s" if done else "limit") for done, value, taken in runs)
        row(name, *cells, "yes" if kept_up else "no")
