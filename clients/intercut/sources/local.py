"""Cuts and bounds computed in this process."""

import math
import time
from typing import Any

from intercut.interruptions import past_numba
from intercut.sources.base import CutSource, Request
from intercut_core import arrays
from intercut_core.bounds.request import BoundRequest
from intercut_core.budget import Budget
from intercut_core.cores import usable_cores
from intercut_core.tuning import TUNING, Tuning


class Local(CutSource):
    """The calls of `Client`, with no service and no limits. Large requests use up to `threads` threads."""

    can_hang, compiles_as_it_goes, _answers_bounds = False, True, True

    def __init__(self, *, threads: int | None = None, tuning: Tuning = TUNING) -> None:
        from intercut_core import dispatch, warmup  # It loads Numba, which remote callers are spared.

        self._warmup, self._dispatch, self.tuning = warmup, dispatch.answer, tuning
        self.threads = usable_cores() if threads is None else arrays.count("threads", threads)
        self._untimed = Budget(self.threads)

    @property
    def workers(self) -> int:
        return self.threads

    def check(self) -> None:
        self._warmup.warm_up()

    def prepare(self) -> None:
        self._warmup.load_cached()

    @property
    def loading_seconds(self) -> float:
        return self._warmup.clock.seconds

    @property
    def uncompiled(self) -> set[str]:
        return self._warmup.missing()

    def compile(self, groups: set[str]) -> None:
        with past_numba():
            self._warmup.warm_up(groups)

    def _answer(self, request: Request, timeout: float | None) -> Any:
        request = request.but(tuning=self.tuning) if isinstance(request, BoundRequest) else request
        untimed = timeout is None or timeout == math.inf
        if not untimed:
            self._compile_for(request)
        budget = self._untimed if untimed else Budget(self.threads, time.monotonic() + (timeout or 0))
        with past_numba():
            return self._dispatch(request, budget)
