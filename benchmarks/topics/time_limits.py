"""Time limits and early answers."""

import tempfile
import time
import warnings
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import dimod
import numpy as np
import typer

import intercut
from benchmarks.cases.large_models import CASES
from benchmarks.harness.external import annealer
from benchmarks.harness.measuring import timed
from benchmarks.harness.solving import local, solve
from benchmarks.harness.tables import heading, in_full, row

__all__ = ["large_qubos", "lateness", "small_solves"]


def lateness(size: int, time_limit: float, cases: Annotated[list[str] | None, typer.Argument()] = None) -> None:
    """How long after its time limit each kind of model ends, at SIZE terms."""
    warnings.simplefilter("ignore", intercut.GuessWarning)
    heading("case", "late, s", "status", "value", "bound")
    local()
    for case in cases or CASES:
        with tempfile.TemporaryDirectory() as folder:
            outcome, seconds = timed(partial(solve, CASES[case](size, Path(folder))(), time_limit))
        row(case, seconds - time_limit, outcome.status, in_full(outcome.primal_bound), in_full(outcome.dual_bound))


def _annealed(bqm: Any, seconds: float) -> tuple[float, float]:
    """One read, with as many sweeps as fit. Its time for setting up is not charged."""

    def sample(sweeps: int) -> tuple[float, float]:
        found = annealer().sample(bqm, num_reads=1, num_sweeps=sweeps, seed=0)
        return found.first.energy, found.info["timing"]["sampling_ns"] / 1e9

    sweeps = 100
    for _ in range(2):
        sweeps = int(sweeps * seconds / sample(sweeps)[1])
    return sample(sweeps)


def _sparse_models(n: int) -> dict[str, Any]:
    random, side = np.random.default_rng(n), round(n**0.5)
    i, j = (ends := random.integers(n, size=(2, 3 * n)))[:, ends[0] != ends[1]]
    grid = np.arange(side**2).reshape(side, side)
    torus = np.tile(grid.ravel(), 2), np.append(np.roll(grid, 1, 0), np.roll(grid, 1, 1))
    make = dimod.BQM.from_numpy_vectors
    return {
        "spin glass": make(np.zeros(n), (i, j, random.choice([-1.0, 1.0], len(i))), 0, "SPIN"),
        "Gaussian torus": make(np.zeros(side**2), (*torus, random.normal(size=2 * side**2)), 0, "SPIN"),
        "QUBO": make(random.integers(-99, 100, n), (i, j, random.integers(-99, 100, len(i))), 0, "BINARY"),
        "independent set": make(-np.ones(n), (i, j, np.full(len(i), 2.0)), 0, "BINARY"),
    }


def large_qubos() -> None:
    """Sparse QUBOs of up to 200,000 variables in 6 s, beside 2 s of dwave-samplers' annealer."""
    heading("variables", "model", "Intercut", "seconds", "annealer", "seconds", "gain")
    for n in (30_000, 100_000, 200_000):
        for name, bqm in _sparse_models(n).items():
            answer, (energy, seconds) = intercut.solve(bqm, client=local(), time_limit=6), _annealed(bqm, 2.0)
            row(n, name, answer.value, answer.seconds, energy, seconds, f"{answer.value / energy - 1:+.2%}")


def small_solves() -> None:
    """A hundred small solves that need SCIP, one after another."""
    model, x, y = dimod.ConstrainedQuadraticModel(), list(dimod.Binaries(range(6))), list(dimod.Reals("uv"))
    model.add_constraint(sum((1 + j) * own for j, own in enumerate(x)) + y[0] + 2 * y[1] <= 9.5)
    model.add_constraint(y[0] - y[1] - x[0] <= 0.25)
    times = [time.perf_counter()]
    for k in range(101):
        model.set_objective(x[0] * x[1] - sum((1 + (j * k) % 5) * own for j, own in enumerate(x)) - y[0] - y[1])
        answer = intercut.solve(model)
        assert (answer.status, answer.route) == ("optimal", "SCIP")
        times.append(time.perf_counter())
    print(f"The first takes {times[1] - times[0]:.2f} s, and the next hundred {times[-1] - times[1]:.2f} s.")
