"""Whole solves of quadratic problems through a service on loopback, beside other solvers in the same run.

    python benchmarks/quadratic.py graphs FILE... [--alone] [--sketch SCRIPT] [--biqbin PROGRAM PARAMETERS] [--plot PNG]
    python benchmarks/quadratic.py constrained GENERATORS 'k_cluster(40, 10, 0.5)'... [--time-limit SECONDS]

`graphs` times max cut or QUBO files on one service thread. `--alone` adds SCIP alone. SCRIPT has `solve(*read(path))`
and `warm_up()`. The sketch and BiqBin have no time limit.
`constrained` writes each problem as t <= f(x), and times SCIP alone and Intercut. GENERATORS is a Python file.
"""

import argparse
import ast
import math
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

import intercut
import intercut.scip
from intercut.bench.references import shifted_geometric_mean
from intercut.results.outcome import Outcome
from loopback import running_service
from natural import natural_model, script


def solved(path: Path, client: intercut.Client | None, **options: Any) -> Outcome:
    model = intercut.scip.read_model(path)
    model.hideOutput()
    return intercut.scip.solve(model, client, on_error="raise", **options)


def biqbin_seconds(graph: Path, program: Path, parameters: Path) -> float:
    """It writes beside its input, so it gets a copy."""
    with tempfile.TemporaryDirectory() as folder:
        command, started = (
            [str(program.resolve()), str(shutil.copy(graph, folder)), str(parameters.resolve())],
            time.perf_counter(),
        )
        subprocess.run(command, cwd=folder, env={"OPENBLAS_NUM_THREADS": "1"}, capture_output=True, check=True)
        return time.perf_counter() - started


def seconds_to_prove(outcome: Outcome) -> float:
    return outcome.seconds if outcome.status == "optimal" else math.inf


def peers_of(arguments: argparse.Namespace) -> dict[str, Callable[[Path], float]]:
    peers: dict[str, Callable[[Path], float]] = {}
    if arguments.sketch:
        sketch = script(arguments.sketch)
        sketch["warm_up"]()
        peers["sketch"] = lambda path: sketch["solve"](*sketch["read"](path))["seconds"]
    if arguments.biqbin:
        peers["BiqBin"] = lambda path: biqbin_seconds(path, *arguments.biqbin)
    if arguments.alone:
        peers["SCIP alone"] = lambda path: seconds_to_prove(solved(path, None, time_limit=arguments.time_limit))
    return peers


def print_row(*cells: str | float) -> None:
    texts = [cell if isinstance(cell, str) else "limit" if cell == math.inf else f"{cell:.2f}" for cell in cells]
    print(f"| {' | '.join(texts)} |", flush=True)


def graphs(arguments: argparse.Namespace, client: intercut.Client) -> None:
    peers = peers_of(arguments)
    times: dict[str, list[float]] = {solver: [] for solver in ("Intercut", *peers)}
    print_row("file", "value", "bound", *times)
    print_row(*["---"] * (3 + len(times)))
    for path in arguments.files:
        outcome = solved(path, client, time_limit=arguments.time_limit)
        times["Intercut"].append(seconds_to_prove(outcome))
        for solver, run in peers.items():
            times[solver].append(run(path))
        bounds = f"{outcome.primal_bound:.0f}", f"{outcome.dual_bound:.0f}"
        print_row(path.name, *bounds, *(column[-1] for column in times.values()))
    print_row("geometric mean", "", "", *map(statistics.geometric_mean, times.values()))
    if arguments.plot:
        from picture import draw_times  # Only a picture needs Matplotlib.

        draw_times(arguments.plot, [path.name for path in arguments.files], times, arguments.time_limit)


def constrained(arguments: argparse.Namespace, client: intercut.Client) -> None:
    generators, rows = script(arguments.generators), []
    print("| problem | value | SCIP alone | Intercut |\n| --- | --- | --- | --- |")
    for call in arguments.calls:
        name, _, rest = call.partition("(")
        problem = generators[name](*ast.literal_eval(f"({rest}"))
        runs = [
            intercut.scip.solve(natural_model(problem), source, time_limit=arguments.time_limit)
            for source in (None, client)
        ]
        if all(run.status == "optimal" for run in runs) and runs[0].primal_bound != runs[1].primal_bound:
            raise SystemExit(f"{call}: the optima differ")
        rows.append([run.seconds for run in runs])
        print_row(call, f"{runs[1].primal_bound:.0f}", *map(seconds_to_prove, runs))
    print_row("mean", "", *map(shifted_geometric_mean, zip(*rows, strict=True)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(required=True)
    for run in (graphs, constrained):
        command = commands.add_parser(run.__name__)
        command.set_defaults(run=run)
        command.add_argument("--time-limit", type=float, default=60)
        if run is constrained:
            command.add_argument("generators")
            command.add_argument("calls", nargs="+")
        else:
            command.add_argument("files", type=Path, nargs="+")
        if run is graphs:
            command.add_argument("--alone", action="store_true")
            command.add_argument("--plot", type=Path)
            command.add_argument("--sketch")
            command.add_argument("--biqbin", type=Path, nargs=2, metavar=("PROGRAM", "PARAMETERS"))
    chosen = parser.parse_args()
    with threadpool_limits(1), running_service(threads=1) as single, intercut.Client(single.url) as connected:
        connected.check()
        chosen.run(chosen, connected)
