"""Whole solves of polynomial problems through a service on one thread, beside toulbar2 if pytoulbar2 is installed.

    python benchmarks/narrow.py FILE... [--ones K] [--time-limit SECONDS]

`--ones K` adds the constraint that exactly K variables are 1. toulbar2 gets the polynomial that Intercut finds, as
one table for each term, with its default options. Only its `Solve` is timed, and only on problems without constraints.
"""

import argparse
import multiprocessing
import time
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import psutil
from pyscipopt import quicksum

import intercut
import intercut.scip
from intercut.backend.extraction import read_model_map
from intercut.program.algebra import Terms
from intercut.program.objective import objective_of
from loopback import running_service


def toulbar2(terms: Terms, seconds: int) -> tuple[float, float]:
    """The largest value of whole `terms`, and the time. It keeps global state, so each run needs a process."""
    network = import_module("pytoulbar2").CFN()
    numbers = {j: network.AddVariable(f"x{j}", [0, 1]) for j in sorted({j for term in terms for j in term})}
    for term, weight in terms.items():
        network.AddFunction([numbers[j] for j in term], [0] * (2 ** len(term) - 1) + [-int(weight)])
    started = time.perf_counter()
    found = network.Solve(timeLimit=seconds)
    return -found[1] if found else float("nan"), time.perf_counter() - started


def row(path: Path, client: intercut.Client, ones: int | None, seconds: int) -> str:
    model = intercut.scip.read_model(path)
    model.hideOutput()
    objective, peer = objective_of(program := (original := read_model_map(model)).scaling.source), ""
    assert objective is not None
    if ones is not None:
        model.addCons(quicksum(original.variables[j] for j in sorted(program.binary)) == ones)
    outcome = intercut.scip.solve(model, client, time_limit=seconds, on_error="raise")
    if model.getNConss(False) == len(objective.replaced) + len(program.products) and find_spec("pytoulbar2"):
        terms = dict(zip(map(tuple, objective.monomials.tolist()), objective.coefficients.tolist(), strict=True))
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            value, taken = pool.apply(toulbar2, (terms, seconds))
        value = program.sign * (value + objective.constant)
        peer = f"{taken:.2f}" if taken < seconds and value == outcome.primal_bound else f"limit ({value:.0f})"
    bounds = f"{outcome.primal_bound:.0f} | {outcome.dual_bound:.0f}"
    return f"| {path.name} | {outcome.status} | {bounds} | {outcome.seconds:.2f} | {peer} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--ones", type=int)
    parser.add_argument("--time-limit", type=int, default=30)
    arguments = parser.parse_args()
    print("| file | status | value | bound | Intercut | toulbar2 |\n| --- | --- | --- | --- | --- | --- |")
    with running_service(threads=1) as service, intercut.Client(service.url) as connected:
        connected.check()
        for file in arguments.files:
            print(row(file, connected, arguments.ones, arguments.time_limit), flush=True)
        if (status := Path(f"/proc/{service.process.pid}/status")).exists():
            peak = status.read_text().partition("VmHWM:")[2].split()[0]
            print(f"The service's peak was {int(peak) / 1e3:.0f} MB.")
        print(f"This process holds {psutil.Process().memory_info().rss / 1e6:.0f} MB.")
