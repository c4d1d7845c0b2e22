"""The best solution and bound of a solve whose tree cannot be saved."""

from collections.abc import Callable
from dataclasses import replace

from intercut.checkpoints.checkpointer import Checkpointer
from intercut.program.starts import Start
from intercut.results.outcome import Outcome, Progress


class EndsStore:
    """A tree that the checkpoint holds from another route stays in it, and stays valid."""

    def __init__(
        self, checkpointer: Checkpointer, sense: str, on_progress: Callable[[Progress], object] | None
    ) -> None:
        self._checkpointer, self._sign, self._on_progress = checkpointer, 1 if sense == "maximize" else -1, on_progress
        self._solution, self._earlier = next(iter(checkpointer.starts), None), checkpointer.saved
        self._value = checkpointer.saved.value

    @property
    def is_proved(self) -> bool:
        return self._meet(self._earlier.value, self._earlier.bound)

    def on_solution(self, solution: Start, value: float) -> None:
        if self._value is None or self._sign * value > self._sign * self._value:
            self._solution, self._value = solution, value

    def on_progress(self, now: Progress) -> None:
        now = now._replace(dual=self._tighter(now.dual))
        # That SCIP's bounds meet is believed only once its solution has been checked.
        if self._checkpointer.is_due and not self._meet(now.primal, now.dual):
            self._checkpointer.save(self._solution, self._value, now.dual, self._earlier.tree)
        if self._on_progress is not None:
            self._on_progress(now)

    def concluded(self, outcome: Outcome) -> Outcome:
        if outcome.solution is not None and outcome.primal_bound is not None:
            self.on_solution(outcome.solution, outcome.primal_bound)
        bound = self._tighter(None if outcome.status == "unproved" else outcome.dual_bound)
        self._checkpointer.save(self._solution, self._value, bound, self._earlier.tree)
        if self._meet(outcome.primal_bound, self._earlier.bound):
            return replace(outcome, status="optimal", dual_bound=outcome.primal_bound)
        return outcome if outcome.status in ("optimal", "unproved") else replace(outcome, dual_bound=bound)

    def _tighter(self, bound: float | None) -> float | None:
        known = [own for own in (bound, self._earlier.bound) if own is not None]
        return min(known, key=lambda own: self._sign * own, default=None)

    def _meet(self, value: float | None, bound: float | None) -> bool:
        return value is not None and bound is not None and self._sign * (bound - value) <= 1e-12 * abs(value)
