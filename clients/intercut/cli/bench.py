"""`intercut bench`."""

from pathlib import Path
from typing import Annotated, cast, get_args

import typer
from typer import Option

from intercut.bench.suites import Suite
from intercut.cli.terminal import say
from intercut.results import plots
from intercut.results.saving import write_text
from intercut_core.errors import IntercutError, InvalidRequest


def bench(
    folder: Annotated[
        Path,
        typer.Argument(exists=True, file_okay=False, help="A folder of problem files. Its subfolders are included."),
    ],
    suite: Annotated[str, Option(help=f"One or more of {', '.join(get_args(Suite))}, separated by commas.")] = "paper",
    match: Annotated[
        list[str] | None, Option(help="Use only the files that match this pattern. May be repeated.")
    ] = None,
    time_limit: Annotated[float, Option(min=0, metavar="SECONDS", help="The time limit of each solve.")] = 60,
    output: Annotated[Path, Option(help="The folder for the results. Finished runs in it are kept.")] = Path(
        "bench-results"
    ),
    best_known: Annotated[
        Path | None, Option(help="A CSV file of best known values. Default: FOLDER/best-known.csv.")
    ] = None,
    published: Annotated[Path | None, Option(help="A CSV file of the paper's figures, to print beside ours.")] = None,
    jobs: Annotated[int, Option(min=1, help="How many solves to run at the same time.")] = 1,
    url: Annotated[
        str | None, Option(help="The URL of a running service. By default each solve starts its own.")
    ] = None,
) -> None:
    """Repeat the paper's experiment on a folder of files.

    It solves each file with each setting of a suite, and writes results.csv, report.md and plots.
    """
    from rich.console import Console
    from rich.progress import track

    from intercut.bench import references, report
    from intercut.bench.results import read_results, write_results
    from intercut.bench.runner import plan, run_all

    suites = [name.strip() for name in suite.split(",")]
    if not set(suites) <= set(get_args(Suite)):
        raise InvalidRequest("--suite", f"must be one or more of {', '.join(get_args(Suite))}")
    tasks = plan(folder, match or (), cast(list[Suite], suites), time_limit)
    if not tasks:
        raise IntercutError(f"{folder}: holds no problem file for these options")
    table = best_known or folder / "best-known.csv"
    best = references.read_best_known(table) if best_known or table.exists() else {}
    figures = {} if published is None else references.read_published(published)

    output.mkdir(parents=True, exist_ok=True)
    results = {result.key: result for result in read_results(output / "results.csv")}
    waiting = [task for task in tasks if task.key not in results or results[task.key].failed]
    say(f"{len(tasks)} runs, of which {len(tasks) - len(waiting)} are done already")
    for result in track(run_all(folder, waiting, jobs, url), "Solving", len(waiting), console=Console(stderr=True)):
        results[result.key] = result
        write_results(output / "results.csv", list(results.values()))

    finished = list(results.values())
    gaps = references.Gaps(finished, best)
    write_text(output / "report.md", report.markdown(finished, gaps, figures))
    if plots.can_plot():
        report.draw(output, finished, gaps)
    else:
        say("No plots: they need Matplotlib, the plot extra.")
    say(f"Wrote {output / 'report.md'}")

    planned = [results[task.key] for task in tasks if task.key in results]
    faults = [f"{r.file} ({r.setting}): {r.status}" for r in planned if r.failed]
    faults += [
        f"{r.file} ({r.setting}): the dual bound {r.dual_bound} excludes the known value {gaps.best[r.file]}"
        for r in planned
        if r.file in gaps.best and references.contradicts(r, gaps.best[r.file])
    ]
    for fault in faults:
        say(fault)
    if faults:
        raise typer.Exit(1)
