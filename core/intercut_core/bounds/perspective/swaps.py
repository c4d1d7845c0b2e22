"""Solutions: a support is rounded from the relaxation, and a tabu search adds, drops and swaps its switches.

Each move's cost is estimated from the current support's optimum, with its tight constraints held tight and its
variables at a bound held there. The few moves that look best are then solved exactly.
"""

import math
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from intercut_core.arrays import Floats, Indices, Mask
from intercut_core.compiled.sparse import Sparse, scaled_columns
from intercut_core.constraints import Constraints, rows_of
from intercut_core.functions import IndicatorQuadratic
from intercut_core.functions.indicators.problem import FEASIBILITY, ContinuousProblem, Support
from intercut_core.heuristics.greedy import TOLERANCE, violation_changes

STIFFNESS = 30.0  # Of a tight constraint, beside a curvature of about 1 in each variable.
TRIES, MOST_TRIES = 4, 20  # Exact solves for one move: of feasible supports, and of any.
MOST_LEAVING = 40  # Switches that are looked at for leaving.
TENURES = 2, 8  # A switch that has changed stays so for a random number of moves in this range.
MENDING = 0.9  # Each move must bring the sum of the squared misses down to this share.
STEP_WORK, PAIR_WORK = 2.5e5, 25


def _with_implied(binary: Constraints, problem: ContinuousProblem, n: int) -> Constraints:
    """A mixed constraint must be within reach of the variables that are on. That is a constraint on the switches."""
    matrices, sides = [], []
    for sign, most in ((1, problem.most), (-1, -problem.least)):
        rows, by_switch = sign * problem.rows, np.pad(sign * problem.by_switch, ((0, 0), (0, 1)))
        np.add.at(by_switch.T, problem.switches, np.minimum(*(rows * ends for ends in problem.box)).T)
        sizes = np.abs(rows) @ np.maximum(-problem.box[0], problem.box[1]) + np.abs(problem.by_switch).sum(axis=1)
        most = most - by_switch[:, n] + 2 * FEASIBILITY * (sizes + 1)
        binds = by_switch[:, :n].clip(0).sum(axis=1) > most
        matrices.append(by_switch[binds, :n])
        sides.append(most[binds])
    implied = Constraints({"matrix": np.vstack(matrices), "upper": np.concatenate(sides)}, n)
    return rows_of([(own.matrix, own.lower, own.upper) for own in (binary, implied)], n)


