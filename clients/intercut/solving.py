"""Solves a problem from a file or an object: by the search if that can take all of it, and else by SCIP."""

from collections.abc import Callable
from dataclasses import asdict

from intercut.options import Options, checked_seconds
from intercut.readers.problems import Reading
from intercut.results.outcome import Bounds, Outcome
from intercut.search.solving import Handover, WholeSolve, searchable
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
    goal = None if source is None or root_only or standalone else searchable(reading.program, options)
    if source is not None and goal is not None:
        return WholeSolve(goal, reading.names, Line(source), options, on_progress).run(time_limit, _with_scip)
    from intercut.scip import solve  # Only now is SCIP loaded.
    from intercut.scip.models.files import model_of

    model = model_of(reading)
    model.hideOutput()
    flags = {"root_only": root_only, "standalone": standalone, **asdict(options)}
    return solve(model, source, time_limit=time_limit, on_progress=on_progress, **flags)


def _with_scip(handover: Handover) -> Outcome:
    from intercut.scip.solving import join

    return join(handover)
