"""`intercut solve`."""

import gc
import json
import signal
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Literal

import typer
from threadpoolctl import threadpool_limits
from typer import Option

from intercut.cli.terminal import live_progress, plain, say, summary
from intercut.descriptors import STANDARD_ERROR, STANDARD_OUTPUT, redirected
from intercut.options import BOUNDS, MOST_PARALLEL, Options
from intercut.readers.formats import Format, format_of
from intercut.readers.problems import OffDiagonal, Sense
from intercut.results import plots
from intercut.results.outcome import Outcome
from intercut.results.runs import save_runs
from intercut.results.saving import require_writable, save_solution
from intercut.sources.base import CutSource
from intercut.sources.client import Client
from intercut.sources.local import Local
from intercut.sources.private import ServiceProcess
from intercut_core.cuts.request import FAMILIES, checked_families
from intercut_core.errors import IntercutError, InvalidRequest

INTERRUPTED = 128 + signal.SIGINT


def solve(
    file: Annotated[
        Path, typer.Argument(help="A graph, a QUBO, a model or a table of candidates. It may be compressed.")
    ],
    format: Annotated[Format | None, Option(help="By default the extension decides, or else the content.")] = None,
    url: Annotated[str | None, Option(help="A running service. By default a private one is started.")] = None,
    token: Annotated[str | None, Option(help="The service's bearer token. Default: INTERCUT_TOKEN.")] = None,
    local: Annotated[bool, Option("--local", help="Compute in this process.")] = False,
    cuts: Annotated[str | None, Option(help=f"none, or a comma-separated list of {', '.join(FAMILIES)}.")] = None,
    strengthen: Annotated[bool, Option(help="Keep negative coefficients, where the paper has zeros.")] = True,
    nested: Annotated[bool, Option(help="Use products of products.")] = True,
    cycles: Annotated[bool, Option(help="With product cuts, use the cycle family too.")] = True,
    effort: Annotated[
        Literal["auto", "bound"], Option(help="Aim at the shortest solve, or the best root bound.")
    ] = "auto",
    root_only: Annotated[bool, Option("--root-only", help="Stop after the root node. Implies --effort bound.")] = False,
    standalone: Annotated[bool, Option("--standalone", help="Turn SCIP's own separators off.")] = False,
    time_limit: Annotated[
        float | None, Option(min=0, metavar="SECONDS", help="Reading the file comes before it.")
    ] = None,
    seed: Annotated[int, Option(min=0, help="For every random choice.")] = 0,
    formulation: Annotated[Literal["compact", "conic"] | None, Option(help="For designs. Default: compact.")] = None,
    choose: Annotated[int | None, Option(min=0, metavar="K", help="For designs: how many rows to choose.")] = None,
    epsilon: Annotated[float | None, Option(help="For designs: the prior is epsilon I. Default for CSV: 1e-6.")] = None,
    prior: Annotated[Path | None, Option(help="For designs: a CSV file with the prior matrix.")] = None,
    columns: Annotated[
        str | None, Option(help="For CSV: the columns to use, by name or position, with commas.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the result as one JSON object.")] = False,
    output: Annotated[
        Path | None, Option(help="Save the result: as SCIP's .sol by that extension, else as JSON.")
    ] = None,
    plot: Annotated[Path | None, Option(help="Draw the bounds over time, as .png, .svg or .pdf.")] = None,
    bounds: Annotated[
        str | None, Option(help=f"One of {', '.join(BOUNDS)}. Default: auto, or none if --cuts is given.")
    ] = None,
    parallel: Annotated[int, Option(min=1, max=MOST_PARALLEL, metavar="N", help="Nodes to bound at a time.")] = 1,
    formula: Annotated[
        str | None,
        Option(metavar="TEXT", help='For CSV: the model, such as "dose + I(dose**2) + metal". It is run as code.'),
    ] = None,
    replicates: Annotated[
        int | None, Option(min=1, metavar="N", help="For designs: how often a row may be used.")
    ] = None,
    keep: Annotated[
        str | None,
        Option(metavar="ROWS", help="For designs: runs already made, such as 1,4-6. They count towards --choose."),
    ] = None,
    runs: Annotated[
        Path | None, Option(help="For designs: save the chosen runs as CSV, with the file's columns.")
    ] = None,
    sense: Annotated[
        Sense | None, Option(help="Where the file does not say. Default: maximize a cut, and minimize the rest.")
    ] = None,
    off_diagonal: Annotated[
        OffDiagonal | None, Option(help="For QUBOs: whether 'i j w' adds w x_i x_j once, or twice as in x'Qx.")
    ] = None,
    problem: Annotated[int | None, Option(min=1, metavar="N", help="Which problem of an OR-Library file.")] = None,
    reduce: Annotated[bool, Option(help="First rewrite the problem in ways that keep its optimum.")] = True,
) -> None:
    """Solve a problem file with SCIP, bounds and intersection cuts."""
    families = None if cuts in (None, "none") else checked_families([name.strip() for name in str(cuts).split(",")])
    bounds = bounds or ("auto" if cuts is None else "none")
    options = Options(
        families, strengthen, effort, nested, cycles, True, seed, bounds, parallel, cuts != "none", reduce
    )
    if url is not None and local:
        raise InvalidRequest("--local", "cannot be combined with --url")
    if output is not None:
        require_writable(output, file, prior)
    if plot is not None:
        plots.require_plottable(plot)
        require_writable(plot, file, prior, output)
    if runs is not None:
        if (format or format_of(file)) not in ("design", "csv"):
            raise InvalidRequest("--runs", "applies to design and CSV files only")
        require_writable(runs, file, prior, output, plot)

    with ExitStack() as stack:
        connect = (lambda: None) if cuts == bounds == "none" else _start_source(stack, url, token, local)
        from intercut.readers.files import read_file  # Only now, so that the service starts while these load.
        from intercut.solving import solve_reading

        # The matrices are small, and idle BLAS threads would spin on the core that the service needs.
        stack.enter_context(threadpool_limits(1, user_api="blas"))
        # SCIP and Ipopt print some lines even when silenced, such as on Ctrl-C, and they would corrupt --json.
        stack.enter_context(redirected(STANDARD_OUTPUT, to=STANDARD_ERROR))
        names = None if columns is None else [name.strip() for name in columns.split(",")]
        reading = read_file(
            file,
            format,
            sense=sense,
            off_diagonal=off_diagonal,
            problem=problem,
            formulation=formulation,
            choose=choose,
            epsilon=epsilon,
            prior=prior,
            columns=names,
            formula=formula,
            replicates=replicates,
            keep=keep,
        )
        say(f"{file.name}: {reading.description}")
        for doubt in reading.warnings:
            say(f"warning: {doubt}")
        source = connect()
        gc.freeze()  # Python's collector would walk the whole problem again and again during the solve.
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        outcome = solve_reading(
            reading,
            source,
            options,
            root_only=root_only,
            standalone=standalone,
            time_limit=time_limit,
            on_progress=stack.enter_context(live_progress()),
        )
    _report(outcome, file, as_json, output, plot)
    if runs is not None and reading.sheet is not None:
        if outcome.solution is None:
            raise IntercutError(f"{runs}: not written, because no design was found")
        save_runs(runs, reading.sheet, outcome.solution.values())
    if outcome.status == "userinterrupt":
        raise typer.Exit(INTERRUPTED)


def _start_source(stack: ExitStack, url: str | None, token: str | None, local: bool) -> Callable[[], CutSource]:
    """Returns a call that waits until the source is ready. A wrong URL or token fails here, at once."""
    if url is None and not local:
        process = stack.enter_context(ServiceProcess())
        return lambda: stack.enter_context(process.connect())
    source = stack.enter_context(Local() if url is None else Client(url, token=token))
    source.check()
    return lambda: source


def _report(outcome: Outcome, file: Path, as_json: bool, output: Path | None, plot: Path | None) -> None:
    print(json.dumps(outcome.as_json()) if as_json else summary(outcome), flush=True)
    if output is not None:
        save_solution(output, outcome)
    if plot is not None:
        plots.plot_bounds(plot, plain(file.name), outcome.history)