class Swaps:
    """`best` is the best support so far, if any. `work` counts all that was done."""

    def __init__(self, function: IndicatorQuadratic, binary: Constraints, lower: Indices, upper: Indices) -> None:
        self._problem, n = function.problem, function.n
        binary = _with_implied(binary, function.problem, n)
        self._fees, self._lower, self._free = -function.linear / function.unit, lower > 0, lower < upper
        self._rows = scaled_columns(Sparse(*binary.matrix), *binary.sides, np.arange(len(binary)), n)
        self._main = np.full(n + 1, -1)  # Each switch's variable of most curvature stands for it in the estimates.
        order = np.argsort(self._problem.matrix.diagonal())
        self._main[self._problem.switches[order]] = order
        self._main, self._known = self._main[:n], dict[bytes, tuple[float, Support | None]]()
        self.best: Mask | None = None
        self.work, self._best_cost = 0.0, math.inf

    def _changes(self, chosen: Mask) -> tuple[float, Floats]:
        """How far the binary constraints are broken, and what adding each switch would change in that."""
        (columns, least, _), changes = self._rows, np.zeros(len(chosen))
        entries = columns.of_lines(np.flatnonzero(chosen))
        activities = np.bincount(columns.places[entries], columns.values[entries], len(least)).astype(np.float64)
        self.work += 1.5e4 + 2 * len(columns.values)
        return violation_changes(*self._rows, activities, changes), changes

    def _solved(self, chosen: Mask) -> tuple[float, Support | None]:
        if (key := np.packbits(chosen).tobytes()) not in self._known:
            self.work += self._problem.work_of(chosen)
            support = self._problem.solve(chosen)
            cost = math.inf if support is None else support.cost + float(self._fees @ chosen)
            if len(self._known) * len(self._problem.costs) > 1e6:
                self._known.clear()
            self._known[key] = cost, support
            if cost < self._best_cost:
                self.best, self._best_cost = chosen.copy(), cost
        return self._known[key]

    def rounded(self, shares: Floats) -> Mask | None:
        """The switches with the largest shares, as many as those add up to. None if that cannot be made feasible."""
        chosen, count, order = self._lower.copy(), round(float(shares.sum())), np.argsort(-shares)
        violation, changes = self._changes(chosen)
        for j in order[self._free[order]].tolist():
            if violation <= TOLERANCE and chosen.sum() >= count:
                break
            if changes[j] <= TOLERANCE * (1 if chosen.sum() < count else -1):
                chosen[j] = True
                violation, changes = self._changes(chosen)
        return self._mended(chosen) if violation <= TOLERANCE else None

    def _mended(self, chosen: Mask) -> Mask | None:
        """By moves that bring the continuous variables nearer to keeping their constraints."""
        problem, (lower, upper), least = self._problem, self._problem.box, math.inf
        trials = [chosen]
        for _ in range(len(chosen) + 1):
            if (found := next((own for own in trials if self._solved(own)[1] is not None), None)) is not None:
                return found
            self.work += sum(map(problem.work_of, trials))
            misses, chosen = min(((problem.misses(own), own) for own in trials), key=lambda own: own[0] @ own[0])
            if not misses @ misses < MENDING * least:
                break
            least, slopes = float(misses @ misses), misses @ problem.rows
            own = np.bincount(problem.switches + 1, np.minimum(slopes * lower, slopes * upper), len(chosen) + 1)[1:]
            changes = np.append(own + misses @ problem.by_switch, 0.0)
            leaving = np.flatnonzero(chosen & self._free)
            leaving = np.append(leaving[np.argsort(-changes[leaving])[:MOST_LEAVING]], len(chosen))
            moves = self._best_moves(chosen, leaving, changes - changes[leaving, None])
            if not (trials := [own for _, _, own in islice(moves, TRIES)]):
                break
        return None

    def _best_moves(self, chosen: Mask, leaving: Indices, estimates: Floats) -> Iterator[tuple[float, list[int], Mask]]:
        """That keep the binary constraints. Each comes with its estimate and its switches, of which n is none."""
        n = len(chosen)
        estimates[:, :n][:, chosen | ~self._free] = estimates[-1, -1] = np.inf
        for row, i in enumerate(leaving.tolist() if len(self._rows[1]) else ()):
            violation, more = self._changes(chosen & (np.arange(n) != i))
            estimates[row, np.append(more, 0.0) + violation > TOLERANCE] = np.inf
        places = np.argpartition(estimates, min(MOST_TRIES, estimates.size - 1), axis=None)[:MOST_TRIES]
        for place in places[np.argsort(estimates.flat[places])].tolist():
            if estimates.flat[place] < np.inf:
                trial, move = np.append(chosen, False), [int(leaving[place // (n + 1)]), place % (n + 1)]
                trial[move] = False, True
                yield float(estimates.flat[place]), move, trial[:n]

    def walk(self, chosen: Mask, patience: int, stop: Callable[[], bool], random: np.random.Generator) -> None:
        """From a feasible support, until this many moves in a row have found nothing better than the walk's best."""
        (cost, support), frozen, idle = self._solved(chosen), np.zeros(len(chosen) + 1, np.int64), 0
        lowest = cost
        while support is not None and idle <= patience and not stop():
            leaving, estimates = self._estimates(chosen, support)
            record, reached, best, tries = lowest - 1e-9 * abs(lowest), math.inf, None, 0
            estimates[((frozen[leaving, None] > 0) | (frozen > 0)) & (cost + estimates > record)] = np.inf
            for estimate, move, trial in self._best_moves(chosen, leaving, estimates):
                if cost + estimate >= reached or tries == TRIES:
                    break
                if (own := self._solved(trial)[0]) < (math.inf if frozen[move].max() <= 0 else record):
                    reached, best, tries = min(own, reached), (move, trial) if own < reached else best, tries + 1
            if best is None:
                return
            move, chosen = best
            frozen -= 1
            frozen[move], frozen[-1] = random.integers(*TENURES, size=2), 0
            cost, support = self._solved(chosen)
            lowest, idle = (cost, 0) if cost < record else (lowest, idle + 1)

    def _estimates(self, chosen: Mask, support: Support) -> tuple[Indices, Floats]:
        """The switches that may leave, and the change in cost for each with each that may enter. The last is none."""
        problem, w, main, n = self._problem, support.weights, self._main, len(chosen)
        on, tight = np.flatnonzero(problem.switched_on(chosen)), problem.rows[support.prices != 0]
        rows = problem.matrix[on] + STIFFNESS * tight[:, on].T @ tight
        slopes = problem.costs + 2 * w[on] @ problem.matrix[on] + support.prices @ problem.rows
        inside = (problem.lower[on] < w[on]) & (w[on] < problem.upper[on])
        inverse = np.linalg.inv(rows[inside][:, on[inside]] + 1e-6 * np.eye(inside.sum()))
        followers = inverse @ rows[inside]  # How far those inside their bounds give way to each variable.
        curvatures = (
            problem.matrix.diagonal() + STIFFNESS * (tight**2).sum(axis=0) - (rows[inside] * followers).sum(axis=0)
        )

        # With a variable of `on` taken to 0 and another to t, the cost changes by drops + linear t + squares t^2.
        drops, linear, squares = np.zeros(len(on) + 1), np.zeros((len(on) + 1, len(w))), np.zeros((len(on) + 1, len(w)))
        free, held, stiffness = np.flatnonzero(inside), np.flatnonzero(~inside), 1 / inverse.diagonal()
        drops[free], squares[free] = stiffness * w[on[free]] ** 2, stiffness[:, None] * followers**2
        linear[free] = -2 * (stiffness * w[on[free]])[:, None] * followers
        drops[held] = (curvatures * w - slopes)[on[held]] * w[on[held]]
        linear[held] = -2 * w[on[held], None] * (rows[held] - rows[held][:, on[free]] @ followers)
        linear, squares = linear + slopes, (squares + curvatures).clip(1e-9)
        t = np.clip(-linear / (2 * squares), *problem.box)
        changes = np.pad((squares * t + linear) * t, ((0, 0), (0, 1))) + drops[:, None]

        fees, leaving = (
            np.append(self._fees + support.prices @ problem.by_switch, 0.0),
            np.flatnonzero(chosen & self._free),
        )
        places = np.where(main[leaving] < 0, len(on), np.searchsorted(on, main[leaving]))
        cheapest = np.argsort(drops[places] - fees[leaving])[:MOST_LEAVING]
        leaving, places = np.append(leaving[cheapest], n), np.append(places[cheapest], len(on))
        estimates: Floats = changes[places][:, np.append(main, -1)] + fees - fees[leaving, None]
        self.work += STEP_WORK + (PAIR_WORK + len(on) / 4) * linear.size
        return leaving, estimates
