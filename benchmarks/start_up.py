"""Whole processes, beside the time that importing NumPy and Numba takes.

python benchmarks/start_up.py GRAPH
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

FIRST_CALL = "import intercut; print(intercut.solve([[-1, 2, 0], [0, -3, 1], [0, 0, -2]]))"
ROUNDS = 11


def seconds(arguments: list[str], *, cold: bool = False) -> float:
    with tempfile.TemporaryDirectory() as folder:
        environment, started = os.environ | ({"NUMBA_CACHE_DIR": folder} if cold else {}), time.perf_counter()
        subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)
        return time.perf_counter() - started


if __name__ == "__main__":
    solve = ["-m", "intercut", "solve", sys.argv[1]]
    runs: dict[str, Callable[[], float]] = {
        "import numpy, numba": lambda: seconds(["-c", "import numpy, numba"]),
        "intercut solve": lambda: seconds(solve),
        "intercut solve --service": lambda: seconds([*solve, "--service"]),
        "the first call, with nothing compiled": lambda: seconds(["-c", FIRST_CALL], cold=True),
    }
    rounds = [[run() for run in runs.values()] for _ in range(ROUNDS)]
    medians = list(map(statistics.median, zip(*rounds, strict=True)))
    for name, median in zip(runs, medians, strict=True):
        print(f"| {name} | {median:.2f} s | {median / medians[0]:.1f} times |")
    print(f"| intercut solve, with nothing compiled | {seconds(solve, cold=True):.0f} s | |")
