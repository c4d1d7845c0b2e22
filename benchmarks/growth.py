"""How time and memory grow with a model's size: `python benchmarks/growth.py [SIZE] [CASE ...]`.

Each case of `large_models.py` is read, prepared, and built as a SCIP model, at one size and at ten times that.
To prepare is to evaluate a point and to reduce. Each run has a process of its own, and the median of three counts.
"""

import ctypes
import gc
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from intercut.backend.problems import scaled_model
from intercut.results.judge import Judge
from intercut.search.relaxation import best_relaxation
from large_models import CASES

STAGES = ("read", "prepare", "build", "MB")
MOST = 15
LEAST = (0.02, 0.02, 0.02, 5.0)  # Smaller readings are mostly noise, and are raised to these.


def _megabytes(field: str) -> float:
    return (
        next(int(line.split()[1]) for line in Path("/proc/self/status").read_text().splitlines() if field in line) / 1e3
    )


def measured(name: str, size: int, folder: Path) -> list[float]:
    read = CASES[name](size, folder)
    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)  # A small model would otherwise live in what writing it has freed.
    Path("/proc/self/clear_refs").write_text("5")  # It resets this process's peak.
    before, times = _megabytes("VmRSS"), [time.perf_counter()]
    problem = read()
    times.append(time.perf_counter())
    (judge := Judge(problem, 0.0)).offer(np.zeros(len(problem.program.lower)))
    _ = judge.precision.risk, best_relaxation(problem.program, reduce=True)
    times.append(time.perf_counter())
    peak = _megabytes("VmHWM") - before
    _ = scaled_model(problem, risky=False, known=None)
    return [*np.diff([*times, time.perf_counter()]), peak]


def _in_a_process(name: str, size: int) -> list[float]:
    printed = subprocess.run([sys.executable, __file__, "--one", name, str(size)], check=True, stdout=subprocess.PIPE)
    return list(map(float, printed.stdout.split()))


def main(size: int, names: list[str]) -> None:
    worst = 0.0
    for name in names or CASES:
        runs = [[_in_a_process(name, own) for own in (size, 10 * size)] for _ in range(3)]
        small, large = np.median(runs, axis=0)
        ratios = large / np.maximum(small, LEAST)
        cells = (f"{stage} {b:7.2f} (x{ratio:4.1f})" for stage, b, ratio in zip(STAGES, large, ratios, strict=True))
        print(f"{name:<11}", *cells, sep="  ", flush=True)
        worst = max(worst, ratios.max())
    print(f"Ten times the size takes at most {worst:.1f} times as much. The target is {MOST}.")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        warnings.simplefilter("ignore")
        with tempfile.TemporaryDirectory() as own_folder:
            measured(sys.argv[2], 1000, Path(own_folder))  # It loads the code.
            print(*measured(sys.argv[2], int(sys.argv[3]), Path(own_folder)))
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else 30_000, sys.argv[2:])
