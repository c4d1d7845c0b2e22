"""How time and memory grow with a model's size, on the cases of `cases/large_models.py`."""

import ctypes
import gc
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from benchmarks.cases.large_models import CASES
from benchmarks.harness.measuring import memory_bytes, peak_megabytes
from benchmarks.harness.tables import heading, row
from intercut.backend.problems import scaled_model
from intercut.results.judge import Judge
from intercut.search.relaxation import best_relaxation

__all__ = ["one", "tenfold"]

STAGES = ("read", "prepare", "build", "MB")
MOST = 15
LEAST = (0.02, 0.02, 0.02, 5.0)  # Smaller readings are mostly noise, and are raised to these.


def _measured(name: str, size: int, folder: Path) -> list[float]:
    read = CASES[name](size, folder)
    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)  # A small model would otherwise live in what writing it has freed.
    Path("/proc/self/clear_refs").write_text("5")  # It resets this process's peak.
    before, times = memory_bytes("VmRSS") / 1e6, [time.perf_counter()]
    problem = read()
    times.append(time.perf_counter())
    (judge := Judge(problem, 0.0)).offer(np.zeros(len(problem.program.lower)))
    _ = judge.precision.risk, best_relaxation(problem.program, reduce=True)
    times.append(time.perf_counter())
    peak = peak_megabytes() - before
    _ = scaled_model(problem, risky=False, known=None)
    return [*np.diff([*times, time.perf_counter()]), peak]


def one(case: str, size: int) -> None:
    """The time and memory that one model of SIZE terms takes.

    It prints the seconds to read the model, to prepare it and to build it in SCIP, and then the megabytes. To prepare
    is to evaluate a point and to reduce.
    """
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        _measured(case, 1000, Path(folder))  # It loads the code.
        print(*_measured(case, size, Path(folder)))


def _in_a_process(case: str, size: int) -> list[float]:
    printed = subprocess.check_output([sys.executable, "-m", "benchmarks", "growth", "one", case, str(size)])
    return list(map(float, printed.split()))


def tenfold(size: int, cases: Annotated[list[str] | None, typer.Argument()] = None) -> None:
    """Every kind of model, at SIZE terms and at ten times that.

    Each run has a process of its own, and the median of three counts.
    """
    heading("case", *STAGES)
    worst = 0.0
    for case in cases or CASES:
        runs = [[_in_a_process(case, own) for own in (size, 10 * size)] for _ in range(3)]
        small, large = np.median(runs, axis=0)
        ratios = large / np.maximum(small, LEAST)
        row(case, *(f"{reading:.2f}, {ratio:.1f} times" for reading, ratio in zip(large, ratios, strict=True)))
        worst = max(worst, ratios.max())
    print(f"Ten times the size takes at most {worst:.1f} times as much. The target is {MOST}.")
