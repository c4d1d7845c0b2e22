"""What reductions gain on a disguised model, and what they cost on one that has nothing to reduce."""

import statistics
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

import intercut
import intercut.scip
from benchmarks.cases.graphs import shuffled
from benchmarks.harness.external import script
from benchmarks.harness.measuring import timed
from benchmarks.harness.solving import local, seconds_to_optimise
from benchmarks.harness.tables import heading, row

__all__ = ["overhead", "pairs"]

TIME_LIMIT, REPEATS = 10, 5


def _solved(model: Any, *, reduce: bool = True) -> tuple[float, float]:
    """The optimum, or NaN if it was not proved, and the seconds from `attach` on."""
    seconds = seconds_to_optimise(model, TIME_LIMIT, local(), reduce=reduce)
    return model.getObjVal() if model.getStatus() == "optimal" else np.nan, seconds


def pairs(generators: Path, seeds: int = 5) -> None:
    """The same problems in a plain and in a disguised form, through `attach`.

    GENERATORS is a Python file whose `PAIRS` maps a name to two functions of a seed, which build PySCIPOpt models.
    """
    heading("pair", "plain, slowest", "disguised, slowest", "proved alike within 3 times and 1 s")
    for name, makers in script(generators)["PAIRS"].items():
        values, seconds = np.array([[_solved(make(seed)) for make in makers] for seed in range(seeds)]).T
        met = np.isclose(*values) & (seconds[1] <= 3 * seconds[0] + 1)
        row(name, seconds[0].max(), seconds[1].max(), f"{met.sum()} of {seeds}")


def overhead() -> None:
    """Problems with nothing to reduce, with the reductions on and off."""
    heading("problem", "ms without", "ms with reductions", "peak MB without", "with")
    matrix = np.random.default_rng(0).integers(-50, 51, (60, 60))
    cases: dict[str, Callable[..., object]] = {"dense QUBO, 60": partial(intercut.solve, matrix, client=local())}
    for length in (200, 2000):
        cut = shuffled(nx.grid_graph([6, length], periodic=True), "signs")
        cases[f"torus 6 by {length}"] = partial(intercut.solve, cut, client=local())
    cases["the dense QUBO, attached"] = lambda reduce: _solved(intercut.scip.qubo_model(matrix), reduce=reduce)
    for name, solve in cases.items():
        seconds: dict[bool, list[float]] = {False: [], True: []}
        for reduce in (False, True) * REPEATS:
            seconds[reduce].append(timed(partial(solve, reduce=reduce))[1])
        cells = [f"{1e3 * statistics.median(times):.0f}" for times in seconds.values()]
        for reduce in seconds:
            tracemalloc.start()
            solve(reduce=reduce)
            cells.append(f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f}")
            tracemalloc.stop()
        row(name, *cells)
