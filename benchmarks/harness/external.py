"""What the benchmarks take from outside this repository: generators, baselines and other solvers."""

import multiprocessing
import shutil
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness.measuring import timed

CostTables = list[tuple[list[int], list[int]]]  # Each table's variables, and its integer costs in row-major order.


def script(path: Path) -> dict[str, Any]:
    """The names in a Python file. It is really imported, since Numba's cache needs its module."""
    sys.path.append(str(path.parent))
    return vars(import_module(path.stem))


def biqbin_seconds(graph: Path, program: Path, parameters: Path) -> float:
    """The time of the whole process. It writes beside its input, so it gets a copy."""
    with tempfile.TemporaryDirectory() as folder:
        command = [str(path) for path in (program.resolve(), shutil.copy(graph, folder), parameters.resolve())]
        return timed(lambda: subprocess.run(command, cwd=folder, capture_output=True, check=True))[1]


def by_toulbar2(domain_sizes: list[int], tables: CostTables, time_limit: int) -> tuple[float, float]:
    """The least cost that it finds, and the seconds of its `Solve`. It keeps global state, so it gets a process."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_by_toulbar2, (domain_sizes, tables, time_limit))


def _by_toulbar2(domain_sizes: list[int], tables: CostTables, time_limit: int) -> tuple[float, float]:
    network = import_module("pytoulbar2").CFN()
    for j, size in enumerate(domain_sizes):
        network.AddVariable(f"x{j}", list(range(size)))
    for scope, costs in tables:
        network.AddFunction(scope, costs)
    found, seconds = timed(lambda: network.Solve(timeLimit=time_limit))
    return found[1] if found else np.nan, seconds


def annealer() -> Any:
    """The simulated annealing of dwave-samplers."""
    return import_module("dwave.samplers").SimulatedAnnealingSampler()
