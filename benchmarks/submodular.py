"""`Facility`, `Concave` and `Entropy` on one thread, beside baselines in the same run.

    python benchmarks/submodular.py {sketches,published,large,linear,cuts} FOLDER

FOLDER has `baseline/` with facilities.py, concave.py and entropy.py, and `instances/` with the generators of
practice.py and the covariances of library/entropy.
"""

import argparse
import csv
import resource
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.spatial import KDTree
from threadpoolctl import threadpool_limits

import intercut
import intercut.scip
from intercut.cvxpy import Intercut
from intercut_core.functions.concave import ShapeName
from natural import script

SKETCH_SECONDS = 20
SKETCHED_SHAPES: tuple[ShapeName, ...] = ("sqrt", "saturating")


def timed(call: Callable[[], Any]) -> tuple[Any, float]:
    started = time.perf_counter()
    return call(), time.perf_counter() - started


def show(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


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
        for shape in SKETCHED_SHAPES:
            yield f"utility_data({n}, {rows})", shape, practice["utility_data"](n, rows, 11), k
    for name, k in (("C63", 10), ("C63", 25), ("C63", 40), ("C63", 50), ("C90", 80), ("C124", 20), ("C124", 120)):
        yield name, "entropy", covariance(folder, f"{name}.npz"), k
    for n, k in ((30, 8), (54, 10), (54, 40)):
        yield f"sensor_covariance({n})", "entropy", practice["sensor_covariance"](n, 11), k


def sketches(folder: Path, practice: dict[str, Any]) -> None:
    theirs = {
        name: script(str(folder / f"baseline/{name}.py"))["solve"] for name in ("facilities", "concave", "entropy")
    }
    kinds: dict[str, Any] = {
        "facility": (intercut.Facility, theirs["facilities"]),
        "entropy": (intercut.Entropy, theirs["entropy"]),
    }
    for number, shape in enumerate(SKETCHED_SHAPES):
        kinds[shape] = partial(intercut.Concave, shape=shape), partial(theirs["concave"], shape=number)
    for make, baseline in kinds.values():  # Both compile or load their kernels.
        baseline(np.eye(4) + 1, 2)
        solved(partial(make, np.eye(4) + 1), 2, 60)
    show("instance", "kind", "k", "sketch, s", "Intercut, s", "ratio")
    for name, kind, matrix, k in instances(folder, practice):
        (value, bound, _), seconds = timed(partial(kinds[kind][1], matrix, k, seconds=SKETCH_SECONDS))
        answer, ours = solved(partial(kinds[kind][0], matrix), k, SKETCH_SECONDS)
        if answer.status == "optimal" and not value - 1e-6 * abs(value) <= answer.value <= bound + 1e-6 * abs(value):
            raise SystemExit(f"{name}: {answer.value} against {value} to {bound}")
        proved = bound == value, answer.status == "optimal"
        show(name, kind, k, seconds if proved[0] else "none", ours if proved[1] else "none", ours / seconds)


def published(folder: Path, _: dict[str, Any]) -> None:
    show("file", "k", "status", "off the published optimum by", "seconds")
    for row in csv.DictReader((folder / "instances/library/entropy/values.csv").read_text().splitlines()):
        if row["published_optimum"]:
            answer, seconds = solved(partial(intercut.Entropy, covariance(folder, row["file"])), int(row["choose"]), 30)
            show(
                row["file"], row["choose"], answer.status, abs(answer.value - float(row["published_optimum"])), seconds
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


def large(_: Path, practice: dict[str, Any]) -> None:
    cases = {f"random sets of {size}": (partial(coverage, None, size), 100) for size in (20, 50, 100)}
    cases |= {f"discs of radius {radius}": (partial(coverage, radius), 100) for radius in (0.02, 0.03, 0.04, 0.05)}
    cases |= {"similarities(5000)": (partial(practice["similarities"], 5000, 11), 50)}
    show("instance", "entries", "above the first answer, %", "gap, %", "seconds", "peak so far, GB")
    for name, (matrix, k) in cases.items():
        (function, reading), seen = timed(partial(intercut.Facility, matrix())), list[Any]()
        answer = intercut.solve(function, choose=k, time_limit=20 - reading, parallel=1, progress=seen.append)
        first, peak = next(own.primal for own in seen if own.primal), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        shares = 100 * (answer.value / first - 1), 100 * ((answer.bound or np.inf) / answer.value - 1)
        show(name, len(function.rows.values), *shares, reading + answer.seconds, peak / 1e6)


def linear(_: Path, practice: dict[str, Any]) -> None:
    show("model", "Intercut, s", "HiGHS, s")
    for name, *sizes in (("k_medoids", 300, 10), ("max_coverage", 500, 3000, 15), ("max_coverage", 200, 1000, 20)):
        solvers = {"solver": Intercut(parallel=1)}, {"solver": "HIGHS", "threads": 1, "mip_rel_gap": 1e-6}
        (ours, seconds), (theirs, others) = (timed(partial(practice[name](*sizes).solve, **own)) for own in solvers)
        if abs(ours - theirs) > 2e-6 * abs(theirs):
            raise SystemExit(f"{name}: {ours} against {theirs}")
        show(f"{name}{tuple(sizes)}", seconds, others)


def cuts(folder: Path, practice: dict[str, Any]) -> None:
    """The share of the gap that SCIP's root leaves with the handler's planes alone, and that a family then closes."""
    families = ("submodular", "split", "base")
    settings: list[dict[str, Any]] = [{"cuts": False, "bounds": "none"}, *({"families": [own]} for own in families)]
    show("instance", "kind", "root gap, %", *families)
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
        show(name, function.kind, 100 * gap / abs(best), *((bounds[0] - bound) / (gap or 1) for bound in bounds[1:]))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (sketches, published, large, linear, cuts)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    with threadpool_limits(1):
        parts[arguments.part](arguments.folder, script(str(arguments.folder / "instances/practice.py")))
