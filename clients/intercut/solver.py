"""One call that solves a graph, a matrix or a polynomial."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from intercut.options import CHECKPOINT_SECONDS, Options, Parallel, workers_of
from intercut.readers.objects import from_graph, from_matrix, from_terms, is_graph, labels_of_frame
from intercut.readers.problems import Reading, Sense
from intercut.readers.programs import of_function
from intercut.readers.quadratic import Quadratic
from intercut.readers.text import FilePath
from intercut.sources.base import CutSource
from intercut.sources.local import Local
from intercut_core.errors import IntercutError, InvalidRequest
from intercut_core.functions import Cut, Multilinear


@dataclass(frozen=True)
class Answer:
    """`solution` maps each label or position to 0 or 1. No solution is better than `bound`, if there is one."""

    status: str
    value: float
    bound: float | None
    solution: dict[Hashable, int]
    seconds: float
    route: str | None = None  # What did the work.
    reductions: list[str] = field(default_factory=list)  # What was rewritten.


def solve(
    problem: Any,
    *,
    sense: Sense | None = None,
    time_limit: float | None = None,
    client: CutSource | None = None,
    parallel: Parallel = "auto",
    seed: int = 0,
    reduce: bool = True,
    gap: float = 0.0,
    start: Any = None,
    checkpoint: FilePath | None = None,
    checkpoint_seconds: float = CHECKPOINT_SECONDS,
) -> Answer:
    """Optimise over binary variables: in this process, unless a `client` is given.

    problem: unless `sense` says otherwise,
        a NetworkX graph or a `Cut`, whose cut is maximised;
        a square matrix Q (lists, NumPy, SciPy or pandas), whose x'Qx is minimised;
        a dictionary from tuples of labels to coefficients, which is minimised;
        or a `Multilinear`, which is maximised.
    reduce: first rewrite it in ways that keep its optimum, such as by finding the rows in its penalties.

    >>> answer = solve({("a",): 1, ("b",): 1, ("a", "b", "c"): -3})
    >>> answer.status, answer.value, answer.solution
    ('optimal', -1.0, {'a': 1, 'b': 1, 'c': 1})
    """
    from intercut.solving import solve_reading  # Slow to load, and a caller of the service has no use for it.

    function: Cut | Multilinear
    labels: list[Hashable] | None = None
    usual: Sense = "maximize"
    if isinstance(problem, Cut | Multilinear):
        function = problem
    elif is_graph(problem):
        function, labels = from_graph(problem, "weight")
    elif isinstance(problem, Mapping):
        (function, labels), usual = from_terms(problem), "minimize"
    else:
        function, labels, usual = from_matrix(problem), labels_of_frame(problem), "minimize"
    if (sense := sense or usual) not in ("maximize", "minimize"):
        raise InvalidRequest("sense", "must be 'maximize' or 'minimize'")
    reading = Reading(*of_function(function, sense, labels or range(function.n)), Quadratic(function, sense))
    outcome = solve_reading(
        reading,
        client or Local(),
        Options(seed=seed, parallel=workers_of(parallel, client or Local()), reduce=reduce),
        time_limit=time_limit,
    )
    if outcome.primal_bound is None or outcome.solution is None:
        raise IntercutError(f"the solve ended without a solution: {outcome.status}")
    solution = {label: round(value) for label, value in outcome.solution.items()}
    return Answer(
        outcome.status,
        outcome.primal_bound,
        outcome.dual_bound,
        solution,
        outcome.seconds,
        outcome.route,
        outcome.reductions,
    )
