"""Lazy greedy and swaps for a submodular function, in a box and under linear constraints.

A variable is added if that breaks the constraints no further, and either gains something or mends a constraint.
"""

import math
from collections.abc import Callable

import numpy as np

from intercut_core.arrays import Entries, Floats, Indices, Mask
from intercut_core.budget import checkpoint
from intercut_core.compiled.compiler import in_place
from intercut_core.compiled.sparse import Sparse, line, scaled_columns
from intercut_core.constraints import Constraints
from intercut_core.functions.submodular import Submodular
from intercut_core.heuristics.selections import CALL_WORK, SELECTIONS

FIRST_BATCH = 16  # Lazy greedy first renews this many of the largest stale gains, and then four times as many.
IMPROVEMENT = 1e-11  # Of the value. Less may be rounding.
# The first and the last temperature, as shares of what a chosen variable is worth. Measured on eight instances.
HOT, COLD = 0.04, 0.007
COLD_ENOUGH = 8  # Times the temperature: a swap that loses more is not made.
PAIRS = 0.3  # Under a budget, this share of the swaps takes out two variables, to make room for a costly one.
NEARLY_BEST = 0.6  # A variable counts as mending the constraints if it does this share of what the best one does.
TOLERANCE = 1e-12  # Of a violation, in which each constraint has a largest coefficient of about 1.


@in_place
def violation_changes(columns: Entries, least: Floats, most: Floats, activities: Floats, out: Floats) -> float:
    """For each variable, if it were added. Returns the violation as it is."""
    for j in range(len(out)):
        change = 0.0
        for entry in line(columns.start, j):
            r, after = columns.places[entry], activities[columns.places[entry]] + columns.values[entry]
            change += max(least[r] - after, after - most[r], 0.0)
            change -= max(least[r] - activities[r], activities[r] - most[r], 0.0)
        out[j] = change
    total = 0.0
    for r in range(len(least)):
        total += max(least[r] - activities[r], activities[r] - most[r], 0.0)
    return total


