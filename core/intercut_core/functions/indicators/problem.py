"""The continuous problem that a binary point leaves: minimise w'Qw + c.w within bounds and linear constraints.

It is scaled by powers of two, so that variables, constraints and the objective are all of about unit size.
DAQP, a dual active-set solver, finds the optimum. Its answer counts only if it keeps the constraints.
"""

from bisect import bisect_left
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices, Mask, entry_name
from intercut_core.budget import OVERRUN_SECONDS, checkpoint, reserve, seconds_left
from intercut_core.constraints import Constraints
from intercut_core.errors import InvalidRequest
from intercut_core.functions.indicators.convexity import CURVED, TOLERANCE, is_convex, safe_diagonal
from intercut_core.intervals import implied_bounds

ALWAYS = -1  # The switch of a variable that has none.
FEASIBILITY, LEAST_SIZE = 5e-10, 1e-3  # A constraint holds within the first share of its terms, or of the second.
FARTHEST = 1e9  # No value is looked for beyond this multiple of a variable's typical size.
FLAT = 1e-8  # Less curvature than this is told from 0 only as far as this would be.
# DAQP's settings, each for the case that the one before fails. A negative `eps_prox` applies to a singular matrix only.
ATTEMPTS = (
    {"eps_prox": -1e-3, "primal_tol": 1e-10},
    {"eps_prox": 1e-2, "primal_tol": 1e-12},
    {"eps_prox": 1.0, "primal_tol": 1e-10},
)
TIMED_OUT, UNFINISHED = -7, (-3, -4)  # Its statuses. The last two leave a point, which may be feasible.
KEPT = 8  # Answers, since the best few are asked for again and again.
SOLVE_SECONDS = 1e-9  # For the cube of the number of variables.
CALL_WORK = 1.5e5
_FIELD = "function.matrix"


class Support(NamedTuple):
    """The optimum for one binary point, scaled."""

    weights: Floats
    prices: Floats  # Of the mixed constraints: positive at an upper side.
    cost: float


def bounds_on_or_off(lower: Floats, upper: Floats, switches: Indices, n: int) -> tuple[Floats, Floats]:
    """Of the n binary variables, and then of the continuous ones, whichever way their switches are."""
    off = np.where(switches == ALWAYS, np.nan, 0.0)
    return np.append(np.zeros(n), np.fmin(lower, off)), np.append(np.ones(n), np.fmax(upper, off))


def _daqp(*problem: Floats, **settings: float) -> Any:
    """Raises DeadlineExceeded, and so never takes a problem for infeasible because time ran out."""
    import daqp  # Only this kind needs it.

    seconds = min(max(seconds_left(), 0) + OVERRUN_SECONDS / 2, 1e9)
    found = daqp.solve(*map(np.ascontiguousarray, problem), time_limit=seconds, **settings)
    if found[2] == TIMED_OUT:
        checkpoint(np.inf)
    return found


def _power_of_two(sizes: Any) -> Any:
    """1 in the place of 0."""
    return 2.0 ** np.round(np.log2(np.where(sizes > 0, sizes, 1.0))).clip(-160, 160)


def _median(numbers: Floats) -> float:
    """Of those that are positive and finite, or 0."""
    telling = numbers[(numbers > 0) & (numbers < np.inf)]
    return float(np.median(telling)) if len(telling) else 0.0


