"""Polynomials of degree three or more."""

import itertools
import math
from pathlib import Path

import intercut
import intercut.scip
from benchmarks.harness.external import by_toulbar2
from benchmarks.harness.solving import local, remote, seconds_to_prove, solve_in_scip
from benchmarks.harness.tables import heading, in_full, row
from intercut.backend.extraction import read_model_map
from intercut.program.objective import objective_of

__all__ = ["autocorrelation", "files"]


def _toulbar2_seconds(path: Path, optimum: float | None, time_limit: int) -> float:
    """It gets the polynomial that Intercut finds in the file, as one table for each term."""
    program = read_model_map(intercut.scip.read_model(path)).scaling.source
    objective = objective_of(program)
    assert objective is not None
    terms = zip(objective.monomials.tolist(), objective.coefficients.tolist(), strict=True)
    numbers = {j: k for k, j in enumerate(sorted(program.binary))}
    tables = [([numbers[j] for j in term], [0] * (2 ** len(term) - 1) + [-int(weight)]) for term, weight in terms]
    cost, seconds = by_toulbar2([2] * len(numbers), tables, time_limit)
    return seconds if seconds < time_limit and program.sign * (objective.constant - cost) == optimum else math.inf


def files(paths: list[Path], time_limit: int = 30, alone: bool = False, toulbar2: bool = False) -> None:
    """Polynomial files through SCIP and a service, beside other solvers.

    --alone adds SCIP alone. --toulbar2 needs pytoulbar2, and files with integer coefficients and no constraints.
    """
    heading("file", "value", "bound", "Intercut, s", *["toulbar2, s"] * toulbar2, *["SCIP alone, s"] * alone)
    with remote() as client:
        for path in paths:
            outcome = solve_in_scip(path, client, time_limit)
            times = [seconds_to_prove(outcome)]
            if toulbar2:
                times.append(_toulbar2_seconds(path, outcome.primal_bound, time_limit))
            if alone:
                times.append(seconds_to_prove(solve_in_scip(path, None, time_limit)))
            row(path.name, in_full(outcome.primal_bound), in_full(outcome.dual_bound), *times)


def autocorrelation(n: int, reach: int) -> None:
    """Bernasconi's energy of N spins, as in MINLPLib's autocorr_bern files but without their constant."""
    terms: dict[tuple[int, ...], int] = {}
    for start, lag in itertools.product(range(n - reach + 1), range(1, reach)):
        for i, j in itertools.product(range(start, start + reach - lag), repeat=2):
            spins = sorted({i, i + lag} ^ {j, j + lag})
            for size in range(1, len(spins) + 1):
                for term in itertools.combinations(spins, size):
                    terms[term] = terms.get(term, 0) + (-2) ** size
    answer = intercut.solve(terms, client=local(), time_limit=60)
    print(f"{answer.status} {answer.value:.0f} in {answer.seconds:.2f} s")
