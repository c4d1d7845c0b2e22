"""A solve's connection to its source: how long a call may take, and what follows a failure."""

import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from intercut.errors import BadReply, NotOffered, ServiceUnavailable, ServiceWarning, WrongVersion
from intercut.interruptions import raise_if_interrupted
from intercut.program.constraints import TOLERANCE
from intercut.results.statistics import Statistics
from intercut.sources.base import CutSource
from intercut.sources.local import Local
from intercut.sources.outage import Outage
from intercut_core.arrays import Floats
from intercut_core.cuts.reply import CutReply
from intercut_core.errors import IntercutError

Answer = TypeVar("Answer")

# With less time left than this, a call could not finish, and its timeout is not the service's fault.
LAST_SECONDS = 0.25
# Nor is it if the call had less than this, since a service never hurries more.
SHORTEST_FAIR_SECONDS = 1.0


class NoAnswer(Exception):
    """A call failed, and the solve goes on. The user has been told, unless it only lacked time."""

    def __init__(self, error: IntercutError | None = None, *, hurried: bool = False) -> None:
        self.not_offered, self.hurried = isinstance(error, NotOffered), hurried


class Connection:
    """Threads may share it."""

    def __init__(self, source: CutSource, on_error: str) -> None:
        self.source, self.on_error, self.statistics = source, on_error, Statistics()
        self.last_failure: Exception | None = None
        self.outage, self._one_warning = Outage(), threading.Semaphore()
        self._lacks_cycles = False

    @cached_property
    def local(self) -> Local:
        """For what the source cannot do."""
        return Local(threads=1, tuning=self.source.tuning)

    def new_solve(self) -> None:
        self.outage, self._one_warning = Outage(), threading.Semaphore()

    def is_down(self) -> bool:
        return self.outage.ongoing

    def cuts(self, remaining: float, request: dict[str, Any]) -> CutReply | None:
        """None if the source failed. Cycle cuts are computed here for a service that lacks them."""
        if not (self._lacks_cycles and "cycle" in request["families"]):
            try:
                return self.call(remaining, lambda timeout: self.source.cuts(timeout=timeout, **request))
            except NoAnswer as failure:
                if not failure.not_offered:
                    return None
                self._lacks_cycles = True
        return self.local.cuts(**request)

    def inequalities(self, remaining: float, request: dict[str, Any], known: list[Floats]) -> CutReply:
        """Each must hold at the `known` points. Losing the service costs nothing but time."""

        def ask(timeout: float) -> CutReply:
            reply = self.source.cuts(timeout=timeout, **request)
            for row, rhs in (cut.inequality for cut in reply.cuts if cut.inequality is not None):
                if any(row @ x > rhs + TOLERANCE * (1 + np.abs(row) @ np.abs(x)) for x in known):
                    raise BadReply("the service sent an inequality that cuts off a feasible design")
            return reply

        if not self.outage.ongoing:
            with suppress(NoAnswer):
                return self.call(remaining, ask)
        return self.local.cuts(**request)

    def call(self, remaining: float, ask: Callable[[float], Answer], expected: float = 0.0) -> Answer:
        """ask(timeout), within what the solve can spare of its `remaining` seconds, for a call that should take
        `expected`. Only our own errors count as its failure.
        """
        started, handled = time.perf_counter(), sys.exception()
        timeout = self.outage.timeout(remaining, expected) if self.source.can_hang else remaining
        try:
            answer = ask(timeout)
        except WrongVersion:
            raise
        except IntercutError as error:
            raise_if_interrupted(error, since=handled)
            seconds = time.perf_counter() - started
            hurried = remaining - seconds < LAST_SECONDS or 0.9 * timeout < min(seconds, SHORTEST_FAIR_SECONDS)
            hurried &= isinstance(error, TimeoutError | ServiceUnavailable)
            if isinstance(error, NotOffered):
                self._warn(f"The solve computes in this process what its service lacks: {error}")
            elif not hurried:
                self.outage.failed(seconds)
                self._report(error)
            raise NoAnswer(error, hurried=hurried) from None
        self.outage.succeeded()
        return answer

    def _report(self, error: IntercutError) -> None:
        """Warn once in a solve, or stop it."""
        self.last_failure = error
        self.statistics.failures += 1
        self.statistics.explain(f"asking the service failed: {error}")
        if self.on_error == "raise":
            raise error
        error.__traceback__ = error.__context__ = error.__cause__ = None  # They would keep a model in memory.
        self._warn(f"The solve goes on without the service, and may try it again later: {error}")

    def _warn(self, message: str) -> None:
        if self._one_warning.acquire(blocking=False):
            warnings.warn(message, ServiceWarning, stacklevel=4)
