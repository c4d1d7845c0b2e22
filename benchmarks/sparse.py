"""Sparse and narrow problems, solved in this process on one thread, with compiled kernels.

    python benchmarks/sparse.py files FOLDER [--match PATTERN]... [--skip PATTERN]... [--time-limit SECONDS]
    python benchmarks/sparse.py narrow SKETCH
    python benchmarks/sparse.py solutions
    python benchmarks/sparse.py autocorrelation N REACH

SKETCH is a program that takes a graph file and prints its maximum cut after the word "cut". `solutions` needs
dwave-samplers. Every graph has its vertices shuffled.
"""

import argparse
import itertools
import re
import resource
import subprocess
import tempfile
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from threadpoolctl import threadpool_limits

import intercut
from intercut.options import Options
from intercut.solving.entry import solve_problem
from intercut.solving.problems import read_problem
from loopback import graph_file

OUR_SECONDS, ANNEALERS_SECONDS, SWEEPS = 6.0, 2.0, 1000


def heading(*names: str) -> None:
    print(f"| {' | '.join(names)} |\n|{' --- |' * len(names)}")


def shuffled(graph: Any, weights: str) -> intercut.Cut:
    chance = np.random.default_rng(0)
    edges = chance.permutation(len(graph))[np.array(nx.convert_node_labels_to_integers(graph).edges)]
    drawn = {
        "ones": np.ones(len(edges)),
        "signs": chance.choice([-1, 1], len(edges)),
        "normal": np.round(1e4 * chance.normal(size=len(edges))),
    }
    return intercut.Cut(n=len(graph), edges=edges, weights=drawn[weights])


def files(local: intercut.Local, arguments: argparse.Namespace) -> None:
    heading("file", "status", "value", "bound", "seconds", "route")
    total = 0.0
    for path in sorted(arguments.folder.iterdir()):
        if any(map(path.match, arguments.match or ["*"])) and not any(map(path.match, arguments.skip or [])):
            outcome = solve_problem(
                read_problem(path), Options(client=local, parallel=1, time_limit=arguments.time_limit)
            )
            total += outcome.seconds
            cells = path.name, outcome.status, outcome.primal_bound, outcome.dual_bound, f"{outcome.seconds:.2f}"
            print(f"| {' | '.join(map(str, cells))} | {outcome.route} |", flush=True)
    print(f"{total:.0f} s in all, and a peak of {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB.")


def narrow(local: intercut.Local, arguments: argparse.Namespace) -> None:
    heading("graph", "status", "Intercut", "sketch")
    graphs = {
        "grid 24 by 60": nx.grid_graph([24, 60]),
        "torus 12 by 60": nx.grid_graph([12, 60], periodic=True),
        "grid 5 by 5 by 30": nx.grid_graph([5, 5, 30]),
        "3-regular, 160": nx.random_regular_graph(3, 160, seed=0),
    }
    for name, graph in graphs.items():
        cut = shuffled(graph, "signs")
        answer = intercut.solve(cut, client=local, time_limit=60)
        with tempfile.TemporaryDirectory() as folder:
            path = graph_file(Path(folder, "graph"), cut)
            started = time.perf_counter()
            printed = subprocess.run([arguments.sketch, path], capture_output=True, text=True, check=True).stdout
            seconds = time.perf_counter() - started
        if answer.status == "optimal" and answer.value != int(re.findall(r"cut (-?\d+)", printed)[0]):
            raise SystemExit(f"{name}: {answer.value} is not the sketch's value: {printed}")
        print(f"| {name} | {answer.status} | {answer.seconds:.2f} | {seconds:.2f} |", flush=True)


def annealed(cut: intercut.Cut) -> float:
    """The better of one long run and of many short ones, each within the annealer's seconds."""
    sampler = import_module("dwave.samplers").SimulatedAnnealingSampler()
    couplings = dict(zip(map(tuple, cut.edges.tolist()), cut.weights.tolist(), strict=True))
    model = import_module("dimod").BinaryQuadraticModel.from_ising({}, couplings)
    started = time.perf_counter()
    sampler.sample(model, num_sweeps=SWEEPS, num_reads=2, seed=0)
    reads = max(round(2 * ANNEALERS_SECONDS / (time.perf_counter() - started)), 1)
    runs = ((SWEEPS, reads), (SWEEPS * reads, 1))
    energy = min(sampler.sample(model, num_sweeps=s, num_reads=r, seed=1).first.energy for s, r in runs)
    return float(cut.weights.sum() - energy) / 2


def solutions(local: intercut.Local, _: argparse.Namespace) -> None:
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
        cut, started = shuffled(graph, weights), time.perf_counter()
        ours = intercut.solve(cut, client=local, time_limit=OUR_SECONDS).value
        seconds, theirs = time.perf_counter() - started, annealed(cut)
        print(f"| {name} | {weights} | {ours:.0f} | {theirs:.0f} | {ours / theirs:.4f} | {seconds:.1f} |", flush=True)


def autocorrelation(local: intercut.Local, arguments: argparse.Namespace) -> None:
    """Bernasconi's energy, as in MINLPLib's autocorr_bern, without its constant."""
    n, reach = arguments.n, arguments.reach
    terms: dict[tuple[int, ...], int] = {}
    for start, lag in itertools.product(range(n - reach + 1), range(1, reach)):
        for i, j in itertools.product(range(start, start + reach - lag), repeat=2):
            spins = sorted({i, i + lag} ^ {j, j + lag})
            for size in range(1, len(spins) + 1):
                for term in itertools.combinations(spins, size):
                    terms[term] = terms.get(term, 0) + (-2) ** size
    answer = intercut.solve(terms, client=local, time_limit=60)
    print(f"{answer.status} {answer.value:.0f} in {answer.seconds:.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands, parsers = parser.add_subparsers(required=True), {}
    for command in (files, narrow, solutions, autocorrelation):
        parsers[command.__name__] = commands.add_parser(command.__name__)
        parsers[command.__name__].set_defaults(run=command)
    parsers["files"].add_argument("folder", type=Path)
    parsers["files"].add_argument("--match", action="append")
    parsers["files"].add_argument("--skip", action="append")
    parsers["files"].add_argument("--time-limit", type=float, default=40)
    parsers["narrow"].add_argument("sketch", type=Path)
    parsers["autocorrelation"].add_argument("n", type=int)
    parsers["autocorrelation"].add_argument("reach", type=int)
    parsed, source = parser.parse_args(), intercut.Local(threads=1)
    source.check()
    with threadpool_limits(1):
        parsed.run(source, parsed)