class Greedy:
    """`best` is the best feasible point so far, if any. `work` counts all that was done."""

    def __init__(self, function: Submodular, constraints: Constraints, lower: Indices, upper: Indices) -> None:
        self._linear, self._selection, n = function.linear, SELECTIONS[function.kind](function), function.n
        self._lower, self._free, self._chosen = lower > 0, lower < upper, self._selection.chosen
        given = Sparse(*constraints.matrix), *constraints.sides, np.arange(len(constraints))
        self._columns, self._least, self._most = scaled_columns(*given, n)
        _, rows, values = self._columns
        self._activities, self._changes = np.zeros(len(constraints)), np.zeros(n)
        # What each variable takes of the constraints that limit it, as a share of their room.
        taken = np.fmax(values / self._most.clip(1e-9)[rows], values / self._least.clip(max=-1e-9)[rows])
        costs = self._columns.sums(taken)
        self._costs = [np.ones(n), *([costs + 1e-6 * costs.max()] if np.ptp(costs) > 0 else [])]
        self._value, self._violation, self._own_work = 0.0, 0.0, 0.0
        self.best: Mask | None = None
        self._best_value = -math.inf

    @property
    def work(self) -> float:
        return self._own_work + self._selection.work

    def build(self, own_costs: Floats | None = None) -> None:
        """By the gains for each unit of cost. By default all cost the same, and then what they take of a budget."""
        for costs in self._costs if own_costs is None else [own_costs]:
            self.start_from(np.zeros(0, np.int64))
            stale = np.full(len(costs), math.inf)
            while (j := self._best_lazily(stale, costs)) is not None:
                self._flip(j)
            self._record()

    def start_from(self, order: Indices) -> None:
        """The variables that are fixed to 1, and then each of `order` that the constraints have room for."""
        for j in np.flatnonzero(self._chosen & ~self._lower).tolist():
            self._flip(j)
        for j in np.flatnonzero(self._lower & ~self._chosen).tolist():
            self._add_if_finite(j)
        for j in order[self._free[order]].tolist():
            if self._allowed()[j]:
                self._add_if_finite(j)

    def _add_if_finite(self, j: int) -> None:
        if self._selection.gains(np.array([j]))[0] > -math.inf:
            self._flip(j)

    def _flip(self, j: int) -> None:
        checkpoint()
        sign, own = -1.0 if self._chosen[j] else 1.0, slice(*self._columns.start[j : j + 2])
        self._value += self._selection.flip(j) + sign * self._linear[j]
        self._activities[self._columns.places[own]] += sign * self._columns.values[own]
        self._own_work += CALL_WORK

    def _allowed(self) -> Mask:
        checkpoint()
        self._violation = violation_changes(self._columns, self._least, self._most, self._activities, self._changes)
        self._own_work += 2 * CALL_WORK + 2 * (len(self._changes) + len(self._columns.values))
        return (self._changes <= TOLERANCE) & (self._free > self._chosen)

    def _candidates(self) -> tuple[Indices, float]:
        """And the gain that one must beat. While some mend a constraint, only the best at that are candidates."""
        allowed = self._allowed()
        if self._violation > 0 and (mending := allowed & (self._changes < -TOLERANCE)).any():
            return np.flatnonzero(mending & (self._changes <= NEARLY_BEST * self._changes[mending].min())), -math.inf
        return np.flatnonzero(allowed), 0.0

    def _best_lazily(self, stale: Floats, costs: Floats) -> int | None:
        """Gains only fall, so a stale one that is below a fresh one need not be renewed. The first of equals wins."""
        (waiting, floor), batch = self._candidates(), FIRST_BATCH
        candidates, best = waiting, -math.inf
        while len(waiting):
            own = waiting if batch >= len(waiting) else waiting[np.argpartition(-stale[waiting], batch)[:batch]]
            stale[own] = (self._selection.gains(own) + self._linear[own]) / costs[own]
            best, batch = max(best, stale[own].max()), 4 * batch
            waiting = np.setdiff1d(waiting[stale[waiting] >= best], own, assume_unique=True)
            self._own_work += 10 * CALL_WORK + 5 * len(candidates)
            checkpoint()
        return int(candidates[stale[candidates].argmax()]) if best > floor else None

    def _record(self) -> None:
        """After `_allowed`."""
        if self._violation <= TOLERANCE and self._value > self._best_value and self._chosen[self._lower].all():
            self.best, self._best_value = self._chosen.copy(), self._value

    def _exchange(self, leaving: list[int], costs: Floats, heat: float, random: np.random.Generator) -> bool:
        """Takes some out and fills up greedily, with noise of the size `heat`. True if that is an improvement."""
        value, violation, flipped = self._value, self._violation, list(leaving)
        for j in leaving:
            self._flip(j)
        while len((found := self._candidates())[0]):
            candidates, floor = found
            gains = self._selection.gains(candidates) + self._linear[candidates]
            self._own_work += 4 * CALL_WORK + 4 * len(candidates)
            scores = gains if costs is self._costs[0] else gains * (costs[leaving].sum() or 1) / costs[candidates]
            if not gains[best := scores.argmax()] > floor:
                break
            if heat and len(near := np.flatnonzero(scores > max(scores[best] - COLD_ENOUGH * heat, floor))) > 1:
                best = near[(scores[near] + heat * random.gumbel(size=len(near))).argmax()]
            flipped.append(int(candidates[best]))
            self._flip(flipped[-1])
        self._record()
        if abs(self._violation - violation) > TOLERANCE:
            gain = math.copysign(math.inf, violation - self._violation)
        else:
            gain = self._value - value
        if gain < -(COLD_ENOUGH if len(flipped) == 2 else 1) * heat - IMPROVEMENT * abs(value):
            for j in reversed(flipped):
                self._flip(j)
            self._violation = violation
        return gain > IMPROVEMENT * abs(value) and flipped != 2 * leaving

    def swap(self, stop: Callable[[], bool]) -> None:
        """Until no chosen variable has a better replacement."""
        random = np.random.default_rng(0)
        self._allowed()
        self._exchange([], self._costs[-1], 0.0, random)
        improved = True
        while improved:
            improved = False
            for j in np.flatnonzero(self._chosen & self._free).tolist():
                for costs in self._costs:
                    if stop():
                        return
                    improved |= bool(self._chosen[j]) and self._exchange([j], costs, 0.0, random)

    def anneal(self, work: float, stop: Callable[[], bool], random: np.random.Generator) -> None:
        """Swaps at a falling temperature, for about this much work, and then at none."""
        begun, members = self.work, np.flatnonzero(self._chosen & self._free)
        if not len(members):
            return
        worth = float(np.median([self._loss_of(j) for j in random.permutation(members)[:5].tolist()]))
        self._allowed()
        while (done := (self.work - begun) / work) < 1 and not stop() and len(members):
            heat = worth * HOT * (COLD / HOT) ** done
            for j in random.permutation(members)[:8].tolist():
                leaving = {j, int(random.choice(members))} if len(self._costs) > 1 and random.random() < PAIRS else {j}
                costs = self._costs[int(random.random() * len(self._costs))]
                self._exchange([j for j in leaving if self._chosen[j]], costs, heat, random)
            members = np.flatnonzero(self._chosen & self._free)
        self.swap(lambda: stop() or self.work > begun + 2 * work)

    def _loss_of(self, j: int) -> float:
        """Without the linear part, which leaves a facility that just pays for itself with nothing."""
        self._selection.flip(j)
        return abs(self._selection.flip(j))
