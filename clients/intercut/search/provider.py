"""Where a solve gets its bounds: from its source while that answers soundly, and else from this process."""

import math
import sys
import threading
import time
from functools import cached_property
from typing import NamedTuple

from intercut.errors import BadReply, NotOffered
from intercut.interruptions import raise_if_interrupted
from intercut.options import Options
from intercut.search.audit import audited
from intercut.search.relaxation import Relaxation
from intercut.sources.base import CutSource
from intercut.sources.connection import Connection, NoAnswer
from intercut_core.arrays import Indices
from intercut_core.bounds.reply import BoundReply, Part
from intercut_core.cores import usable_cores
from intercut_core.errors import IntercutError

SECONDS_A_WORK = 1e-9
LEAST_SECONDS = 0.02


class Call(NamedTuple):
    method: str
    work: float | None  # None bounds the box, and does not branch.
    split: bool


class BoundProvider:
    """Threads may share it."""

    def __init__(self, connection: Connection, relaxation: Relaxation, options: Options) -> None:
        self._connection, self._relaxation, self._options = connection, relaxation, options
        self._trusted, self._answered = True, False

    @cached_property
    def _cores(self) -> threading.Semaphore:
        """A lost cluster leaves more calls under way than this process can compute at a time."""
        return threading.Semaphore(usable_cores())

    def reply(self, part: Part, call: Call, cutoff: float, known: list[Indices], deadline: float) -> BoundReply | None:
        """None if there is no time for one. `known` points may disprove it. The deadline is on `time.monotonic`."""
        connection, relaxation, handled = self._connection, self._relaxation, sys.exception()
        if (remaining := deadline - time.monotonic()) < LEAST_SECONDS:
            return None

        def ask(source: CutSource, timeout: float) -> BoundReply:
            return source.bound(
                function=relaxation.function,
                lower=part.lower,
                upper=part.upper,
                constraints=relaxation.constraints,
                polynomial_constraints=relaxation.polynomial_constraints,
                method=call.method,
                cutoff=cutoff if math.isfinite(cutoff) else None,
                work=call.work,
                state=part.state,
                split=call.split,
                seed=self._options.seed % 2**63,
                reduce=self._options.reduce,
                timeout=timeout,
            )

        def from_the_source(timeout: float) -> BoundReply:
            try:
                return audited(ask(connection.source, timeout), relaxation, part, known, cutoff if call.split else None)
            except (BadReply, NotOffered):
                self._trusted = False
                raise

        if self._trusted and not connection.outage.ongoing:
            try:
                reply = connection.call(remaining, from_the_source, SECONDS_A_WORK * (call.work or 0))
                self._answered = True
                return reply
            except NoAnswer as failure:
                if failure.hurried and self._answered:
                    return None  # Loading the kernels here would overrun the time limit.
        try:
            with self._cores:
                return ask(connection.local, deadline - time.monotonic())
        except IntercutError as error:
            raise_if_interrupted(error, since=handled)
            return None if isinstance(error, TimeoutError) else BoundReply("skipped", reason=str(error))
