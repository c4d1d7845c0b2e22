"""`intercut solve`."""

import gc
import json
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer
from threadpoolctl import threadpool_limits
from typer import Option

import intercut
from intercut.cli.terminal import say, say_notices_and_warnings
from intercut.descriptors import STANDARD_ERROR, STANDARD_OUTPUT, redirected
from intercut.interruptions import sigterm_as_ctrl_c
from intercut.options import BOUNDS, CHECKPOINT_SECONDS, MOST_PARALLEL, Options
from intercut.program.problem import Sense
from intercut.readers.formats import Format, format_of
from intercut.readers.problems import OffDiagonal
from intercut.results import plots
from intercut.results.outcome import Outcome
from intercut.results.report import plain, shown_progress, summary
from intercut.results.runs import save_runs
from intercut.results.saving import require_writable, save_solution
from intercut.sources.base import CutSource
from intercut.sources.local import Local
from intercut.sources.private import ServiceProcess
from intercut_core.cuts.request import FAMILIES
from intercut_core.errors import IntercutError, InvalidRequest


def _parallel(text: str) -> str:
    if text != "auto" and not (text.isdecimal() and 1 <= int(text) <= MOST_PARALLEL):
        raise typer.BadParameter(f"must be auto, or a whole number from 1 to {MOST_PARALLEL}")
    return text


def solve(
    file: Annotated[
        Path, typer.Argument(help="A graph, a QUBO, a model or a table of candidates. It may be compressed.")
    ],
    format: Annotated[Format | None, Option(help="By default the extension decides, or else the content.")] = None,
    url: Annotated[str | None, Option(help="Compute on this running service.")] = None,
    token: Annotated[str | None, Option(help="The service's bearer token. Default: INTERCUT_TOKEN.")] = None,
    local: Annotated[bool, Option("--local", help="Compute in this process, which is the default.")] = False,
    service: Annotated[bool, Option("--service", help="Compute on a private service, on loopback.")] = False,
    dask: Annotated[str | None, Option(metavar="ADDRESS", help="Compute on this Dask scheduler's workers.")] = None,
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
    parallel: Annotated[
        str,
        Option(
            metavar="N|auto", parser=_parallel, help="Nodes to bound at a time. auto is one for each core or worker."
        ),
    ] = "auto",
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
    gap: Annotated[float, Option(min=0, metavar="G", help="Stop at this relative gap, such as 0.01.")] = 0.0,
    start: Annotated[Path | None, Option(help="A solution to start from, as --output or SCIP wrote it.")] = None,
    checkpoint: Annotated[Path | None, Option(help="Save the solve in this file, and resume if it exists.")] = None,
    checkpoint_seconds: Annotated[float, Option(min=0, metavar="SECONDS", help="Between saves.")] = CHECKPOINT_SECONDS,
    blocks: Annotated[
        str | None, Option(metavar="SIZES", help="For designs: the runs in each block, such as 5,5,6.")
    ] = None,
    target: Annotated[float | None, Option(metavar="VALUE", help="Stop once a solution is at least this good.")] = None,
    best: Annotated[int | None, Option(min=1, metavar="K", help="Find the K best distinct solutions.")] = None,
    within: Annotated[
        float | None, Option(min=0, metavar="D", help="Find the solutions that are at most D worse than the best.")
    ] = None,
    explain: Annotated[
        bool, Option("--explain", help="If the model is infeasible, name constraints that cannot all hold.")
    ] = False,
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Write a proof of the result, which intercut verify checks.")
    ] = None,
) -> None:
    """Solve a problem file."""
    given = dict(locals())  # A flag has the name of the option that it sets.
    options = Options.of_flags(given)
    places = {"--url": url is not None, "--local": local, "--service": service, "--dask": dask is not None}
    if len(flags := [flag for flag, given in places.items() if given]) > 1:
        raise InvalidRequest(flags[1], f"cannot be combined with {flags[0]}")
    if checkpoint is not None:
        require_writable(checkpoint, file, prior, output, plot, runs, start)
    if certificate is not None:
        require_writable(certificate, file, prior, output, plot, runs, start, checkpoint)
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
        connect = (lambda: None) if options.is_scip_alone else _start_source(stack, url, token, service, dask)
        from intercut.readers.experiment import Experiment  # Only now, so that the service starts while these load.
        from intercut.readers.files import file_options_of
        from intercut.solving.entry import solve_problem
        from intercut.solving.problems import read_problem

        # The matrices are small, and idle BLAS threads would spin on the cores that the search needs.
        stack.enter_context(threadpool_limits(1, user_api="blas"))
        say_notices_and_warnings()
        # SCIP and Ipopt print some lines even when silenced, such as on Ctrl-C, and they would corrupt --json.
        stack.enter_context(redirected(STANDARD_OUTPUT, to=STANDARD_ERROR))
        read = read_problem(file, **file_options_of(given))
        design = read if isinstance(read, Experiment) else None
        if runs and design and design.sheet:
            design.require_room_for_blocks("--blocks", design.sheet.header or ())
        say(f"{file.name}: {read.description}")
        for doubt in read.warnings:
            say(f"warning: {doubt}")
        options = replace(options, client=connect())
        gc.freeze()  # Python's collector would walk the whole problem again and again during the solve.
        signals = stack.enter_context(sigterm_as_ctrl_c(passed_on=False)) if checkpoint is not None else []
        outcome = solve_problem(read, replace(options, progress=stack.enter_context(shown_progress(sys.stderr))))
    chosen_runs = design.runs(outcome.solution.values()) if design and outcome.solution else None
    _report(outcome, file, as_json, output, plot)
    if runs and design and design.sheet:
        if chosen_runs is None:
            raise IntercutError(f"{runs}: not written, because no design was found")
        save_runs(runs, design.sheet, chosen_runs[0], chosen_runs[1] if blocks else None)
    if outcome.status == "userinterrupt":
        raise typer.Exit(128 + (signals[0] if signals else signal.SIGINT))


def _start_source(
    stack: ExitStack, url: str | None, token: str | None, service: bool, dask: str | None
) -> Callable[[], CutSource]:
    """Returns a call that waits until the source is ready. A wrong address or token fails here, at once."""
    if service:
        process = stack.enter_context(ServiceProcess())
        return lambda: stack.enter_context(process.connect())
    source: CutSource
    if dask is not None:
        from intercut.sources.pool import Pool, connect_to_dask

        source = Pool(stack.enter_context(connect_to_dask(dask)))
    elif url is not None:
        source = stack.enter_context(intercut.Client(url, token=token))
    else:
        return Local
    source.check()
    return lambda: source


def _report(outcome: Outcome, file: Path, as_json: bool, output: Path | None, plot: Path | None) -> None:
    print(json.dumps(outcome.as_json()) if as_json else summary(outcome), flush=True)
    if output is not None:
        save_solution(output, outcome)
    if plot is not None:
        plots.plot_bounds(plot, plain(file.name), outcome.history)
