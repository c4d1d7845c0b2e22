"""Solves a problem from a file or an object: by the search if that can take all of it, and else by SCIP."""

from collections.abc import Callable
from dataclasses import asdict

from intercut.options import Options, checked_seconds
from intercut.readers.problems import Reading
from intercut.results.outcome import Bounds, Outcome
from intercut.search.solving import Handover, Solver, WholeSolve, searchable
from intercut.sources.base import CutSource
from intercut.sources.line import Line


def solve_reading(
    reading: Reading,
    source: CutSource | None,
    options: Options,
    *,
    time_limit: float | None = None,
    on_progress: Callable[[Bounds], object] | None = None,
    root_only: bool = False,
    standalone: bool = False,
) -> Outcome:
    """The keyword arguments are those of `intercut.scip.solve`."""
    checked_seconds(time_limit)

    def with_scip(seconds: float | None) -> Outcome:
        from intercut.scip import solve  # Only now is SCIP loaded.
        from intercut.scip.models.files import model_of

        model, flags = model_of(reading), {"root_only": root_only, "standalone": standalone, **asdict(options)}
        model.hideOutput()
        return solve(model, source, time_limit=seconds, on_progress=on_progress, **flags)

    if source is None or root_only or standalone or (goal := searchable(reading.program, options)) is None:
        return with_scip(time_limit)
    search = WholeSolve(goal, reading.names, Line(source), options, on_progress)
    return search.run(time_limit, Solver(_join, with_scip))


def _join(handover: Handover) -> Outcome:
    from intercut.scip.solving import join

    return join(handover)
