"""One call that solves a file, a graph, a matrix, a function or one of dimod's models."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from intercut.errors import refuse_unknown
from intercut.options import CHECKPOINT_SECONDS, OPTIONS, Options, Parallel
from intercut.results.answer import Answer, answer_of
from intercut.sources.base import CutSource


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
    target: float | None = None,
    best: int | None = None,
    within: float | None = None,
    explain: bool = False,
    certificate: str | PathLike[str] | None = None,
    **options: Any,
) -> Answer:
    """Optimise over binary variables: in this process, unless a `client` is given.

    problem: unless `sense` says otherwise,
        a NetworkX graph or a `Cut`, whose cut is maximised;
        a square matrix Q (lists, NumPy, SciPy or pandas), whose x'Qx is minimised;
        a dictionary from tuples of labels to coefficients, which is minimised;
        dimod's BinaryQuadraticModel, ConstrainedQuadraticModel or BinaryPolynomial, which is minimised;
        a `Multilinear`, `LogDet`, `Facility`, `Concave` or `Entropy`, which is maximised;
        an `IndicatorQuadratic`, also maximised, whose solution lists the binary and then the continuous variables;
        or the path of any file that `intercut solve` takes. Its flags for reading are further keywords.
    choose: exactly this many of the binary variables are 1.
    constraints: one or more `scipy.optimize.LinearConstraint`, with a column for each variable of the solution.
    parallel: how many nodes to bound at the same time. "auto" is one for each usable core, or each worker of a `Pool`.
    reduce: first rewrite it in ways that keep its optimum, such as by finding the constraints in its penalties.
    gap: stop once |value - bound| / min(|value|, |bound|) is at most this.
    start: a solution, as an earlier answer, by label, as a list, or in a file.
    checkpoint: a file that the solve is saved in every `checkpoint_seconds`, and resumed from if it exists.
    progress: True shows it on standard error. A function gets it as `seconds`, `primal`, `dual`, `nodes` and `cuts`.
        If that raises StopIteration, the solve ends, and returns what it has found.
    target: stop once a solution is at least this good.
    best: find this many of the best solutions, which differ in the discrete variables. They are in `solutions`.
    within: find all solutions that are at most this much worse than the best one, or the `best` of those.
    explain: if the problem is infeasible, name some constraints that cannot all hold. They are in `conflict`.
    certificate: a file for a proof of the result, which `verify` checks. The `message` says what it proves.

    >>> answer = solve({("a",): 1, ("b",): 1, ("a", "b", "c"): -3})
    >>> answer.status, answer.value, answer.solution
    ('optimal', -1.0, {'a': 1, 'b': 1, 'c': 1})
    """
    named = {name: value for name, value in locals().items() if name in OPTIONS}
    from intercut.readers.files import FILE_OPTIONS  # Slow to load, and a caller of the service has no use for them.
    from intercut.results.saving import require_writable
    from intercut.solving.entry import solve_problem
    from intercut.solving.problems import problem_of

    refuse_unknown(options, dict.fromkeys((*OPTIONS, "constraints", *FILE_OPTIONS)))
    for_files = {name: options.pop(name) for name in options.keys() - OPTIONS}
    checked = Options.of(named | options)
    if certificate is not None and isinstance(problem, str | PathLike):
        require_writable(Path(certificate), Path(problem))
    return answer_of(solve_problem(problem_of(problem, sense, choose, constraints, **for_files), checked))
