"""What reductions gain on a disguised model, and what they cost on one that has nothing to reduce. One thread.

    python benchmarks/disguised.py pairs GENERATORS [--seeds N]
    python benchmarks/disguised.py overhead

GENERATORS is a Python file whose `PAIRS` maps a name to two functions of a seed. They build the same problem as a plain
and as a disguised PySCIPOpt model.
"""

import argparse
import runpy
import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from threadpoolctl import threadpool_limits

import intercut
import intercut.scip
from sparse import heading, shuffled

TIME_LIMIT, REPEATS = 10, 5


def solved(model: Any, local: intercut.Local, *, reduce: bool = True) -> tuple[float, float]:
    """The optimum, or NaN if it was not proved, and the seconds from `attach` on."""
    model.hideOutput()
    model.setParam("limits/time", TIME_LIMIT)
    started = time.perf_counter()
    intercut.scip.attach(model, local, reduce=reduce)
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else np.nan, time.perf_counter() - started


def pairs(local: intercut.Local, generators: Path, seeds: int) -> None:
    sys.path.insert(0, str(generators.parent))
    heading("pair", "plain, slowest", "disguised, slowest", "proved alike within 3 times and 1 s")
    for name, makers in runpy.run_path(str(generators))["PAIRS"].items():
        values, seconds = np.array([[solved(make(seed), local) for make in makers] for seed in range(seeds)]).T
        met = np.isclose(*values) & (seconds[1] <= 3 * seconds[0] + 1)
        print(f"| {name} | {seconds[0].max():.2f} | {seconds[1].max():.2f} | {met.sum()} of {seeds} |", flush=True)


def overhead(local: intercut.Local) -> None:
    heading("problem", "ms without", "ms with reductions", "peak MB without", "with")
    matrix = np.random.default_rng(0).integers(-50, 51, (60, 60))
    cases: dict[str, Callable[..., object]] = {"dense QUBO, 60": partial(intercut.solve, matrix, client=local)}
    for length in (200, 2000):
        cut = shuffled(nx.grid_graph([6, length], periodic=True), "signs")
        cases[f"torus 6 by {length}"] = partial(intercut.solve, cut, client=local)
    cases["the dense QUBO, attached"] = lambda reduce: solved(intercut.scip.qubo_model(matrix), local, reduce=reduce)
    for name, solve in cases.items():
        seconds: dict[bool, list[float]] = {False: [], True: []}
        for reduce in (False, True) * REPEATS:
            started = time.perf_counter()
            solve(reduce=reduce)
            seconds[reduce].append(time.perf_counter() - started)
        cells = [f"{1e3 * statistics.median(times):.0f}" for times in seconds.values()]
        for reduce in seconds:
            tracemalloc.start()
            solve(reduce=reduce)
            cells.append(f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f}")
            tracemalloc.stop()
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("overhead")
    paired = commands.add_parser("pairs")
    paired.add_argument("generators", type=Path)
    paired.add_argument("--seeds", type=int, default=5)
    parsed, source = parser.parse_args(), intercut.Local(threads=1)
    source.check()
    with threadpool_limits(1):
        if parsed.command == "pairs":
            pairs(source, parsed.generators, parsed.seeds)
        else:
            overhead(source)
