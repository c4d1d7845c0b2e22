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
from intercut.options import CHECKPOINT_SECONDS, MOST_PARALLEL, Options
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
from intercut_core.errors import IntercutError, InvalidRequest
from intercut_core.wire.solve_flags import HELP


def _parallel(text: str) -> str:
    if text != "auto" and not (text.isdecimal() and 1 <= int(text) <= MOST_PARALLEL):
        raise typer.BadParameter(f"must be auto, or an integer from 1 to {MOST_PARALLEL}")
    return text


def solve(
    file: Annotated[
        Path, typer.Argument(help="A graph, a QUBO, a model or a table of candidates. It may be compressed.")
    ],
    # Reading the file.
    format: Annotated[Format | None, Option(help=HELP["format"])] = None,
    sense: Annotated[Sense | None, Option(help=HELP["sense"])] = None,
    off_diagonal: Annotated[OffDiagonal | None, Option(help=HELP["off_diagonal"])] = None,
    problem: Annotated[int | None, Option(min=1, metavar="N", help=HELP["problem"])] = None,
    # When to stop, and what to report.
    time_limit: Annotated[float | None, Option(min=0, metavar="SECONDS", help=HELP["time_limit"])] = None,
    gap: Annotated[float, Option(min=0, metavar="G", help=HELP["gap"])] = 0.0,
    target: Annotated[float | None, Option(metavar="VALUE", help=HELP["target"])] = None,
    best: Annotated[int | None, Option(min=1, metavar="K", help=HELP["best"])] = None,
    within: Annotated[float | None, Option(min=0, metavar="D", help=HELP["within"])] = None,
    explain: Annotated[bool, Option("--explain", help=HELP["explain"])] = False,
    as_json: Annotated[bool, Option("--json", help="Print the result as one JSON object.")] = False,
    output: Annotated[
        Path | None, Option(help="Save the result. A name that ends in .sol gets SCIP's format, and any other JSON.")
    ] = None,
    plot: Annotated[Path | None, Option(help="Draw the primal and dual bounds over time: .png, .svg or .pdf.")] = None,
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Write a proof of the result, which intercut verify can check.")
    ] = None,
    # Where to compute, and long solves.
    local: Annotated[bool, Option("--local", help="Compute bounds and cuts in this process (the default).")] = False,
    url: Annotated[str | None, Option(help="Compute them on the running service at this URL.")] = None,
    token: Annotated[str | None, Option(help="That service's bearer token. Default: INTERCUT_TOKEN.")] = None,
    service: Annotated[
        bool, Option("--service", help="Compute them on a service that this command starts on loopback.")
    ] = False,
    dask: Annotated[
        str | None, Option(metavar="ADDRESS", help="Compute them on this Dask scheduler's workers.")
    ] = None,
    parallel: Annotated[str, Option(metavar="N|auto", parser=_parallel, help=HELP["parallel"])] = "auto",
    start: Annotated[
        Path | None, Option(help="Start from the solution in this file, as written by --output or by SCIP.")
    ] = None,
    checkpoint: Annotated[
        Path | None, Option(help="Save the state of the solve in this file, and resume from it if it exists.")
    ] = None,
    checkpoint_seconds: Annotated[
        float, Option(min=0, metavar="SECONDS", help="The time between two saves of the checkpoint.")
    ] = CHECKPOINT_SECONDS,
    seed: Annotated[int, Option(min=0, help=HELP["seed"])] = 0,
    # Designs.
    choose: Annotated[int | None, Option(min=0, metavar="K", help=HELP["choose"])] = None,
    blocks: Annotated[str | None, Option(metavar="SIZES", help=HELP["blocks"])] = None,
    formula: Annotated[
        str | None,
        Option(
            metavar="TEXT",
            help='For designs: the regression model, such as "dose + I(dose**2) + metal". It is run as Python code.',
        ),
    ] = None,
    columns: Annotated[str | None, Option(help=HELP["columns"])] = None,
    replicates: Annotated[int | None, Option(min=1, metavar="N", help=HELP["replicates"])] = None,
    keep: Annotated[str | None, Option(metavar="ROWS", help=HELP["keep"])] = None,
    epsilon: Annotated[float | None, Option(help=HELP["epsilon"])] = None,
    prior: Annotated[Path | None, Option(help="For designs: a CSV file with the prior information matrix.")] = None,
    formulation: Annotated[Literal["compact", "conic"] | None, Option(help=HELP["formulation"])] = None,
    runs: Annotated[
        Path | None, Option(help="For designs: save the chosen runs as CSV, with the input's columns.")
    ] = None,
    # Methods and cuts.
    reduce: Annotated[bool, Option(help=HELP["reduce"])] = True,
    bounds: Annotated[str | None, Option(help=HELP["bounds"])] = None,
    cuts: Annotated[str | None, Option(help=HELP["cuts"])] = None,
    strengthen: Annotated[bool, Option(help=HELP["strengthen"])] = True,
    nested: Annotated[bool, Option(help=HELP["nested"])] = True,
    cycles: Annotated[bool, Option(help=HELP["cycles"])] = True,
    effort: Annotated[Literal["auto", "bound"], Option(help=HELP["effort"])] = "auto",
    root_only: Annotated[bool, Option("--root-only", help=HELP["root_only"])] = False,
    standalone: Annotated[bool, Option("--standalone", help=HELP["standalone"])] = False,
) -> None:
    """Solve a problem file.

    It prints how it read the file, and then the best solution and the dual bound. For example:

    intercut solve model.lp --time-limit 60 --output best.sol
    """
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
