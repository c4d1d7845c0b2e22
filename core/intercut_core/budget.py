"""What one request may spend, and how its work is shared out."""

import math
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache

from intercut_core.errors import DeadlineExceeded, InvalidRequest

# One unit of work is about one multiply-add for one ray. A slice of this size takes a few
# milliseconds: enough to pay for a thread, and short enough to notice a deadline.
SLICE_WORK = 2e7
TABLE_BYTES = 256 << 20  # Larger tables of elimination would save few nodes.


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(threads: int, _process: int) -> ThreadPoolExecutor:
    """One for each process, because a forked child inherits a pool without its threads."""
    return ThreadPoolExecutor(threads, thread_name_prefix="intercut-kernel")


@dataclass(frozen=True)
class Budget:
    """`deadline` is on the clock of `time.monotonic`."""

    threads: int = 1
    deadline: float = math.inf
    max_work: float = math.inf
    max_reply_values: float = math.inf
    max_table_bytes: float = TABLE_BYTES

    def check_deadline(self) -> None:
        if time.monotonic() > self.deadline:
            raise DeadlineExceeded("the request's deadline passed before its answer was ready")

    def admit(self, field: str, work: float, reply_values: float = 0) -> None:
        """Refuse a computation before it starts, if it is too large."""
        if work > self.max_work:
            rule = f"needs about {work:.2g} units of work, above the limit max_work = {self.max_work:.2g}"
            raise InvalidRequest(field, rule)
        if reply_values > self.max_reply_values:
            limit = f"max_reply_values = {self.max_reply_values:.0f}"
            raise InvalidRequest(field, f"the reply could hold {reply_values:.0f} numbers, above {limit}")

    def run(self, task: Callable[[int, int], object], items: int, work: float, *, grain: int = 1) -> None:
        """Call task(first, stop) over range(items), in slices that are multiples of `grain`."""
        if work <= SLICE_WORK:
            task(0, items)
            return
        size = grain * math.ceil(items * SLICE_WORK / work / grain)

        def run_slice(first: int) -> None:
            self.check_deadline()
            task(first, min(first + size, items))

        mapper = map if self.threads == 1 else _pool(self.threads, os.getpid()).map
        list(mapper(run_slice, range(0, items, size)))
