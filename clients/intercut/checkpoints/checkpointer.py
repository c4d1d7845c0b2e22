"""When a solve is saved, and what follows if it cannot be."""

import glob
import math
import time
import warnings
from contextlib import suppress
from pathlib import Path

from intercut.checkpoints.file import Saved, SavedTree, read_checkpoint, write_checkpoint
from intercut.checkpoints.fingerprints import fingerprint_of
from intercut.errors import CheckpointWarning, FileFormatError
from intercut.program.starts import Start
from intercut.readers.problems import Problem
from intercut.results.saving import require_writable

SAVING_SHARE = 0.015  # Of the time. If saves are slower than that, they come less often.


class Checkpointer:
    """`saved` is what the file held, until the first save."""

    def __init__(self, path: Path, seconds: float, reading: Problem) -> None:
        require_writable(path)
        self.path, self._seconds, self._names = path, seconds, list(reading.names.values())
        problem, self.resumed = fingerprint_of(reading), path.exists()
        self.saved = read_checkpoint(path) if self.resumed else Saved(problem)
        if self.saved.problem != problem:
            raise FileFormatError(path, None, "it is the checkpoint of another problem")
        self._next, self._failed = time.monotonic() + seconds, False
        for draft in path.resolve().parent.glob(f".{glob.escape(path.resolve().name)}.*"):
            if draft.suffix[1:].isdecimal():  # A process was killed while it saved.
                with suppress(OSError):
                    draft.unlink()

    @property
    def starts(self) -> list[Start]:
        if isinstance(values := self.saved.solution, list):
            return [dict(zip(self._names, values, strict=True))]
        return [] if values is None else [values]

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._next

    def save(self, solution: Start | None, value: float | None, bound: float | None, tree: SavedTree | None) -> None:
        started, self._next = time.monotonic(), math.inf
        values: list[float] | dict[str, float] | None = None
        if solution is not None:
            by_name = {str(name): number for name, number in solution.items()}
            values = [solution.get(name, 0) for name in self._names] if self._names else by_name
        self.saved = Saved(self.saved.problem, values, value, bound, tree)
        try:
            write_checkpoint(self.path, self.saved)
            self._failed = False
        except OSError as error:
            if not self._failed:
                self._failed, cause = True, error.strerror or error
                message = f"{self.path}: the checkpoint could not be saved, and any earlier one stays: {cause}"
                warnings.warn(message, CheckpointWarning, stacklevel=2)
        finally:
            self._next = started + max(self._seconds, (time.monotonic() - started) / SAVING_SHARE)
