"""Solves on one thread, with the kernels loaded before any clock starts."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import intercut
import intercut.scip
from benchmarks.harness.loopback import running_service
from intercut.options import Options
from intercut.program.problem import Problem
from intercut.results.outcome import Outcome
from intercut.solving.entry import solve_problem


@cache
def local() -> intercut.Local:
    (source := intercut.Local(threads=1)).check()
    return source


@contextmanager
def remote() -> Iterator[intercut.Client]:
    """The client of a new service on loopback."""
    with running_service(threads=1) as service, intercut.Client(service.url) as client:
        client.check()
        yield client


def solve(problem: Problem, time_limit: float) -> Outcome:
    return solve_problem(problem, Options(client=local(), parallel=1, time_limit=time_limit))


def solve_in_scip(model: Any, client: intercut.Client | None, time_limit: float | None = None) -> Outcome:
    """A PySCIPOpt model or a file. Without a client, SCIP works alone."""
    model = intercut.scip.read_model(model) if isinstance(model, Path) else model
    model.hideOutput()
    return intercut.scip.solve(model, client, time_limit=time_limit, on_error="raise")


def seconds_to_optimise(model: Any, time_limit: float, source: intercut.Local | None, **options: Any) -> float:
    """Calls the model's own `optimize`, after `attach` if there is a source. The time includes both."""
    model.hideOutput()
    model.setParam("limits/time", time_limit)
    started = time.perf_counter()
    if source is not None:
        intercut.scip.attach(model, source, **options)
    model.optimize()
    return time.perf_counter() - started


def seconds_to_prove(outcome: Outcome) -> float:
    return outcome.seconds if outcome.status == "optimal" else math.inf


def require_valid(name: str, outcome: Outcome, best_known: float) -> None:
    """Ends the benchmark if the dual bound excludes a known solution."""
    sign, bound = 1 if outcome.sense == "minimize" else -1, outcome.dual_bound
    if bound is not None and sign * (bound - best_known) > 1e-6 * max(abs(best_known), 1):
        raise SystemExit(f"{name}: the dual bound {bound} excludes the best known value {best_known}")
