"""The speed of the cut kernels, and what a gain from cuts must be told apart from."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
from pyscipopt import Model, quicksum

import intercut.scip
from benchmarks.harness.external import script
from benchmarks.harness.measuring import timed
from benchmarks.harness.solving import solve_in_scip
from benchmarks.harness.tables import heading, row
from intercut import Cut, Local, LogDet, Multilinear
from intercut.backend import settings
from intercut_core.arrays import Floats

__all__ = ["formulation", "kernels"]


def best_times(*calls: Callable[[], object], turns: int = 15) -> list[float]:
    """The calls take turns, so that a noisy machine slows them alike. Each turn has three runs."""
    best = [np.inf] * len(calls)
    for _ in range(turns):
        for k, call in enumerate(calls):
            for _ in range(3):
                best[k] = min(best[k], timed(call)[1])
    return best


def against_baseline(corners: Path, baseline: Path) -> None:
    prepare = script(baseline / "newton.py")["prepare"]
    ratios = []
    for path in sorted(corners.glob("*.npz")):
        saved = np.load(path)
        n, terms = len(saved["linear"]), [term[term >= 0] for term in saved["terms"]]
        coefficients = np.concatenate([saved["linear"], saved["coefficients"]])
        function = Multilinear(n, [[j] for j in range(n)] + terms, coefficients, float(saved["constant"]))
        ours = partial(
            Local(threads=1).cuts,
            function=function,
            point=saved["point"],
            rays=np.ascontiguousarray(saved["rays"]),
        )
        theirs = prepare(path)
        np.testing.assert_allclose(np.asarray(ours().cuts[0].coefficients), theirs(), rtol=1e-7, atol=1e-9)
        slow, fast = best_times(theirs, ours)
        ratios.append(slow / fast)
        print(f"{path.stem:20} C {1e3 * slow:6.2f} ms, Intercut {1e3 * fast:6.3f} ms: {ratios[-1]:.1f} times")
    print(f"geometric mean: {geometric_mean(ratios):.1f} times")


def on_two_threads() -> None:
    random, n = np.random.default_rng(0), 300
    function = Cut(n, random.integers(0, n, (20_000, 2)))
    rays = random.normal(size=(5000, n + 1)) * (random.random((5000, n + 1)) < 0.05)
    request: dict[str, Any] = {
        "function": function,
        "point": np.append(random.random(n), 20_000),
        "rays": rays,
    }
    one, two = best_times(*(partial(Local(threads=threads).cuts, **request) for threads in (1, 2)), turns=8)
    print(
        f"20,000 edges, 5,000 rays: {1e3 * one:.1f} ms on one thread, {1e3 * two:.1f} ms on two: {one / two:.2f} times"
    )


def direct_logdet(vectors: Floats, epsilon: float, point: Floats, rays: Floats) -> Floats:
    """The same Newton steps, with a determinant for each prefix, all of a chain in one batched call."""
    n, m = vectors.shape
    outer, empty = vectors[:, :, None] * vectors[:, None, :], m * np.log(epsilon)
    result = np.zeros(len(rays))
    for j, ray in enumerate(rays):
        while True:
            order = np.argsort(-(ray[:n] + result[j] * point[:n]))
            values = np.linalg.slogdet(epsilon * np.eye(m) + np.cumsum(outer[order], axis=0))[1]
            gains = np.diff(values, prepend=empty)
            ratio = (gains @ ray[order] - ray[n]) / (point[n] - empty - gains @ point[order])
            if ratio <= result[j] * (1 + 1e-12):
                break
            result[j] = ratio
    return result


def logdet_against_numpy() -> None:
    random = np.random.default_rng(0)
    for n, m in ((50, 20), (70, 42)):
        vectors, x = random.normal(size=(n, m)) / np.sqrt(n), random.random(n)
        function = LogDet(vectors, 1e-6)
        point = np.append(x, function.value(x))
        rays = random.normal(size=(160, n + 1)) * (random.random((160, n + 1)) < 0.3)
        ours = partial(Local(threads=1).cuts, function=function, point=point, rays=rays)
        theirs = partial(direct_logdet, vectors, 1e-6, point, rays)
        np.testing.assert_allclose(np.asarray(ours().cuts[0].coefficients), theirs(), rtol=1e-6, atol=1e-8)
        slow, fast = best_times(theirs, ours, turns=2)
        print(f"logdet {n} by {m}: NumPy {1e3 * slow:.0f} ms, Intercut {1e3 * fast:.1f} ms: {slow / fast:.1f} times")


def kernels(corners: Path, baselines: Path) -> None:
    """The paper's cut through `Local().cuts`, beside a C baseline, a second thread and plain NumPy.

    CORNERS is a folder of .npz corners. BASELINES is a folder whose newton.py has `prepare(path)`, which returns a
    call that computes the paper's coefficients for a corner.
    """
    against_baseline(corners, baselines)
    on_two_threads()
    logdet_against_numpy()


def natural_model(built: intercut.scip.BuiltModel) -> Model:
    """The same objective, written as a user would write it."""
    model = Model()
    x = {variable.name: model.addVar(variable.name, vtype="B") for variable in built.x}
    objective = quicksum(variable.getObj() * x[variable.name] for variable in built.x)
    objective += quicksum(y.getObj() * x[a.name] * x[b.name] for y, a, b in built.products)
    t, sense = model.addVar("t", lb=None), built.getObjectiveSense()
    model.addCons(t <= objective if sense == "maximize" else t >= objective)
    model.setObjective(t, sense)
    return model


def _seconds_or_bound(model: Model, time_limit: float) -> float | str:
    outcome = solve_in_scip(model, None, time_limit)
    return outcome.seconds if outcome.status == "optimal" else f"limit (bound {outcome.dual_bound:.1f})"


def formulation(paths: list[Path], time_limit: float = 120) -> None:
    """SCIP alone on two other models of a file, to tell a gain from cuts apart from other gains.

    One is the natural model of a graph or QUBO, with one nonlinear constraint. The other is Intercut's model, with
    the SCIP settings that Intercut changes but without any cut.
    """
    heading("file", "natural model", "settings, no cuts")
    for path in paths:
        ours = intercut.scip.read_model(path)
        is_built = isinstance(ours, intercut.scip.BuiltModel)
        natural = _seconds_or_bound(natural_model(ours), time_limit) if is_built else ""
        ours.setParams(settings.KEEP_PRODUCTS | settings.AFTER_CUTS)
        row(path.name, natural, _seconds_or_bound(ours, time_limit))
