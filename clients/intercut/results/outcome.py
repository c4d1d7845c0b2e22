"""The one result of a solve, in the model's own objective and sense."""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

RUNNING = "running"  # The status of a solve that has not ended.


class Progress(NamedTuple):
    """The state of a solve at one moment. A missing bound is None."""

    seconds: float
    primal: float | None
    dual: float | None
    nodes: int
    cuts: int


@dataclass(frozen=True)
class Outcome:
    status: str  # SCIP's word
    sense: str  # "maximize" or "minimize"
    primal_bound: float | None
    dual_bound: float | None
    first_lp_bound: float | None
    root_bound: float | None
    nodes: int
    seconds: float  # the solving time, the service included
    separator_seconds: float
    rounds: int
    cuts: int
    failures: int
    reason: str | None  # why there are no cuts
    solution: dict[Any, float] | None  # by name, or by a graph's own labels
    history: list[Progress] = field(repr=False)
    bound_method: str | None = None
    bound_calls: int = 0
    bound_seconds: float = 0.0
    bound_nodes: int = 0  # boxes that the service bounded, within its calls
    bound_reason: str | None = None  # why there are no bounds, if they were wanted
    efficiency: float | None = None  # of a design: at least this share as efficient as the best possible one
    route: str | None = None  # what did the work
    reductions: list[str] = field(default_factory=list)  # what was rewritten
    message: str | None = None  # what went wrong with SCIP, if anything did
    solutions: list[tuple[float, dict[Any, float]]] | None = field(default=None, repr=False)  # with `best` or `within`
    conflict: list[str] | None = None  # with `explain`: constraints that cannot all hold
    description: str | None = None  # how the file was understood
    warnings: list[str] = field(default_factory=list)  # about the file and the result

    @property
    def ranked(self) -> list[tuple[float, dict[Any, float]]]:
        """Each solution with its value, best first, whether or not several were asked for."""
        if self.solutions is not None:
            return self.solutions
        return [] if self.solution is None or self.primal_bound is None else [(self.primal_bound, self.solution)]

    def as_json(self) -> dict[str, Any]:
        return {entry.name: getattr(self, entry.name) for entry in fields(self) if entry.name != "history"}
