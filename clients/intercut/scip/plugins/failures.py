"""What becomes of an exception inside a SCIP callback.

PySCIPOpt cannot carry one through SCIP: it would end the solve with "unspecified error".
"""

import sys
import warnings
from types import FrameType
from typing import Any, Literal

from pyscipopt import Model

from intercut.errors import ServiceWarning
from intercut.separation.statistics import Statistics

OnError = Literal["warn", "raise"]


class Failures:
    def __init__(self, on_error: OnError, statistics: Statistics) -> None:
        self._on_error, self._statistics = on_error, statistics
        self.last: Exception | None = None
        self._warned = False
        self.stopping = False

    def new_solve(self) -> None:
        self._warned = self.stopping = False

    def report(self, model: Model, error: Exception, caller: FrameType) -> None:
        """Warn once in a solve, or stop it. `caller` is the frame that called `optimize`."""
        self.last = error
        self._statistics.failures += 1
        if self._statistics.cuts == 0:
            self._statistics.reason = f"asking for cuts failed: {error}"
        if self._on_error == "raise":
            self._stop(model, error, caller)
        elif not self._warned:
            self._warned = True
            try:
                message = f"The solve goes on without the cut service, and will try it again later: {error}"
                warnings.warn(message, ServiceWarning, stacklevel=3)
            except ServiceWarning as warning:  # The user has made warnings errors.
                self._stop(model, warning, caller)

    def _stop(self, model: Model, error: Exception, caller: FrameType) -> None:
        if not self.stopping:
            self.stopping = True
            stop_and_raise(model, error, caller)


def stop_and_raise(model: Model, error: Exception, frame: FrameType) -> None:
    """Stop the solve, and raise `error` in `frame` as soon as its call of `optimize` returns.

    This is how a debugger quits a running frame: an exception from its trace function goes into
    the frame at its next instruction, and ends tracing.
    """

    def deliver(*_: Any) -> None:
        frame.f_trace_opcodes = False
        raise error

    model.interruptSolve()
    frame.f_trace, frame.f_trace_opcodes = deliver, True
    sys.settrace(lambda *_: None)
