"""A model's link to its source: what the user asked for, how long a call may take, and what follows a failure."""

import sys
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeVar

from pyscipopt import Model, Variable

from intercut.errors import ServiceUnavailable, ServiceWarning
from intercut.interruptions import raise_if_interrupted
from intercut.scip.models.declarations import DeclaredFunction
from intercut.separation.options import Options
from intercut.separation.outage import Outage
from intercut.separation.statistics import Statistics
from intercut.sources.base import CutSource
from intercut_core.errors import IntercutError

OnError = Literal["warn", "raise"]
Answer = TypeVar("Answer")

# With less time left than this, a call could not finish, and its timeout is not the service's fault.
LAST_SECONDS = 0.25


class NoAnswer(Exception):
    """A call failed, and the user has been told. The solve goes on."""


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
    _warned: bool = False

    def new_solve(self) -> None:
        self.outage, self._warned = Outage(), False

    def call(self, model: Model, ask: Callable[[float], Answer]) -> Answer:
        """ask(timeout), within the time that the solve can spare. Only our own errors count as its failure."""
        started, handled = time.perf_counter(), sys.exception()
        try:
            answer = ask(self.outage.timeout(remaining_seconds(model)))
        except IntercutError as error:
            raise_if_interrupted(error, since=handled)
            timed_out = isinstance(error, TimeoutError | ServiceUnavailable)
            if not (timed_out and remaining_seconds(model) < LAST_SECONDS):
                self.outage.failed(time.perf_counter() - started)
                self._report(error)
            raise NoAnswer from None
        self.outage.succeeded()
        return answer

    def _report(self, error: IntercutError) -> None:
        """Warn once in a solve, or stop it."""
        self.last_failure = error
        self.statistics.failures += 1
        self.statistics.explain(f"asking for cuts failed: {error}")
        if self.on_error == "raise":
            raise error
        _forget_frames(error)
        if not self._warned:
            self._warned = True
            message = f"The solve goes on without the cut service, and will try it again later: {error}"
            warnings.warn(message, ServiceWarning, stacklevel=3)


def _forget_frames(error: BaseException | None) -> None:
    """A kept traceback would keep the model in memory."""
    if error is not None:
        error.__traceback__ = error.__context__ = error.__cause__ = None
