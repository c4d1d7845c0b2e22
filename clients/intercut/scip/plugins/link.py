"""A model's link to its source: what the user asked for, how long a call may take, and what follows a failure."""

import sys
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeVar

from pyscipopt import Model, Variable

from intercut.errors import NotOffered, ServiceUnavailable, ServiceWarning
from intercut.interruptions import raise_if_interrupted
from intercut.options import Options
from intercut.results.statistics import Statistics
from intercut.scip.models.declarations import DeclaredFunction
from intercut.scip.original import Original
from intercut.sources.base import CutSource
from intercut.sources.local import Local
from intercut.sources.outage import Outage
from intercut_core.errors import IntercutError

OnError = Literal["warn", "raise"]
Answer = TypeVar("Answer")

# With less time left than this, a call could not finish, and its timeout is not the service's fault.
LAST_SECONDS = 0.25
# Nor is it if the call had less than this, since a service never hurries more.
SHORTEST_FAIR_SECONDS = 1.0


class NoAnswer(Exception):
    """A call failed, and the solve goes on. The user has been told, unless it only lacked time."""

    def __init__(self, error: IntercutError, *, hurried: bool) -> None:
        self.not_offered, self.hurried = isinstance(error, NotOffered), hurried


def remaining_seconds(model: Model) -> float:
    return float(model.getParam("limits/time") - model.getSolvingTime())


@dataclass
class Link:
    source: CutSource
    options: Options
    on_error: OnError
    products: Sequence[Sequence[Variable]]
    functions: Sequence[DeclaredFunction]
    statistics: Statistics = field(default_factory=Statistics)
    outage: Outage = field(default_factory=Outage)
    last_failure: Exception | None = None
    lacks_cycles: bool = False
    wants_cuts: bool = True
    original: Original | None = None  # Read already, if nothing can have changed it since.
    _warned: bool = False

    @cached_property
    def local(self) -> Local:
        """For what the source cannot do."""
        return Local(threads=1)

    def new_solve(self) -> None:
        self.outage, self._warned = Outage(), False

    def call(self, model: Model, ask: Callable[[float], Answer]) -> Answer:
        """ask(timeout), within the time that the solve can spare. Only our own errors count as its failure."""
        started, handled = time.perf_counter(), sys.exception()
        timeout = self.outage.timeout(remaining_seconds(model))
        try:
            answer = ask(timeout)
        except IntercutError as error:
            raise_if_interrupted(error, since=handled)
            seconds = time.perf_counter() - started
            hurried = remaining_seconds(model) < LAST_SECONDS or 0.9 * timeout < min(seconds, SHORTEST_FAIR_SECONDS)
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
        _forget_frames(error)
        self._warn(f"The solve goes on without the service, and may try it again later: {error}")

    def _warn(self, message: str) -> None:
        if not self._warned:
            self._warned = True
            warnings.warn(message, ServiceWarning, stacklevel=4)


def _forget_frames(error: BaseException | None) -> None:
    """A kept traceback would keep the model in memory."""
    if error is not None:
        error.__traceback__ = error.__context__ = error.__cause__ = None
