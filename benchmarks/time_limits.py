"""Time limits and early answers, on one thread: `python benchmarks/time_limits.py COMMAND ...`.

late SIZE SECONDS [CASE ...]  How late each case of `large_models.py` ends.
spins                         Sparse QUBOs in 6 s, beside 2 s of dwave-samplers' annealer, which must be installed.
loop                          A hundred small solves on SCIP's route. It needs only `intercut.solve`, as released.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import dimod
import numpy as np

import intercut


def late(size: int, limit: float, names: list[str]) -> None:
    from intercut.options import Options
    from intercut.solving.entry import solve_problem
    from large_models import CASES

    intercut.Local().check()
    for name in names or CASES:
        with tempfile.TemporaryDirectory() as folder:
            problem, started = CASES[name](size, Path(folder))(), time.perf_counter()
            outcome = solve_problem(problem, Options(time_limit=limit, parallel=1))
        seconds = time.perf_counter() - started
        print(
            f"{name:<11} {seconds - limit:+5.2f} s",
            outcome.status,
            outcome.primal_bound,
            outcome.dual_bound,
            flush=True,
        )


def _annealed(bqm: Any, seconds: float) -> tuple[float, float]:
    """One read, with as many sweeps as fit. Its time for setting up is not charged."""
    from dwave.samplers import SimulatedAnnealingSampler

    def sample(sweeps: int) -> tuple[float, float]:
        found = SimulatedAnnealingSampler().sample(bqm, num_reads=1, num_sweeps=sweeps, seed=0)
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


def spins() -> None:
    intercut.Local().check()
    for n in (30_000, 100_000, 200_000):
        for name, bqm in _sparse_models(n).items():
            answer, (energy, seconds) = intercut.solve(bqm, time_limit=6, parallel=1), _annealed(bqm, 2.0)
            ours = f"{answer.value:.0f} in {answer.seconds:.1f} s"
            print(
                f"{n} {name:<15} {ours}, against {energy:.0f} in {seconds:.1f} s: {answer.value / energy - 1:+.2%}",
                flush=True,
            )


def loop() -> None:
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


if __name__ == "__main__":
    warnings.simplefilter("ignore", intercut.GuessWarning)
    match sys.argv[1:]:
        case ["late", size, seconds, *cases]:
            late(int(size), float(seconds), cases)
        case ["spins"]:
            spins()
        case ["loop"]:
            loop()
        case _:
            sys.exit(__doc__)
