"""`Facility`, `Concave` and `Entropy`. A time includes making the function."""

import csv
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.spatial import KDTree

import intercut
import intercut.scip
from benchmarks.harness.external import script
from benchmarks.harness.measuring import peak_megabytes, timed
from benchmarks.harness.tables import heading, row
from intercut.cvxpy import Intercut
from intercut_core.functions.concave import ShapeName

__all__ = ["baselines", "cuts", "large", "linear", "published"]

BASELINE_SECONDS = 20
BASELINE_SHAPES: tuple[ShapeName, ...] = ("sqrt", "saturating")


def covariance(folder: Path, name: str) -> Any:
    return next(iter(np.load(folder / "instances/library/entropy" / name).values()))


def solved(make: Callable[[], Any], k: int, seconds: float) -> tuple[intercut.Answer, float]:
    """The time includes making the function."""
    return timed(lambda: intercut.solve(make(), choose=k, time_limit=seconds, parallel=1))


def instances(folder: Path, practice: dict[str, Any]) -> Iterator[tuple[str, str, Any, int]]:
    """A name, a kind or a shape, a matrix and a number to choose. The seed is one that no tuning used."""
    for n, k in ((300, 10), (300, 30), (500, 20), (1000, 10), (1000, 20), (2000, 10)):
        yield f"similarities({n})", "facility", practice["similarities"](n, 11), k
    for n, k in ((300, 10), (500, 20), (1000, 30), (1000, 200)):
        yield f"distances({n})", "facility", 2 - practice["distances"](n, 11), k
    for sets, items, k in ((200, 1000, 10), (200, 1000, 20), (500, 3000, 15), (300, 5000, 18)):
        near, weights = practice["coverage_data"](sets, items, 11)
        yield f"coverage_data({sets}, {items})", "facility", near * weights[:, None], k
    for n, rows, k in ((60, 30, 8), (100, 50, 10), (200, 50, 10), (200, 50, 20), (500, 40, 15)):
        for shape in BASELINE_SHAPES:
            yield f"utility_data({n}, {rows})", shape, practice["utility_data"](n, rows, 11), k
    for name, k in (("C63", 10), ("C63", 25), ("C63", 40), ("C63", 50), ("C90", 80), ("C124", 20), ("C124", 120)):
        yield name, "entropy", covariance(folder, f"{name}.npz"), k
    for n, k in ((30, 8), (54, 10), (54, 40)):
        yield f"sensor_covariance({n})", "entropy", practice["sensor_covariance"](n, 11), k


def baselines(folder: Path) -> None:
    """All three kinds, beside baselines with the same planes.

    FOLDER has baseline/ and instances/, as docs/benchmarks.md describes.
    """
    practice = script(folder / "instances/practice.py")
    theirs = {name: script(folder / f"baseline/{name}.py")["solve"] for name in ("facilities", "concave", "entropy")}
    kinds: dict[str, Any] = {
        "facility": (intercut.Facility, theirs["facilities"]),
        "entropy": (intercut.Entropy, theirs["entropy"]),
    }
    for number, shape in enumerate(BASELINE_SHAPES):
        kinds[shape] = partial(intercut.Concave, shape=shape), partial(theirs["concave"], shape=number)
    for make, baseline in kinds.values():  # Both compile or load their kernels.
        baseline(np.eye(4) + 1, 2)
        solved(partial(make, np.eye(4) + 1), 2, 60)
    heading("instance", "kind", "k", "baseline, s", "Intercut, s", "ratio")
    for name, kind, matrix, k in instances(folder, practice):
        (value, bound, _), seconds = timed(partial(kinds[kind][1], matrix, k, seconds=BASELINE_SECONDS))
        answer, ours = solved(partial(kinds[kind][0], matrix), k, BASELINE_SECONDS)
        if answer.status == "optimal" and not value - 1e-6 * abs(value) <= answer.value <= bound + 1e-6 * abs(value):
            raise SystemExit(f"{name}: {answer.value} against {value} to {bound}")
        proved = bound == value, answer.status == "optimal"
        row(name, kind, k, seconds if proved[0] else "none", ours if proved[1] else "none", ours / seconds)


def published(folder: Path) -> None:
    """The published optima of maximum-entropy sampling.

    FOLDER has baseline/ and instances/, as docs/benchmarks.md describes.
    """
    heading("file", "k", "status", "off the published optimum by", "seconds")
    for record in csv.DictReader((folder / "instances/library/entropy/values.csv").read_text().splitlines()):
        if record["published_optimum"]:
            answer, seconds = solved(
                partial(intercut.Entropy, covariance(folder, record["file"])), int(record["choose"]), 30
            )
            row(
                record["file"],
                record["choose"],
                answer.status,
                abs(answer.value - float(record["published_optimum"])),
                seconds,
            )


