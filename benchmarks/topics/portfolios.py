"""Portfolios and best subsets, to a relative gap of 1e-4."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cvxpy
import numpy as np

import intercut
from benchmarks.harness.external import script
from benchmarks.harness.measuring import timed
from benchmarks.harness.solving import local
from benchmarks.harness.tables import heading, in_full, row
from intercut.cvxpy import Intercut

__all__ = ["baseline", "hard", "models", "qplib"]

GAP, SCIP_SECONDS, BASELINE_SECONDS, REPEATS = 1e-4, 20, 30, 5
ALONE: dict[str, Any] = {"cuts": False, "bounds": "none"}
PUBLISHED = dict.fromkeys((f"port{i}" for i in range(1, 6)), 10) | dict.fromkeys(
    ("pard200_a", "pard200_b", "pard200_c", "pard300_a", "pard400_a"), 0
)
CONVEX, MIXED = (10041, 10045, 10051, 10059, 10062, 10064, 10070), (3554, 3790, 3871)


def solved(make: Callable[[], Any], seconds: float, **options: Any) -> tuple[float, float, float]:
    """The value, the bound and the seconds, with CVXPY's own work. Every model is minimised."""
    warnings.filterwarnings("ignore", "Solution may be inaccurate")
    problem = make()
    try:
        value, taken = timed(partial(problem.solve, Intercut(), gap=GAP, time_limit=seconds, parallel=1, **options))
    except cvxpy.SolverError:
        return np.inf, -np.inf, seconds
    bound = problem.solver_stats.extra_stats["dual_bound"]
    return value, -np.inf if bound is None else bound, taken


def told(value: float, bound: float, seconds: float) -> str:
    if value == np.inf:
        return "no solution"
    return f"{seconds:.2f} s" if value - bound <= 1.01 * GAP * abs(value) else f"{value:.7g}, bound {bound:.4g}"


def models(folder: Path) -> None:
    """Published and generated models through CVXPY, beside SCIP alone.

    FOLDER has baseline/ and instances/, as docs/benchmarks.md describes.
    """
    practice = script(folder / "instances/practice.py")
    cases = {
        name: partial(practice["published_portfolio"], folder / f"instances/library/portfolio/{name}.npz", k)
        for name, k in PUBLISHED.items()
    }
    for name, *sizes in (("cardinality_portfolio", 150, 8), ("best_subset", 400, 90, 9)):
        cases[f"{name}{tuple(sizes)}"] = partial(practice[name], *sizes)
    solved(cases["port1"], 60)  # It compiles or loads the kernels.
    heading("model", "value", "Intercut", "SCIP alone")
    for name, make in cases.items():
        ours, theirs = solved(make, 60), solved(make, SCIP_SECONDS, **ALONE)
        if ours[1] > theirs[0] + GAP * abs(theirs[0]):
            raise SystemExit(f"{name}: the bound {ours[1]} excludes SCIP's {theirs[0]}")
        row(name, f"{ours[0]:.7g}", told(*ours), told(*theirs))


def hard(folder: Path) -> None:
    """Models that stay open, after 3 s and after 60 s.

    FOLDER has baseline/ and instances/, as docs/benchmarks.md describes.
    """
    practice = script(folder / "instances/practice.py")
    solved(partial(practice["cardinality_portfolio"], 30), 60)
    heading("model", "seed", "in 3 s", "whole call, s", "in 60 s", "SCIP alone")
    for name, n in (("cardinality_portfolio", 400), ("index_tracking", 100)):
        for seed in (0, 11):
            make = partial(practice[name], n, seed=seed)
            short, others = solved(make, 3), (solved(make, 60), solved(make, SCIP_SECONDS, **ALONE))
            row(f"{name}({n})", seed, told(*short), short[2], *(told(*own) for own in others))


