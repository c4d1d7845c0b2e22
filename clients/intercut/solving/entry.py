"""Solves a problem from a file or an object: by the search if that can take all of it, and else by SCIP."""

import logging
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any

from intercut.checkpoints.checkpointer import Keeper
from intercut.checkpoints.ends import EndsStore
from intercut.interruptions import sigterm_as_ctrl_c
from intercut.options import CHECKPOINT_SECONDS, Options, checked_seconds
from intercut.program.starts import Start, evaluated_start
from intercut.readers.problems import Reading
from intercut.results.outcome import Bounds, Outcome
from intercut.search.driver import Handover, Solver, WholeSolve, searchable
from intercut.sources.base import CutSource
from intercut.sources.connection import Line

_log = logging.getLogger("intercut")


def solve_reading(
    reading: Reading,
    source: CutSource | None,
    options: Options,
    *,
    time_limit: float | None = None,
    on_progress: Callable[[Bounds], object] | None = None,
    root_only: bool = False,
    standalone: bool = False,
    start: Start | None = None,
    checkpoint: Path | None = None,
    checkpoint_seconds: float = CHECKPOINT_SECONDS,
) -> Outcome:
    """The first keyword arguments are those of `intercut.scip.solve`."""
    checked_seconds(time_limit)
    checked_seconds(checkpoint_seconds, "checkpoint_seconds")
    keeper = None if checkpoint is None else Keeper(checkpoint, checkpoint_seconds, reading)
    starts = [*(() if start is None else (start,)), *(() if keeper is None else keeper.starts)]
    program = reading.program
    points = [evaluated_start(own, program, reading.names, reading.rows) for own in starts if program is not None]
    if keeper is not None and keeper.resumed:
        _log.info("%s: resuming", keeper.path)

    def with_scip(seconds: float | None, found: Start | None = None) -> Outcome:
        from intercut.backend.files import model_of
        from intercut.scip import solve  # Only now is SCIP loaded.

        model = model_of(reading)
        model.hideOutput()
        flags: dict[str, Any] = {"root_only": root_only, "standalone": standalone, **asdict(options)}
        flags["starts"] = starts if found is None else [found]
        if keeper is None:
            return solve(model, source, time_limit=seconds, on_progress=on_progress, **flags)
        _log.warning("%s: SCIP's tree cannot be saved, so it will hold only the best solution and bound", keeper.path)
        store = EndsStore(keeper, model.getObjectiveSense(), on_progress)
        flags |= {"on_progress": store.on_progress, "on_solution": store.on_solution}
        return store.concluded(solve(model, source, time_limit=0 if store.is_proved else seconds, **flags))

    with nullcontext() if keeper is None else sigterm_as_ctrl_c(passed_on=True):
        if source is None or root_only or standalone or (goal := searchable(program, options)) is None:
            return with_scip(time_limit)
        search = WholeSolve(goal, reading.names, Line(source), options, on_progress, keeper)
        return search.run(time_limit, Solver(_join, with_scip), points)


def _join(handover: Handover) -> Outcome:
    from intercut.scip.solving import join

    return join(handover)
