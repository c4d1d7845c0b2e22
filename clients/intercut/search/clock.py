"""The time of a solve, from the moment that its model is read. Loading and compiling kernels does not count."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from intercut_core.budget import Budget
from intercut_core.errors import DeadlineExceeded

GRACE_SECONDS = 0.7  # Past the limit, for what a first answer needs. So even a limit of 0 gets one.
# A solution that takes longer than this to check has that much less time in which to be found.
LATE_CHECK_SECONDS = 0.3
# A check may go on for this long past the limit, and this share of it.
LAST_CHECK_SECONDS, LAST_CHECK_SHARE = 0.8, 0.07


class Clock:
    """`loading` tells the seconds that the process has spent on kernels."""

    def __init__(self, limit: float | None, loading: Callable[[], float]) -> None:
        self.limit, self._loading = math.inf if limit is None else limit, loading
        self._started, self._kept_back = time.monotonic() - loading(), 0.0
        self._end = self.limit

    @property
    def seconds(self) -> float:
        return max(time.monotonic() - self._loading() - self._started, 0.0)

    def remaining(self) -> float:
        return max(self._end - self._kept_back - self.seconds, 0.0)

    def end_at(self, seconds: float) -> None:
        """The time then runs out early, until this is called again."""
        self._end = min(seconds, self.limit)

    @contextmanager
    def shortened(self, share: float) -> Iterator[None]:
        """Within the block, the limit is this share of what it was."""
        limit, self.limit = self.limit, share * self.limit
        self.end_at(self._end)
        try:
            yield
        finally:
            self.limit = limit

    def budget(self, share: float = 1.0, *, grace: float = 0.0) -> Budget:
        """For a stage that may take this share of the time that is left, and `grace` more, less any lateness."""
        return Budget(
            deadline=time.monotonic() + share * self.remaining() + grace - max(self.seconds - self.limit, 0.0)
        )

    @contextmanager
    def paused(self) -> Iterator[None]:
        before = self.seconds
        try:
            yield
        finally:
            self._started += self.seconds - before

    @contextmanager
    def checking(self, *, dispensable: bool) -> Iterator[None]:
        """Around completing and checking a solution. The last one will need as much time.

        If there is another solution, this one is `dispensable`, and is dropped when it would make the solve too late.
        """
        before = self.seconds
        left = (1 + LAST_CHECK_SHARE) * self.limit + LAST_CHECK_SECONDS - before if dispensable else math.inf
        with suppress(DeadlineExceeded), Budget(deadline=time.monotonic() + left):
            yield
        self._kept_back = max(self.seconds - before - LATE_CHECK_SECONDS, self._kept_back / 2)
