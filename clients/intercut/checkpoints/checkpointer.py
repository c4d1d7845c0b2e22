"""When a solve is saved, and what follows if it cannot be."""

import glob
import logging
import math
import time
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from intercut.checkpoints.file import Saved, read_checkpoint, write_checkpoint
from intercut.checkpoints.fingerprints import fingerprint_of
from intercut.checkpoints.trees import TreeStore
from intercut.errors import CheckpointWarning, FileFormatError
from intercut.program.starts import evaluated_start
from intercut.results.judge import Proof
from intercut.results.outcome import Progress
from intercut.results.saving import require_writable
from intercut.search.driver import Driver
from intercut_core.errors import InvalidRequest

SAVING_SHARE = 0.015  # Of the time. If saves are slower than that, they come less often.


class Checkpointer:
    """It gives the driver what the file holds, if there is one. `saved` is that, until the first save."""

    def __init__(self, path: Path, driver: Driver) -> None:
        require_writable(path)
        self.path, self._driver, self._seconds = path, driver, driver.options.checkpoint_seconds
        self.saved, self._failed = Saved(fingerprint_of(driver.problem)), False
        self._trees: TreeStore | None = None
        driver.on_search = self._take_up_tree
        if path.exists():
            self._resume(read_checkpoint(path))
        self._next = time.monotonic() + self._seconds
        for draft in path.resolve().parent.glob(f".{glob.escape(path.resolve().name)}.*"):
            if draft.suffix[1:].isdecimal():  # A process was killed while it saved.
                with suppress(OSError):
                    draft.unlink()

    def _resume(self, saved: Saved) -> None:
        if saved.problem != self.saved.problem:
            raise FileFormatError(self.path, None, "it is the checkpoint of another problem")
        logging.getLogger("intercut").info("%s: resuming", self.path)
        driver, self.saved, problem = self._driver, saved, replace(self._driver.problem, spins=frozenset())
        if (values := saved.solution) is not None:
            with suppress(InvalidRequest):  # An earlier release may have taken an infeasible point for a solution.
                driver.start_from(
                    evaluated_start(problem, values[: len(problem.names)] if isinstance(values, list) else values)
                )
        if saved.bound is not None:
            driver.judge.proofs["checkpoint"] = Proof(
                problem.program.sign * saved.bound, 0.0, saved.bound == saved.value
            )

    def _take_up_tree(self) -> None:
        if (search := self._driver.search) is not None and self._driver.searches_alone:
            trees = TreeStore(search, self._driver.statistics)
            if self.saved.tree is not None:
                trees.restore(self.saved.tree)
            self._trees = trees

    def save_if_due(self, _: Progress) -> None:
        if time.monotonic() >= self._next and self._driver.is_planned:  # Until then, it has no tree to save.
            self.save()

    def save(self) -> None:
        """A solution or a tree that this solve has nothing to put in the place of stays in the file."""
        started, self._next, judge, problem = time.monotonic(), math.inf, self._driver.judge, self._driver.problem
        bound = problem.program.sign * (judge.value if judge.status == "optimal" else judge.bound)
        saved = self.saved._replace(bound=bound if math.isfinite(bound) else None)
        if (best := judge.incumbent) is not None:
            saved = saved._replace(solution=best.point[list(problem.names)].tolist(), value=best.value)
        self.saved = saved if self._trees is None else saved._replace(tree=self._trees.saved())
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
