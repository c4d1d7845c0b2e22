"""Where the design handler gets its inequalities.

They come from the separator's source while that answers, and from this process otherwise, so
losing the service costs nothing but time.
"""

import time
from functools import cached_property
from typing import Any

import numpy as np

from intercut.backend.attachment import remaining_seconds
from intercut.backend.lifecycle import Lifecycle
from intercut.errors import BadReply
from intercut.sources.connection import NoAnswer
from intercut.sources.local import Local
from intercut_core.arrays import Floats
from intercut_core.cuts.reply import CutReply, Inequality
from intercut_core.functions import LogDet

TOLERANCE = 1e-6


def _inequalities_of(reply: CutReply) -> list[Inequality]:
    return [inequality for cut in reply.cuts if (inequality := cut.inequality) is not None]


class Inequalities:
    def __init__(self, function: LogDet) -> None:
        self._function = function

    @cached_property
    def _local(self) -> Local:
        return Local(threads=1)

    def inequalities(
        self, lifecycle: Lifecycle, point: Floats, families: list[str], designs: list[Floats]
    ) -> list[Inequality]:
        """The service's answer is used only if it holds at each of `designs`."""
        request: dict[str, Any] = {"function": self._function, "point": point, "families": families}
        attachment, started = lifecycle.attachment, time.perf_counter()
        if attachment is not None and not attachment.connection.outage.ongoing and lifecycle.error is None:
            try:
                return attachment.connection.call(
                    remaining_seconds(lifecycle.model()),
                    lambda timeout: self._checked(
                        _inequalities_of(attachment.connection.source.cuts(timeout=timeout, **request)), designs
                    ),
                )
            except NoAnswer:
                pass
            finally:
                attachment.statistics.seconds += time.perf_counter() - started
        return _inequalities_of(self._local.cuts(**request))

    def _checked(self, inequalities: list[Inequality], designs: list[Floats]) -> list[Inequality]:
        for design in designs:
            on_graph = np.append(design, self._function.value(design))
            for row, rhs in inequalities:
                if row @ on_graph > rhs + TOLERANCE * (1 + np.abs(row) @ np.abs(on_graph)):
                    raise BadReply("the service sent an inequality that cuts off a feasible design")
        return inequalities
