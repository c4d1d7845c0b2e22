"""Whole solves of quadratic problems through a service on loopback, beside other solvers in the same run.

    python benchmarks/quadratic.py graphs FILE... [--sketch SCRIPT] [--biqbin PROGRAM PARAMETERS]
    python benchmarks/quadratic.py constrained GENERATORS 'k_cluster(40, 10, 0.5)'... [--time-limit SECONDS]
    python benchmarks/quadratic.py parallel FILE...

`graphs` times max cut or QUBO files on one service thread. SCRIPT has `solve(*read(path))` and `warm_up()`.
`constrained` writes each problem as t <= f(x), and times SCIP alone and Intercut. GENERATORS is a Python file.
`parallel` compares one node in flight on one worker with two on two workers, as the median over five seeds.
"""

import argparse
import ast
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

import intercut
import intercut.scip
from intercut.bench.references import shifted_geometric_mean
from intercut.results.outcome import Outcome
from loopback import running_service
from natural import natural_model, script


def solved(path: Path, client: intercut.Client, **options: Any) -> Outcome:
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


def graphs(arguments: argparse.Namespace, client: intercut.Client) -> None:
    sketch = script(arguments.sketch) if arguments.sketch else None
    if sketch is not None:
        sketch["warm_up"]()
    print("| file | status | value | Intercut | sketch | BiqBin |\n| --- | --- | --- | --- | --- | --- |")
    rows = []
    for path in arguments.files:
        outcome = solved(path, client, time_limit=arguments.time_limit)
        times = [outcome.seconds, sketch["solve"](*sketch["read"](path))["seconds"] if sketch else None]
        rows.append([*times, biqbin_seconds(path, *arguments.biqbin) if arguments.biqbin else None])
        cells = " | ".join("" if seconds is None else f"{seconds:.2f}" for seconds in rows[-1])
        print(f"| {path.name} | {outcome.status} | {outcome.primal_bound:.0f} | {cells} |", flush=True)
    means = ["" if None in column else f"{statistics.geometric_mean(column):.2f}" for column in zip(*rows, strict=True)]
    print(f"| geometric mean | | | {' | '.join(means)} |")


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
        cells = " | ".join(f"{run.seconds:.2f}" if run.status == "optimal" else "limit" for run in runs)
        print(f"| {call} | {runs[1].primal_bound:.0f} | {cells} |", flush=True)
    print(
        "| mean | | " + " | ".join(f"{shifted_geometric_mean(column):.2f}" for column in zip(*rows, strict=True)) + " |"
    )


def parallel(arguments: argparse.Namespace, client: intercut.Client) -> None:
    print("| file | one | two | times faster |\n| --- | --- | --- | --- |")
    with running_service(workers=2, threads=1) as service, intercut.Client(service.url) as pair:
        for path in arguments.files:
            solved(path, pair, parallel=2, time_limit=3)  # Until both workers are up.
            runs = [
                [solved(path, c, parallel=n, seed=seed).seconds for c, n in ((client, 1), (pair, 2))]
                for seed in range(5)
            ]
            one, two = map(statistics.median, zip(*runs, strict=True))
            print(f"| {path.name} | {one:.2f} | {two:.2f} | {one / two:.2f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(required=True)
    for run in (graphs, constrained, parallel):
        command = commands.add_parser(run.__name__)
        command.set_defaults(run=run)
        command.add_argument("--time-limit", type=float, default=60)
        if run is constrained:
            command.add_argument("generators")
            command.add_argument("calls", nargs="+")
        else:
            command.add_argument("files", type=Path, nargs="+")
        if run is graphs:
            command.add_argument("--sketch")
            command.add_argument("--biqbin", type=Path, nargs=2, metavar=("PROGRAM", "PARAMETERS"))
    chosen = parser.parse_args()
    with threadpool_limits(1), running_service(threads=1) as single, intercut.Client(single.url) as connected:
        connected.check()
        chosen.run(chosen, connected)