class ContinuousProblem:
    """The user's w is `sizes` times the w here, and the user's objective is `unit` times the cost here.

    The constraints that hold a continuous variable are least <= by_switch x + rows w <= most. The others are `binary`.
    """

    def __init__(
        self, matrix: Floats, costs: Floats, lower: Floats, upper: Floats, switches: Indices, given: Constraints, n: int
    ) -> None:
        from scipy.sparse import csr_array  # Slow to load.

        self.switches, (start, columns, values) = switches, given.matrix
        every, mixed = (
            csr_array((values, columns, start), (len(given), n + len(costs))),
            given.sums((columns >= n).astype(np.float64)) > 0,
        )
        self.binary = Constraints(
            {"matrix": every[~mixed][:, :n], "lower": given.lower[~mixed], "upper": given.upper[~mixed]}, n
        )
        reserve("function.constraints", *[16 * int(mixed.sum()) * every.shape[1]] * 2)
        every, least, most = every[mixed], given.lower[mixed], given.upper[mixed]
        rows = every.toarray()
        with np.errstate(all="ignore"):
            lower, upper = self._tightened(every.tocoo(), least, most, lower, upper)
            self.unit, self.sizes = _scales(
                matrix.diagonal(), costs, lower, upper, rows[:, n:], np.maximum(least, -most)
            )
            scales = self.sizes * ((lower < 0) | (upper > 0))  # One that can only be 0 must not set any scale.
            rows[:, n:] *= scales
            lengths = _power_of_two(np.abs(rows[:, n:]).max(axis=1))
            self.least, self.most = least / lengths, most / lengths
        self.by_switch, self.rows = (part / lengths[:, None] for part in (rows[:, :n], rows[:, n:]))
        self.matrix: Floats = matrix * scales * (scales[:, None] / self.unit)
        self.costs, self.lower, self.upper = costs * scales / self.unit, lower / self.sizes, upper / self.sizes
        self.curved: Mask = np.any(self.matrix != 0, axis=0)
        self.unbounded: Mask = np.isinf(self.upper - self.lower)
        self.roots: Floats = np.sqrt(self.matrix.diagonal().clip(FLAT))
        self.diagonal = self._checked_diagonal(matrix)
        self._latest: list[tuple[bytes, Support | None]] = []

    def _tightened(
        self, entries: Any, least: Floats, most: Floats, lower: Floats, upper: Floats
    ) -> tuple[Floats, Floats]:
        """A bound that is far beyond what the constraints imply, as a big M is, gives way to one just beyond that."""
        n = entries.shape[1] - len(lower)
        box = bounds_on_or_off(lower, upper, self.switches, n)
        low, high = (ends[n:] for ends in implied_bounds(entries, least, most, *box))
        low, high = low - 0.1 * np.abs(low), high + 0.1 * np.abs(high)
        return np.clip(low, lower, upper), np.clip(high, np.clip(low, lower, upper), upper)

    def correlations(self, members: Indices) -> Floats:
        """That part of the matrix, scaled to a diagonal of ones."""
        roots = self.roots[members]
        return np.asarray(self.matrix[members[:, None], members] / roots / roots[:, None], np.float64)

    def safe_diagonal(self, among: Mask, curved: float = CURVED) -> Floats | None:
        """It leaves the matrix convex, if all other variables are 0."""
        members, diagonal = np.flatnonzero(among & self.curved), np.zeros(len(among))
        if (found := safe_diagonal(self.correlations(members), self.unbounded[members], curved)) is None:
            return None
        diagonal[members] = found * self.roots[members] ** 2
        return diagonal

    def _checked_diagonal(self, given: Floats) -> Floats:
        if (diagonal := self.safe_diagonal(self.curved)) is not None and (diagonal[self.unbounded] > 0).all():
            return diagonal
        own = self.correlations(np.arange(count := len(given)))
        if (
            i := bisect_left(
                range(count), True, key=lambda i: not is_convex(own[: i + 1, : i + 1], -TOLERANCE * count**0.5)
            )
        ) < count:
            cause = "negative" if given[i, i] < 0 else "too small for the entries of earlier rows"
            raise InvalidRequest(
                _FIELD, f"must be positive semidefinite, but {entry_name(i, i)} is {given[i, i]:.9g}, {cause}"
            )
        i = int(np.where(self.unbounded, self.curved * 1, 2).argmin())
        field = "function.upper" if self.upper[i] == np.inf else "function.lower"
        rule = "must be finite, unless the constraints bound the variable or the matrix is strictly convex in it"
        raise InvalidRequest(field, f"{rule}, but {entry_name(i)} is missing")

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        """Finite bounds of the variables that are on."""
        lower = np.where(self.lower > -np.inf, self.lower, self.upper.clip(max=0) - FARTHEST)
        return lower, np.where(self.upper < np.inf, self.upper, self.lower.clip(0) + FARTHEST)

    @cached_property
    def span(self) -> tuple[float, float]:
        """Numbers below and above every cost."""
        (lower, upper), diagonal = self.box, self.diagonal
        reach, inside = np.maximum(-lower, upper), np.clip(-self.costs / (2 * diagonal.clip(1e-100)), lower, upper)
        least = np.min([(diagonal * w + self.costs) * w for w in (lower, inside, upper, 0)], axis=0).sum()
        return float(least) * (1 + 1e-9), 2 * float(reach @ np.abs(self.matrix) @ reach + np.abs(self.costs) @ reach)

    def switched_on(self, chosen: Mask) -> Mask:
        return np.asarray(chosen[self.switches] | (self.switches == ALWAYS))

    def sides_at(self, chosen: Mask) -> tuple[Floats, Floats]:
        """Of rows w."""
        taken = self.by_switch @ chosen
        return self.least - taken, self.most - taken

    def work_of(self, chosen: Mask) -> float:
        """Of `solve`."""
        count = int(self.switched_on(chosen).sum())
        return CALL_WORK + int(self.by_switch.size) + count**2 * (20 + count + len(self.rows)) / 2

    def misses(self, chosen: Mask) -> Floats:
        """By how much the nearest point misses each constraint. As prices, these show that no point keeps them all."""
        on, (least, most), count = np.flatnonzero(self.switched_on(chosen)), self.sides_at(chosen), len(self.rows)
        checkpoint(SOLVE_SECONDS * (len(on) + count) ** 3)
        matrix, rows = np.diag(np.repeat([0.0, 1.0], [len(on), count])), np.hstack([self.rows[:, on], -np.eye(count)])
        lower, upper = (
            np.concatenate([own[on], np.full(count, sign * np.inf), sides])
            for own, sign, sides in ((self.lower, -1, least), (self.upper, 1, most))
        )
        found = _daqp(
            matrix, np.zeros(len(matrix)), rows, upper, lower, eta_prox=1e-14, eps_prox=1e-4, primal_tol=1e-12
        )
        return np.nan_to_num(found[0][len(on) :]) if count else np.zeros(0)

    def solve(self, chosen: Mask) -> Support | None:
        """None if no feasible point is found. Threads may share it."""
        known, key = dict(self._latest), chosen.tobytes()
        found = known.pop(key) if key in known else self._solve(chosen) if self.binary.hold_at(chosen * 1) else None
        self._latest = [*known.items(), (key, found)][-KEPT:]
        return found

    def _solve(self, chosen: Mask) -> Support | None:
        on, (least, most) = np.flatnonzero(self.switched_on(chosen)), self.sides_at(chosen)
        lower, upper, rows, costs = self.lower[on], self.upper[on], self.rows[:, on], self.costs[on]
        matrix, floor = self.matrix[on[:, None], on], np.abs(self.by_switch) @ chosen + LEAST_SIZE

        def broken(w: Floats) -> Mask:
            activities, allowed = rows @ w, FEASIBILITY * (np.abs(rows) @ np.abs(w) + floor)
            return np.asarray(~(np.maximum(least - activities, activities - most) <= allowed))

        free, prices, found = lower < upper, np.zeros(len(rows)), None
        used, w = rows[:, free].any(axis=1), np.where(free, 0.0, lower)
        if (broken(w) & ~used).any():
            return None
        if free.any():  # DAQP can take a fixed variable with no curvature for an unbounded one, so it sees none.
            taken = rows @ w
            problem = 2 * matrix[np.ix_(free, free)], (costs + 2 * matrix @ w)[free], rows[np.ix_(used, free)]
            sides = np.append(upper[free], (most - taken)[used]), np.append(lower[free], (least - taken)[used])
            for settings in ATTEMPTS:
                checkpoint(SOLVE_SECONDS * len(on) ** 2 * (len(on) + len(rows)))
                w[free], _, status, more = _daqp(*problem, *sides, eta_prox=1e-12, **settings)
                w, lam = np.minimum(np.maximum(w, lower), upper), more["lam"][free.sum() :]
                is_sound = (status > 0 or status in UNFINISHED) and (np.abs(np.append(w, lam)) < 1e30).all()
                if is_sound and not broken(w).any():
                    found, prices[used] = w.copy(), lam
                    if status > 0:
                        break
            if found is None:
                return None
            w = found  # It is feasible, even if DAQP did not finish.
        weights = np.zeros(len(self.costs))
        weights[on] = w
        return Support(weights, prices, float(w @ (matrix @ w + costs)))


