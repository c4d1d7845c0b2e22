"""What SCIP's side is told of a run before it starts."""

from dataclasses import dataclass, field
from typing import Any

from intercut.options import Options
from intercut.program.evaluation import Evaluation
from intercut.program.problem import Problem
from intercut.readers.files import ForScip
from intercut_core.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Run:
    """The model is read from `file`, or else built from `problem`."""

    problem: Problem
    options: Options
    file: ForScip | None = None
    relaxed: bool = False  # The problem is the search's relaxation.
    risky: bool = False  # SCIP may be wrong on the problem's numbers as they are.
    careful: bool = False  # Each solution is checked exactly.
    starts: list[Evaluation] = field(default_factory=list)
    hints: list[Floats] = field(default_factory=list)
    best: Evaluation | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