def arrays(folder: Path, practice: dict[str, Any]) -> dict[str, tuple[Any, ...]]:
    """The matrix, the costs, the constant, both bounds, the rows on the weights with their sides, and a count."""
    found: dict[str, tuple[Any, ...]] = {}
    for name, k in PUBLISHED.items():
        data = np.load(folder / f"instances/library/portfolio/{name}.npz")
        rows = np.array([np.ones(n := len(data["mean"])), data["mean"]]), [1, float(data["least_return"])], [1, np.inf]
        found[name] = data["covariance"], np.zeros(n), 0.0, data["lower"], data["upper"], *rows, k or n
    _, mean, covariance = practice["market"](150)
    limits, rows = np.outer([0.02, 0.3], np.ones(150)), (np.array([np.ones(150), mean]), [1, 0.1], [1, np.inf])
    found["cardinality_portfolio(150, 8)"] = covariance, np.zeros(150), 0.0, *limits, *rows, 8
    (a, y), limits = practice["regression_data"](400, 90, 9), np.outer([-5.0, 5.0], np.ones(90))
    found["best_subset(400, 90, 9)"] = a.T @ a, -2 * a.T @ y, y @ y, *limits, np.zeros((0, 90)), [], [], 9
    return found


def _method(matrix: Any, costs: Any, constant: float, lower: Any, upper: Any, *rest: Any) -> tuple[float, bool]:
    """In one request, to its own gap of 1e-7."""
    rows, least, most, k = rest
    mixed = {"matrix": np.hstack([0 * rows, rows]), "lower": least, "upper": most} if len(rows) else None
    function = intercut.IndicatorQuadratic(matrix, lower, upper, -costs, constraints=mixed, constant=-constant)
    count = {"matrix": np.ones((1, len(costs))), "upper": [k]} if k < len(costs) else None
    reply = intercut.Local().bound(function=function, constraints=count, work=1e11, timeout=BASELINE_SECONDS)
    return -(reply.value or -np.inf), reply.status == "optimal"


def _baseline(
    solve: Any, matrix: Any, costs: Any, constant: float, lower: Any, upper: Any, *rest: Any
) -> tuple[float, bool]:
    (rows, least, most, k), n = rest, len(costs)
    count = np.ones((int(k < n), n))
    both = np.vstack([rows, 0 * count]), np.vstack([0 * rows, count])
    sides = np.array([*least, *[-np.inf] * len(count)], float), np.array([*most, *[k] * len(count)], float)
    value, bound, _ = solve(matrix, costs, np.zeros(n), lower, upper, *both, *sides, seconds=BASELINE_SECONDS, gap=GAP)
    return value + constant, value - bound <= 1.01 * GAP * abs(value)


def baseline(folder: Path) -> None:
    """The perspective method alone, beside a baseline with the same bound.

    FOLDER has baseline/ and instances/, as docs/benchmarks.md describes.
    """
    practice = script(folder / "instances/practice.py")
    solvers: list[Any] = [_method, partial(_baseline, script(folder / "baseline/indicators.py")["solve"])]
    heading("instance", "method, s", "baseline, s", "ratio")
    for name, data in arrays(folder, practice).items():
        runs = [timed(partial(solve, *data)) for solve in solvers]
        for _ in range(REPEATS if min(seconds for _, seconds in runs) < 0.1 or name == "port1" else 0):
            runs = [
                min(run, timed(partial(solve, *data)), key=lambda own: own[1])
                for run, solve in zip(runs, solvers, strict=True)
            ]
        ((ours, _), seconds), ((theirs, _), others) = runs
        if runs[0][0][1] and ours > theirs + GAP * abs(theirs):
            raise SystemExit(f"{name}: {ours} against {theirs}")
        row(name, *(taken if proved else "none" for (_, proved), taken in runs), seconds / others)


def qplib(folder: Path) -> None:
    """QPLIB's convex files, beside SCIP alone.

    FOLDER has baseline/ and instances/, as docs/benchmarks.md describes.
    """
    local()
    heading("QPLIB", "value", "Intercut", "SCIP alone")
    for number in (*CONVEX, *MIXED):
        path = next(folder.glob(f"instances/library/*/QPLIB_{number}.lp.gz"))
        answers = [intercut.solve(path, gap=GAP, time_limit=SCIP_SECONDS, parallel=1, **own) for own in ({}, ALONE)]
        cells = (told(own.value, -np.inf if own.bound is None else own.bound, own.seconds) for own in answers)
        row(number, in_full(answers[0].value), *cells)
