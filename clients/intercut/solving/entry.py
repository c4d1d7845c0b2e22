"""Solves a problem from a file or an object: by the search if that can take all of it, and else by SCIP."""

import logging
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any

from intercut.checkpoints.checkpointer import Checkpointer
from intercut.checkpoints.ends import EndsStore
from intercut.interruptions import sigterm_as_ctrl_c
from intercut.options import CHECKPOINT_SECONDS, Options, checked_seconds
from intercut.program.starts import Start, evaluated_start
from intercut.readers.problems import Problem
from intercut.results.outcome import Outcome, Progress
from intercut.search.driver import Handover, Solver, WholeSolve, searchable
from intercut.sources.base import CutSource
from intercut.sources.connection import Connection

_log = logging.getLogger("intercut")


def solve_reading(
    reading: Problem,
    source: CutSource | None,
    options: Options,
    *,
    time_limit: float | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    root_only: bool = False,
    standalone: bool = False,
    start: Start | None = None,
    checkpoint: Path | None = None,
    checkpoint_seconds: float = CHECKPOINT_SECONDS,
) -> Outcome:
    """The first keyword arguments are those of `intercut.scip.solve`."""
    checked_seconds(time_limit)
    checked_seconds(checkpoint_seconds, "checkpoint_seconds")
    checkpointer = None if checkpoint is None else Checkpointer(checkpoint, checkpoint_seconds, reading)
    starts = [*(() if start is None else (start,)), *(() if checkpointer is None else checkpointer.starts)]
    program = reading.program
    points = [evaluated_start(own, program, reading.names, reading.rows) for own in starts if program is not None]
    if checkpointer is not None and checkpointer.resumed:
        _log.info("%s: resuming", checkpointer.path)

    def with_scip(seconds: float | None, found: Start | None = None) -> Outcome:
        from intercut.backend.files import model_of
        from intercut.scip import solve  # Only now is SCIP loaded.

        model = model_of(reading)
        model.hideOutput()
        flags: dict[str, Any] = {"root_only": root_only, "standalone": standalone, **asdict(options)}
        flags["starts"] = starts if found is None else [found]
        if checkpointer is None:
            return solve(model, source, time_limit=seconds, on_progress=on_progress, **flags)
        _log.warning(
            "%s: SCIP's tree cannot be saved, so it will hold only the best solution and bound", checkpointer.path
        )
        store = EndsStore(checkpointer, model.getObjectiveSense(), on_progress)
        flags |= {"on_progress": store.on_progress, "on_solution": store.on_solution}
        return store.concluded(solve(model, source, time_limit=0 if store.is_proved else seconds, **flags))

    with nullcontext() if checkpointer is None else sigterm_as_ctrl_c(passed_on=True):
        if source is None or root_only or standalone or (relaxation := searchable(program, options)) is None:
            return with_scip(time_limit)
        search = WholeSolve(relaxation, reading.names, Connection(source), options, on_progress, checkpointer)
        return search.run(time_limit, Solver(_join, with_scip), points)


def _join(handover: Handover) -> Outcome:
    from intercut.scip.solving import join

    return join(handover)
