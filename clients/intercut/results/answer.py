"""The result as `intercut.solve` and `Client.solve` return it."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from intercut.results.outcome import Outcome

_SAME = ("seconds", "route", "reductions", "efficiency", "message", "conflict")


@dataclass(frozen=True)
class Answer:
    """`solution` maps each label or position to its value. No solution is better than `bound`, if there is one.

    Only a model with constraints can end without a solution. That is then empty, and `value` is infinite.
    """

    status: str
    value: float
    bound: float | None
    solution: dict[Hashable, Any]
    seconds: float
    route: str | None = None  # What did the work.
    reductions: list[str] = field(default_factory=list)  # What was rewritten.
    efficiency: float | None = None  # Of a design.
    message: str | None = None  # What went wrong with SCIP, if anything did.
    solutions: list[tuple[float, dict[Hashable, Any]]] = field(default_factory=list, repr=False)  # Best first.
    conflict: list[str] | None = None  # With `explain`: constraints that cannot all hold.


def answer_of(outcome: Outcome) -> Answer:
    if (value := outcome.primal_bound) is None or outcome.status == "unbounded":
        value = math.inf if (outcome.sense == "minimize") != (outcome.status == "unbounded") else -math.inf
    told = {name: getattr(outcome, name) for name in _SAME}
    return Answer(outcome.status, value, outcome.dual_bound, outcome.solution or {}, solutions=outcome.ranked, **told)