def coverage(radius: float | None, size: int = 0) -> Any:
    """100,000 weighted items and 10,000 sets: discs in the unit square, or else random sets of this size."""
    random, shape = np.random.default_rng(11), (100_000, 10_000)
    if radius is None:
        places = random.integers(shape[0], size=size * shape[1]), np.repeat(np.arange(shape[1]), size)
        near = csr_array((np.ones(size * shape[1]), places), shape)
    else:
        items, sets = (KDTree(random.random((count, 2))) for count in shape)
        near = csr_array(items.sparse_distance_matrix(sets, radius, output_type="coo_matrix"))
    return diags_array(random.integers(1, 100, shape[0]) * 1.0) @ (near > 0)


def large(folder: Path) -> None:
    """Large coverage and facility location instances, for 20 s each.

    FOLDER has baseline/ and instances/, as docs/benchmarks.md describes.
    """
    practice = script(folder / "instances/practice.py")
    cases = {f"random sets of {size}": (partial(coverage, None, size), 100) for size in (20, 50, 100)}
    cases |= {f"discs of radius {radius}": (partial(coverage, radius), 100) for radius in (0.02, 0.03, 0.04, 0.05)}
    cases |= {"similarities(5000)": (partial(practice["similarities"], 5000, 11), 50)}
    heading("instance", "entries", "above the first answer, %", "gap, %", "seconds", "peak so far, GB")
    for name, (matrix, k) in cases.items():
        (function, reading), seen = timed(partial(intercut.Facility, matrix())), list[Any]()
        answer = intercut.solve(function, choose=k, time_limit=20 - reading, parallel=1, progress=seen.append)
        first = next(own.primal for own in seen if own.primal)
        shares = 100 * (answer.value / first - 1), 100 * ((answer.bound or np.inf) / answer.value - 1)
        row(name, len(function.rows.values), *shares, reading + answer.seconds, peak_megabytes() / 1e3)


def linear(folder: Path) -> None:
    """The textbook linear models through CVXPY, beside HiGHS.

    FOLDER has baseline/ and instances/, as docs/benchmarks.md describes.
    """
    practice = script(folder / "instances/practice.py")
    heading("model", "Intercut, s", "HiGHS, s")
    for name, *sizes in (("k_medoids", 300, 10), ("max_coverage", 500, 3000, 15), ("max_coverage", 200, 1000, 20)):
        solvers = {"solver": Intercut(parallel=1)}, {"solver": "HIGHS", "threads": 1, "mip_rel_gap": 1e-6}
        (ours, seconds), (theirs, others) = (timed(partial(practice[name](*sizes).solve, **own)) for own in solvers)
        if abs(ours - theirs) > 2e-6 * abs(theirs):
            raise SystemExit(f"{name}: {ours} against {theirs}")
        row(f"{name}{tuple(sizes)}", seconds, others)


def cuts(folder: Path) -> None:
    """The share of SCIP's root gap that each family of cuts closes.

    FOLDER has baseline/ and instances/, as docs/benchmarks.md describes.
    """
    practice = script(folder / "instances/practice.py")
    families = ("submodular", "split", "base")
    settings: list[dict[str, Any]] = [{"cuts": False, "bounds": "none"}, *({"families": [own]} for own in families)]
    heading("instance", "kind", "root gap, %", *families)
    for name, function, k in [
        ("similarities(200)", intercut.Facility(practice["similarities"](200, 11)), 8),
        ("coverage_data(100, 400)", intercut.Facility(practice["coverage_data"](100, 400, 11)[0]), 20),
        ("utility_data(100, 100)", intercut.Facility(practice["utility_data"](100, 100, 11)), 8),
        *((f"utility_data({n}, 40)", intercut.Concave(practice["utility_data"](n, 40, 11)), 8) for n in (50, 100, 200)),
        *(("C63", intercut.Entropy(covariance(folder, "C63.npz")), k) for k in (10, 30)),
        ("sensor_covariance(54)", intercut.Entropy(practice["sensor_covariance"](54, 11)), 10),
    ]:
        best, bounds = intercut.solve(function, choose=k).value, []
        for options in settings:
            (model := intercut.scip.submodular_model(function, k)).hideOutput()
            outcome = intercut.scip.solve(
                model, intercut.Local(), root_only=True, standalone=True, time_limit=60, **options
            )
            bounds.append(outcome.dual_bound or np.inf)
        gap = bounds[0] - best
        row(name, function.kind, 100 * gap / abs(best), *((bounds[0] - bound) / (gap or 1) for bound in bounds[1:]))
