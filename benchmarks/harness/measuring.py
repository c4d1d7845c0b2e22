"""Time and memory. Memory is read from /proc, so it needs Linux."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")


def timed(call: Callable[[], Result]) -> tuple[Result, float]:
    started = time.perf_counter()
    return call(), time.perf_counter() - started


def memory_bytes(field: str, process: int | str = "self") -> int:
    """`field` is VmRSS for resident memory, VmHWM for its peak, or VmData for the data segment."""
    return 1024 * int(Path(f"/proc/{process}/status").read_text().partition(f"{field}:")[2].split()[0])


def peak_megabytes(process: int | str = "self") -> float:
    return memory_bytes("VmHWM", process) / 1e6
