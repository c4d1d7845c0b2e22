"""Mittelmann's binary table and models of choices, on one thread.

    python benchmarks/choices.py {table,practice,toulbar2} FOLDER [--time-limit SECONDS] [--match TEXT]...

FOLDER has the generators of practice.py, and library/mittelmann-binary.csv with the files that it lists. `toulbar2`
needs pytoulbar2. It gets a variable for each choice and a table for each pair, and only its `Solve` is timed.
"""

import argparse
import csv
import multiprocessing
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import intercut
from intercut.options import Options
from intercut.program.problem import Problem
from intercut.results.outcome import Outcome
from intercut.solving.entry import solve_problem
from intercut.solving.problems import problem_of, read_problem
from natural import script
from sparse import heading

POOR, SEEDS = 0.03, range(11, 16)
PRACTICE = {"potts": (36, 5), "colouring": (100, 0.12, 5), "job_shop": (5, 5, 32), "salesman": (12,)}


def solved(problem: Problem, arguments: argparse.Namespace) -> Outcome:
    return solve_problem(problem, Options(client=arguments.local, parallel=1, time_limit=arguments.time_limit))


def show(name: str, outcome: Outcome, *more: object) -> None:
    cells = name, outcome.status, outcome.primal_bound, outcome.dual_bound, f"{outcome.seconds:.2f}", *more
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def is_wanted(name: str, arguments: argparse.Namespace) -> bool:
    return any(text in name for text in arguments.match or [""])


def table(arguments: argparse.Namespace) -> None:
    heading("file", "status", "value", "bound", "seconds", "best known", "route")
    library, proved, poor = arguments.folder / "library", 0, list[str]()
    for row in csv.DictReader((library / "mittelmann-binary.csv").read_text().splitlines()):
        if is_wanted(name := Path(row["file"]).name.partition(".")[0], arguments):
            outcome, known = solved(read_problem(library / row["file"]), arguments), float(row["best_known"])
            show(name, outcome, known, outcome.route)
            sign = 1 if row["sense"] == "min" else -1
            if outcome.dual_bound is not None and sign * (outcome.dual_bound - known) > 1e-6 * max(abs(known), 1):
                raise SystemExit(f"{name}: the bound excludes the best known value")
            proved += outcome.status == "optimal"
            poor += [name] * (outcome.primal_bound is None or sign * (outcome.primal_bound - known) > POOR * abs(known))
    print(f"{proved} are proved. {len(poor)} solutions are more than {POOR:.0%} off: {', '.join(poor)}")


def practice(arguments: argparse.Namespace) -> None:
    heading("model", "status", "value", "bound", "seconds", "route")
    generators = script(str(arguments.folder / "practice.py"))
    for kind, sizes in PRACTICE.items():
        for seed in SEEDS:
            if is_wanted(name := f"{kind}{(*sizes, seed)}", arguments):
                outcome = solved(problem_of(generators[kind](*sizes, seed), None, None, None), arguments)
                show(name, outcome, outcome.route)


def by_toulbar2(choices: list[list[int]], terms: dict[tuple[int, ...], float], seconds: int) -> tuple[float, float]:
    """The least value of whole `terms`, and the time. It keeps global state, so each run needs a process."""
    network = import_module("pytoulbar2").CFN()
    places = {j: (c, k) for c, own in enumerate(choices) for k, j in enumerate(own)}
    for c, own in enumerate(choices):
        network.AddVariable(f"x{c}", list(range(len(own))))
    tables: dict[tuple[int, ...], Any] = {}
    for term, weight in terms.items():
        scope, picks = zip(*sorted(places[j] for j in term), strict=True)
        if len(set(scope)) == len(scope):
            tables.setdefault(scope, np.zeros([len(choices[c]) for c in scope], np.int64))[picks] += round(weight)
    for scope, costs in tables.items():
        network.AddFunction(list(scope), costs.ravel().tolist())
    started = time.perf_counter()
    found = network.Solve(timeLimit=seconds)
    return found[1] if found else np.nan, time.perf_counter() - started


def toulbar2(arguments: argparse.Namespace) -> None:
    heading("model", "status", "value", "bound", "seconds", "toulbar2's value", "its seconds")
    potts = script(str(arguments.folder / "practice.py"))["potts"](36, 5, SEEDS[0])
    for name, problem in (
        ("QPLIB_6324", read_problem(arguments.folder / "library/constrained/QPLIB_6324.lp.gz")),
        ("potts(36, 5)", problem_of(potts, None, None, None)),
    ):
        choices = [[j for (j,) in row.terms] for row in problem.program.constraints]
        terms = {term: weight for term, weight in problem.program.objective.items() if term}
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            value, seconds = pool.apply(by_toulbar2, (choices, terms, arguments.time_limit))
        show(name, solved(problem, arguments), value + problem.program.offset, f"{seconds:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (table, practice, toulbar2)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=int, default=10)
    parser.add_argument("--match", action="append")
    parsed = parser.parse_args()
    parsed.local = intercut.Local(threads=1)
    parsed.local.check()
    with threadpool_limits(1):
        parts[parsed.part](parsed)
