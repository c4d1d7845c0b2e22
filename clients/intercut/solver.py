"""One call that solves a file, a graph, a matrix, a function or one of dimod's models."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, Literal

from intercut.errors import refuse_unknown
from intercut.options import CHECKPOINT_SECONDS, OPTIONS, Options, Parallel
from intercut.sources.base import CutSource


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


def solve(
    problem: Any,
    *,
    sense: Literal["maximize", "minimize"] | None = None,
    time_limit: float | None = None,
    client: CutSource | None = None,
    parallel: Parallel = "auto",
    seed: int = 0,
    reduce: bool = True,
    gap: float = 0.0,
    start: Any = None,
    checkpoint: str | PathLike[str] | None = None,
    checkpoint_seconds: float = CHECKPOINT_SECONDS,
    progress: bool | Callable[[Any], object] = False,
    choose: int | None = None,
    constraints: Any = None,
    **options: Any,
) -> Answer:
    """Optimise over binary variables: in this process, unless a `client` is given.

    problem: unless `sense` says otherwise,
        a NetworkX graph or a `Cut`, whose cut is maximised;
        a square matrix Q (lists, NumPy, SciPy or pandas), whose x'Qx is minimised;
        a dictionary from tuples of labels to coefficients, which is minimised;
        dimod's BinaryQuadraticModel, ConstrainedQuadraticModel or BinaryPolynomial, which is minimised;
        a `Multilinear`, `LogDet`, `Facility`, `Concave` or `Entropy`, which is maximised;
        an `IndicatorQuadratic`, which is too. Its solution lists the binary variables, and then the continuous ones;
        or the path of any file that `intercut solve` takes. Its flags for reading are further keywords.
    choose: exactly this many of the binary variables are 1.
    constraints: one or more `scipy.optimize.LinearConstraint`, with a column for each variable of the solution.
    parallel: calls at a time. "auto" is one for each usable core, or for each worker of a `Pool`.
    reduce: first rewrite it in ways that keep its optimum, such as by finding the constraints in its penalties.
    gap: stop once |value - bound| / min(|value|, |bound|) is at most this.
    start: a solution, as an earlier answer, by label, as a list, or in a file.
    checkpoint: a file that the solve is saved in every `checkpoint_seconds`, and resumed from if it exists.
    progress: True shows it on standard error. A function gets it as `seconds`, `primal`, `dual`, `nodes` and `cuts`.

    >>> answer = solve({("a",): 1, ("b",): 1, ("a", "b", "c"): -3})
    >>> answer.status, answer.value, answer.solution
    ('optimal', -1.0, {'a': 1, 'b': 1, 'c': 1})
    """
    named = {name: value for name, value in locals().items() if name in OPTIONS}
    from intercut.readers.files import FILE_OPTIONS  # Slow to load, and a caller of the service has no use for them.
    from intercut.solving.entry import solve_problem
    from intercut.solving.problems import problem_of

    refuse_unknown(options, dict.fromkeys((*OPTIONS, "constraints", *FILE_OPTIONS)))
    for_files = {name: options.pop(name) for name in options.keys() - OPTIONS}
    checked = Options.of(named | options)
    outcome = solve_problem(problem_of(problem, sense, choose, constraints, **for_files), checked)
    if (value := outcome.primal_bound) is None or outcome.status == "unbounded":
        value = math.inf if (outcome.sense == "minimize") != (outcome.status == "unbounded") else -math.inf
    told = {name: getattr(outcome, name) for name in ("seconds", "route", "reductions", "efficiency", "message")}
    return Answer(outcome.status, value, outcome.dual_bound, outcome.solution or {}, **told)
