"""The result of a whole solve, in the model's own objective and sense."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from intercut.program.data import Program
from intercut.results.statistics import Statistics
from intercut_core.arrays import Floats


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

    @classmethod
    def of(cls, status: str, sense: str, history: list[Progress], statistics: Statistics) -> "Outcome":
        """As the history ends, and with no solution yet."""
        seconds, primal, dual, nodes, _ = history[-1]
        shared = {entry.name for entry in fields(cls)} - {"seconds", "efficiency"}
        counts = {name: value for name, value in vars(statistics).items() if name in shared}
        bounds = (primal, dual, None, dual)
        return cls(status, sense, *bounds, nodes, seconds, statistics.seconds, solution=None, history=history, **counts)

    def as_json(self) -> dict[str, Any]:
        return {entry.name: getattr(self, entry.name) for entry in fields(self) if entry.name != "history"}


def solution_of(program: Program, point: Floats, names: Mapping[int, Hashable]) -> dict[Any, float]:
    """The second variable called x is x#2, or the next such name that is free."""
    solution: dict[Any, float] = {}
    taken, counts = set(names.values()), dict.fromkeys(names.values(), 1)
    for j, name in names.items():
        key = name
        while key in solution or (key is not name and key in taken):
            counts[name] += 1
            key = f"{name}#{counts[name]}"
        solution[key] = round(point[j]) if program.integral[j] else float(point[j])
    return solution
