"""What a model is attached to, and what its user asked for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from pyscipopt import Model, Variable

from intercut.backend.declared import DeclaredFunction
from intercut.options import Options
from intercut.results.statistics import Statistics
from intercut.search.driver import Driver
from intercut.sources.connection import Connection
from intercut_core.cuts.reply import CutReply


def remaining_seconds(model: Model) -> float:
    return float(model.getParam("limits/time") - model.getSolvingTime())


@dataclass
class Attachment:
    connection: Connection
    options: Options
    products: Sequence[Sequence[Variable]] = ()
    functions: Sequence[DeclaredFunction] = ()
    driver: Driver | None = None  # For the next solve, if the problem has been read already.
    owned: bool = False  # By a solve of ours, and not by the user's `attach`.
    lacks_cycles: bool = False

    @property
    def statistics(self) -> Statistics:
        return self.connection.statistics

    def cuts(self, model: Model, request: dict[str, Any], check: Callable[[CutReply], object] = id) -> CutReply:
        """The source's reply, within the model's time. It raises NoAnswer, also if `check` raises BadReply."""

        def ask(timeout: float) -> CutReply:
            check(reply := self.connection.source.cuts(timeout=timeout, **request))
            return reply

        return self.connection.call(remaining_seconds(model), ask)
