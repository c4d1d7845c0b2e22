"""When to separate. Every rule rests on bounds and counted work, so a solve repeats exactly."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from intercut.options import Effort

# One simplex iteration costs about this much for each row of the LP, in the units of `Round.work`.
ITERATION_WORK = 45
# Cuts have paid if the root closed this share of its gap, and they number this share of the first LP's rows.
PAYING_GAIN = 0.2
PAYING_ROWS = 0.05


class LpState(NamedTuple):
    """The state of a solve, as a minimisation."""

    bound: float  # this node's LP value
    incumbent: float  # infinite if there is none
    iterations: int  # simplex iterations so far, strong branching included
    rows: int


@dataclass(frozen=True)
class _Patience:
    rounds: int  # Gains are averaged over this many rounds, since a degenerate LP may need several to move.
    gain: float  # A round must close this share of the gap,
    gain_for_rows: float  # and this much more for each doubling of the LP's rows.


_PATIENCE = {"auto": _Patience(3, 0.01, 0.1), "bound": _Patience(10, 0.0001, 0.0)}


class RootPacing:
    """Ends the root's rounds once they gain too little for what they add to the LP."""

    def __init__(self, effort: Effort) -> None:
        self._patience = _PATIENCE[effort]
        self._history: list[LpState] = []
        self.finished = False

    def proceed(self, now: LpState) -> bool:
        self._history.append(now)
        rounds = self._patience.rounds
        if not self.finished and len(self._history) > rounds:
            first, then = self._history[0], self._history[-1 - rounds]
            # A poor incumbent overstates the gap. What the cuts have gained so far is then the better guess.
            gap = min(now.incumbent - now.bound, now.bound - first.bound)
            growth = max(now.rows - then.rows, 0) / max(then.rows, 1)
            needed = gap * (rounds * self._patience.gain + growth * self._patience.gain_for_rows)
            self.finished = now.bound - then.bound <= max(needed, 1e-9 * abs(now.bound))
        return not self.finished

    def paid(self, cuts: int) -> bool:
        """Whether this many cuts are a real part of the LP, and the root closed a good part of its gap."""
        if not self._history:
            return False
        first, last = self._history[0], self._history[-1]
        gained, gap = last.bound - first.bound, last.incumbent - first.bound
        needed = PAYING_GAIN * gap if math.isfinite(gap) else 1e-6 * abs(last.bound)
        return cuts >= PAYING_ROWS * first.rows and gained > needed


class Account:
    """Weighs the separator's work against the LP's."""

    def __init__(self) -> None:
        self._iterations = 0
        self._lp_work = 0
        self._own_work = 0

    def observe(self, now: LpState) -> None:
        self._lp_work += ITERATION_WORK * now.rows * max(now.iterations - self._iterations, 0)
        self._iterations = now.iterations

    def charge(self, work: int) -> None:
        self._own_work += work

    def within(self, share: float) -> bool:
        return self._own_work <= share * self._lp_work