def _scales(
    curvatures: Floats, costs: Floats, lower: Floats, upper: Floats, rows: Floats, demands: Floats
) -> tuple[float, Floats]:
    """The size of the objective, and of each variable. Bounds may be far too wide, so they are the last resort.

    The objective is as large as what a variable can gain, or costs at its least, or costs to meet a demand.
    """
    reach, curved = np.maximum(-lower, upper), curvatures > 0
    gains = np.abs(costs) * np.minimum(np.abs(costs) / curvatures, reach)
    meeting = (_median(curvatures * (demands[r] / rows[r]) ** 2) for r in np.flatnonzero(demands > 0)[:20])
    unit = max(_median(gains[curved]), _median(curvatures * np.maximum(lower, -upper).clip(0) ** 2), *meeting)
    unit = float(_power_of_two(np.float64(unit or _median(curvatures * reach**2) or _median(np.abs(costs) * reach))))
    sizes = np.where(curved, np.minimum(np.sqrt(unit / curvatures), reach), 0)
    # Any other variable is as large as it takes to balance a constraint.
    terms = np.maximum((np.abs(rows) * sizes).max(axis=1), demands)
    balancing = np.where((rows != 0) & (terms[:, None] > 0), terms[:, None] / np.abs(rows), np.inf).min(
        axis=0, initial=np.inf
    )
    return unit, _power_of_two(np.where(curved, sizes, np.minimum(balancing, reach)))
