"""Cuts computed in this process."""

import math
import time
from collections.abc import Callable

from intercut.sources.base import CutSource
from intercut_core import arrays
from intercut_core.budget import Budget, usable_cores
from intercut_core.reply import CutReply
from intercut_core.request import CutRequest


class Local(CutSource):
    """The calls of `Client`, with no service and no limits. Large requests use up to `threads` threads."""

    def __init__(self, *, threads: int | None = None) -> None:
        from intercut_core.engine import separate  # Loads Numba, which remote callers are spared.

        self._separate: Callable[[CutRequest, Budget], CutReply] = separate
        self.threads = usable_cores() if threads is None else arrays.count("threads", threads)
        self._untimed = Budget(self.threads)

    def check(self) -> None:
        self.prepare()

    def prepare(self) -> None:
        from intercut_core.warmup import warm_up

        warm_up()

    def _answer(self, request: CutRequest, timeout: float | None) -> CutReply:
        if timeout is None or timeout == math.inf:
            return self._separate(request, self._untimed)
        return self._separate(request, Budget(self.threads, time.monotonic() + timeout))
