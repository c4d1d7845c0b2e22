"""Looks after SCIP in its child process."""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from intercut.link.link import Link
from intercut.search.driver import Driver
from intercut.search.enumeration import enumerate_points
from intercut.shelter.parent import Watch

# SCIP is ended if it overruns the time limit by this many seconds, and this share of the limit.
GRACE_SECONDS, GRACE_SHARE = 0.4, 0.02
LONGEST_START_SECONDS = 10.0
LOOK_SECONDS = 1.0  # While the search goes on without SCIP, it looks this often for a word from it.


class Stopped(Exception):
    """The child is to be ended. Its argument is the run's ending."""


class RunWatch(Watch):
    """Keeps the time limit, and lets the search go on while SCIP is silent."""

    def __init__(self, driver: Driver, link: Link, *, joins: bool) -> None:
        self._driver, self._link, self._joins = driver, link, joins
        self._due, self._has_enumerated, self._loading = math.inf, False, False

    def packing(self) -> AbstractContextManager[None]:
        return self._driver.clock.budget()

    def starting(self) -> AbstractContextManager[None]:
        """That counts as loading, unless the search could have used the time."""
        return nullcontext() if self._joins else self._paused()

    @contextmanager
    def _paused(self) -> Iterator[None]:
        self._loading = True
        try:
            with self._driver.clock.paused():
                yield
        finally:
            self._loading = False

    def tend(self, silent: float) -> None:
        driver, clock = self._driver, self._driver.clock
        if self._loading and silent < LONGEST_START_SECONDS:
            return
        if silent:
            self._link.record.flush()
        if clock.remaining() == 0:
            self._due = min(self._due, time.monotonic() + GRACE_SECONDS + GRACE_SHARE * clock.limit)
            if time.monotonic() > self._due:
                driver.message = "SCIP did not stop at the time limit, and was ended"
                raise Stopped("timelimit")
        elif silent >= driver.tuning.silent_seconds and driver.options.effort == "auto" and driver.connection:
            self._go_on_without_scip()
        if silent >= GRACE_SECONDS and driver.is_over:
            raise Stopped(None)

    def _go_on_without_scip(self) -> None:
        driver, search = self._driver, self._driver.search
        until = time.monotonic() + LOOK_SECONDS
        while search is not None and search.can_prove and not (search.proved or driver.is_over):
            if not driver.call(driver.clock.remaining(), []) or time.monotonic() > until:
                break
        if not (self._has_enumerated or driver.is_over or (search and search.can_prove)):
            self._has_enumerated = True
            enumerate_points(driver, driver.tuning.short_enumeration)
        if driver.is_over:
            driver.message = "SCIP did not answer for a long time, and the solve ended without it"
            raise Stopped(None)
