"""How long a new process takes."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.harness.measuring import timed
from benchmarks.harness.tables import heading, row

__all__ = ["run"]

FIRST_CALL = "import intercut; print(intercut.solve([[-1, 2, 0], [0, -3, 1], [0, 0, -2]]))"
ROUNDS = 11


def seconds(arguments: list[str], *, cold: bool = False) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command, environment = [sys.executable, *arguments], os.environ | ({"NUMBA_CACHE_DIR": folder} if cold else {})
        return timed(lambda: subprocess.run(command, env=environment, capture_output=True, check=True))[1]


def run(graph: Path) -> None:
    """Whole processes that solve GRAPH, beside the time that importing NumPy and Numba takes."""
    solve = ["-m", "intercut", "solve", str(graph)]
    runs: dict[str, Callable[[], float]] = {
        "import numpy, numba": lambda: seconds(["-c", "import numpy, numba"]),
        "intercut solve": lambda: seconds(solve),
        "intercut solve --service": lambda: seconds([*solve, "--service"]),
        "the first call, with nothing compiled": lambda: seconds(["-c", FIRST_CALL], cold=True),
    }
    rounds = [[run() for run in runs.values()] for _ in range(ROUNDS)]
    medians = list(map(statistics.median, zip(*rounds, strict=True)))
    heading("process", "seconds", "times the first")
    for name, median in zip(runs, medians, strict=True):
        row(name, median, median / medians[0])
    row("intercut solve, with nothing compiled", seconds(solve, cold=True), "")
