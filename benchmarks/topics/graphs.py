"""Max cut and QUBO problems."""

import re
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import dimod
import networkx as nx

import intercut
from benchmarks.cases.graphs import shuffled
from benchmarks.harness.external import annealer, biqbin_seconds, script
from benchmarks.harness.loopback import graph_file
from benchmarks.harness.measuring import peak_megabytes, timed
from benchmarks.harness.solving import local, remote, seconds_to_prove, solve, solve_in_scip
from benchmarks.harness.tables import heading, in_full, row
from intercut.solving.problems import read_problem

__all__ = ["dense", "files", "large", "narrow"]

OUR_SECONDS, ANNEALERS_SECONDS, SWEEPS = 6.0, 2.0, 1000


def files(paths: list[Path], time_limit: float = 10) -> None:
    """Problem files of any kind, solved in this process."""
    heading("file", "status", "value", "bound", "seconds", "route")
    for path in paths:
        outcome = solve(read_problem(path), time_limit)
        bounds = in_full(outcome.primal_bound), in_full(outcome.dual_bound)
        row(path.name, outcome.status, *bounds, outcome.seconds, outcome.route)
    print(f"Memory peaked at {peak_megabytes():.0f} MB.")


def dense(
    paths: list[Path],
    time_limit: float = 60,
    alone: bool = False,
    baseline: Path | None = None,
    biqbin: tuple[Path, Path] | None = None,
) -> None:
    """Max cut files through SCIP and a service, beside other solvers.

    --alone adds SCIP alone. --baseline is a Python file with `solve(*read(path))` and `warm_up()`. --biqbin takes
    BiqBin's program and its file of parameters. Those two have no time limit.
    """
    with remote() as client:
        solvers: dict[str, Callable[[Path], float]] = {
            "Intercut": lambda path: seconds_to_prove(solve_in_scip(path, client, time_limit))
        }
        if baseline is not None:
            (theirs := script(baseline))["warm_up"]()
            solvers["baseline"] = lambda path: theirs["solve"](*theirs["read"](path))["seconds"]
        if biqbin is not None:
            solvers["BiqBin"] = partial(biqbin_seconds, program=biqbin[0], parameters=biqbin[1])
        if alone:
            solvers["SCIP alone"] = lambda path: seconds_to_prove(solve_in_scip(path, None, time_limit))
        heading("seconds to optimality", *solvers)
        times = []
        for path in paths:
            times.append([seconds(path) for seconds in solvers.values()])
            row(path.name, *times[-1])
    row("geometric mean", *map(statistics.geometric_mean, zip(*times, strict=True)))


def narrow(baseline: Path) -> None:
    """Grids and other graphs of small treewidth, beside a baseline.

    BASELINE is a program that takes a graph file, and prints its maximum cut after the word "cut".
    """
    heading("graph", "status", "Intercut, s", "baseline, s")
    graphs = {
        "grid 24 by 60": nx.grid_graph([24, 60]),
        "torus 12 by 60": nx.grid_graph([12, 60], periodic=True),
        "grid 5 by 5 by 30": nx.grid_graph([5, 5, 30]),
        "3-regular, 160": nx.random_regular_graph(3, 160, seed=0),
    }
    for name, graph in graphs.items():
        cut = shuffled(graph, "signs")
        answer = intercut.solve(cut, client=local(), time_limit=60)
        with tempfile.TemporaryDirectory() as folder:
            command = [baseline, graph_file(Path(folder, "graph"), cut)]
            printed, seconds = timed(partial(subprocess.check_output, command, text=True))
        if answer.status == "optimal" and answer.value != int(re.findall(r"cut (-?\d+)", printed)[0]):
            raise SystemExit(f"{name}: {answer.value} is not the baseline's value: {printed}")
        row(name, answer.status, answer.seconds, seconds)


def _annealed(cut: intercut.Cut) -> float:
    """The better of one long run and of many short ones, each within the annealer's seconds."""
    couplings = dict(zip(map(tuple, cut.edges.tolist()), cut.weights.tolist(), strict=True))
    sample = partial(annealer().sample, dimod.BinaryQuadraticModel.from_ising({}, couplings))
    reads = max(round(2 * ANNEALERS_SECONDS / timed(lambda: sample(num_sweeps=SWEEPS, num_reads=2, seed=0))[1]), 1)
    runs = ((SWEEPS, reads), (SWEEPS * reads, 1))
    energy = min(sample(num_sweeps=sweeps, num_reads=count, seed=1).first.energy for sweeps, count in runs)
    return float(cut.weights.sum() - energy) / 2


def large() -> None:
    """The cuts found in graphs of thousands of vertices, beside dwave-samplers' annealer."""
    heading("graph", "weights", "Intercut", "annealer", "ratio", "seconds")
    graphs = [
        ("torus 50 by 50", nx.grid_graph([50] * 2, periodic=True), "signs"),
        ("torus 60 by 60", nx.grid_graph([60] * 2, periodic=True), "normal"),
        ("torus 14 by 14 by 14", nx.grid_graph([14] * 3, periodic=True), "signs"),
        ("3-regular, 4,000", nx.random_regular_graph(3, 4000, seed=1), "ones"),
        ("random, 2,000 with 20,000 edges", nx.gnm_random_graph(2000, 20_000, seed=1), "ones"),
        ("random, 3,000 with 9,000 edges", nx.gnm_random_graph(3000, 9000, seed=1), "signs"),
    ]
    for name, graph, weights in graphs:
        cut = shuffled(graph, weights)
        answer, seconds = timed(partial(intercut.solve, cut, client=local(), time_limit=OUR_SECONDS))
        theirs = _annealed(cut)
        row(name, weights, answer.value, theirs, f"{answer.value / theirs:.4f}", seconds)
