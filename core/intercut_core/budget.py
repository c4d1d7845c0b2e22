"""What one request may spend, and how its work is shared out."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, islice
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from intercut_core.errors import DeadlineExceeded, InvalidRequest

Item = TypeVar("Item")

# One unit of work is about one multiply-add for one ray. A slice of this size takes a few
# milliseconds: enough to pay for a thread, and short enough to notice a deadline.
SLICE_WORK = 2e7
# A step that cannot be interrupted may end this long after the deadline.
OVERRUN_SECONDS = 0.5
BLOCK = 1 << 19  # Entries that Python or NumPy may take in one step, with the GIL held.
TABLE_BYTES = 1 << 30  # Larger tables of elimination would save few nodes.


@cache
def _pool(threads: int, _process: int) -> ThreadPoolExecutor:
    """One for each process, because a forked child inherits a pool without its threads."""
    return ThreadPoolExecutor(threads, thread_name_prefix="intercut-kernel")


@dataclass(eq=False)
class Budget:
    """`deadline` is on the clock of `time.monotonic`. Within `with budget:`, `checkpoint` and `reserve` refer to it."""

    threads: int = 1
    deadline: float = math.inf
    max_work: float = math.inf
    max_reply_values: float = math.inf
    max_table_bytes: float = TABLE_BYTES
    free_bytes: float = math.inf  # The memory that is not yet spoken for.
    halt: NDArray[np.int64] = field(default_factory=lambda: np.zeros(1, np.int64))  # Kernels stop once it is 1.

    def __enter__(self) -> None:
        _current.set((self, _current.get()))

    def __exit__(self, *_: object) -> None:
        _current.set(_current.get()[1])

    def cancel(self) -> None:
        """Any thread may call it."""
        self.halt[0] = 1

    def check_deadline(self, seconds_needed: float = 0.0) -> None:
        """`seconds_needed` is an estimate for the next step, if that cannot be interrupted."""
        if self.halt[0] or time.monotonic() + max(seconds_needed - OVERRUN_SECONDS, 0) > self.deadline:
            raise DeadlineExceeded("the request's deadline passed, or would pass, before its answer was ready")

    def reserve(self, field: str, size: float, passing: float = 0.0) -> None:
        """Before `size` bytes are taken to the end of the request, and `passing` more for a while."""
        if size + passing > self.free_bytes:
            needed = f"needs about {(size + passing) / 1e6:.0f} MB, but {max(self.free_bytes, 0) / 1e6:.0f} MB"
            raise InvalidRequest(
                field, f"{needed} are left of the memory that the body's size and max_extra_bytes allow"
            )
        self.free_bytes -= size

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
            self.check_deadline()  # A kernel that was halted has left its results unfinished.
            return
        size = grain * math.ceil(items * SLICE_WORK / work / grain)

        def run_slice(first: int) -> None:
            with self:  # A thread of the pool does not inherit the budget that `checkpoint` and `reserve` refer to.
                self.check_deadline()
                task(first, min(first + size, items))

        mapper = map if self.threads == 1 else _pool(self.threads, os.getpid()).map
        alarm = threading.Timer(min(self.deadline - time.monotonic(), threading.TIMEOUT_MAX), self.cancel)
        if self.deadline < math.inf:
            alarm.start()
        try:
            list(mapper(run_slice, range(0, items, size)))
        finally:
            alarm.cancel()
        self.check_deadline()


_current: ContextVar[tuple[Budget, Any]] = ContextVar("budget", default=(Budget(), None))


def checkpoint(seconds_needed: float = 0.0) -> None:
    """For code that is not handed a budget. Outside any request it does nothing."""
    _current.get()[0].check_deadline(seconds_needed)


def seconds_left() -> float:
    """For a library that can watch the clock itself."""
    return _current.get()[0].deadline - time.monotonic()


def reserve(field: str, size: float, passing: float = 0.0) -> None:
    _current.get()[0].reserve(field, size, passing)


def paced(items: Iterable[Item], size: int = 256) -> Iterator[Item]:
    """The same items, with a checkpoint before each `size` of them."""
    rest = iter(items)

    def some() -> list[Item]:
        checkpoint()
        return list(islice(rest, size))

    return chain.from_iterable(iter(some, []))


def blocks(count: int, size: int = BLOCK) -> Iterator[slice]:
    """Slices of range(count), with a checkpoint before each."""
    for first in range(0, count, size):
        checkpoint()
        yield slice(first, min(first + size, count))
