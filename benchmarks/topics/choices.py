"""Models that choose one value for each item."""

from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness.external import by_toulbar2, script
from benchmarks.harness.solving import seconds_to_prove, solve
from benchmarks.harness.tables import heading, in_full, row
from intercut.program.problem import Problem
from intercut.solving.problems import problem_of, read_problem

__all__ = ["practice", "toulbar2"]

SEEDS = range(11, 16)
SIZES = {"potts": (36, 5), "colouring": (100, 0.12, 5), "job_shop": (5, 5, 32), "salesman": (12,)}


def _generated(instances: Path, kind: str, seed: int) -> Problem:
    return problem_of(script(instances / "practice.py")[kind](*SIZES[kind], seed), None, None, None)


def practice(instances: Path, time_limit: float = 10) -> None:
    """Labelling, colouring, scheduling and touring, as annealer users write them.

    INSTANCES is a folder with the generators of practice.py.
    """
    heading("model", "seed", "value", "bound", "seconds", "route")
    for kind, sizes in SIZES.items():
        for seed in SEEDS:
            outcome = solve(_generated(instances, kind, seed), time_limit)
            bounds = in_full(outcome.primal_bound), in_full(outcome.dual_bound)
            row(f"{kind}{sizes}", seed, *bounds, seconds_to_prove(outcome), outcome.route)


def _by_toulbar2(problem: Problem, time_limit: int) -> tuple[float, float]:
    """It gets a variable for each choice, and a table for each pair of choices."""
    choices = [[j for (j,) in constraint.terms] for constraint in problem.program.constraints]
    places = {j: (c, k) for c, own in enumerate(choices) for k, j in enumerate(own)}
    tables: dict[tuple[int, ...], Any] = {}
    for term, weight in problem.program.objective.items():
        scope, picks = zip(*sorted(places[j] for j in term), strict=True) if term else ((), ())
        if term and len(set(scope)) == len(scope):
            tables.setdefault(scope, np.zeros([len(choices[c]) for c in scope], np.int64))[picks] += round(weight)
    flat = [(list(scope), costs.ravel().tolist()) for scope, costs in tables.items()]
    cost, seconds = by_toulbar2(list(map(len, choices)), flat, time_limit)
    return cost + problem.program.offset, seconds


def toulbar2(instances: Path, time_limit: int = 10) -> None:
    """Two labelling problems, beside toulbar2.

    It needs pytoulbar2. INSTANCES is a folder with practice.py and library/constrained/QPLIB_6324.lp.gz.
    """
    heading("model", "value", "seconds", "toulbar2's value", "its seconds")
    for name, problem in (
        ("QPLIB_6324", read_problem(instances / "library/constrained/QPLIB_6324.lp.gz")),
        ("potts", _generated(instances, "potts", SEEDS[0])),
    ):
        (value, seconds), outcome = _by_toulbar2(problem, time_limit), solve(problem, time_limit)
        row(name, in_full(outcome.primal_bound), seconds_to_prove(outcome), in_full(value), seconds)
