"""A whole solve with the keyword options of `intercut.solve`, as every front door runs it."""

import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from intercut.options import CHECKPOINT_SECONDS, Options, Parallel, workers_of
from intercut.program.starts import Start
from intercut.readers.problems import Problem
from intercut.readers.text import FilePath
from intercut.results.outcome import Outcome, Progress
from intercut.results.report import shown_progress, summary
from intercut.solving.entry import solve_reading
from intercut.sources.base import CutSource
from intercut.sources.local import Local
from intercut_core.errors import InvalidRequest


class Settings(NamedTuple):
    time_limit: float | None = None
    gap: float = 0.0
    parallel: Parallel = "auto"
    seed: int = 0
    reduce: bool = True
    client: CutSource | None = None
    checkpoint: FilePath | None = None
    checkpoint_seconds: float = CHECKPOINT_SECONDS
    progress: bool | Callable[[Progress], object] = False

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Settings":
        """An option that is None keeps its default."""
        if unknown := sorted(options.keys() - cls._fields):
            raise InvalidRequest(unknown[0], f"is no option of Intercut, which has {', '.join(cls._fields)}")
        return cls(**{name: value for name, value in options.items() if value is not None})

    def solve(self, reading: Problem, *, start: Start | None = None, log: TextIO | None = None) -> Outcome:
        """A `log` gets the progress and the result."""
        source = Local() if self.client is None else self.client
        options = Options(seed=self.seed, parallel=workers_of(self.parallel, source), reduce=self.reduce, gap=self.gap)
        log = log or (sys.stderr if self.progress is True else None)
        followers: list[Callable[[Progress], object]] = []
        with ExitStack() as stack:
            followers += [] if log is None else [stack.enter_context(shown_progress(log))]
            followers += [self.progress] if callable(self.progress) else []
            outcome = solve_reading(
                reading,
                source,
                options,
                time_limit=self.time_limit,
                on_progress=lambda now: [follow(now) for follow in followers],
                start=start,
                checkpoint=None if self.checkpoint is None else Path(self.checkpoint),
                checkpoint_seconds=self.checkpoint_seconds,
            )
        if log is not None:
            print(summary(outcome, with_solution=False), file=log, flush=True)
        return outcome
