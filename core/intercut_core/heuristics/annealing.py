"""Good points of a 0-1 polynomial of any size, under polynomial constraints. Importing it loads Numba."""

import math
import time

import numpy as np
from scipy.sparse import coo_array

from intercut_core.arrays import Floats, IndexLists, grouping
from intercut_core.budget import checkpoint
from intercut_core.compiled.sparse import Sparse
from intercut_core.functions.polynomial import Polynomial
from intercut_core.heuristics.annealing_kernel import FIXED, FLIPPED, PAIR, Landscape, Walk, sweep
from intercut_core.heuristics.neighbourhoods import Rows, neighbourhoods_of

# It cools between these multiples of what a typical flip gains, and then to 0 over this share of its sweeps.
HOT, COLD, QUENCH_SHARE = 0.45, 0.1, 0.08
FIRST_PRICE = 2.0  # Breaking a constraint by a typical term costs this many times what a typical flip gains.
# A descent has this many sweeps, with prices this many times as high. It stops this long after its time is up.
DESCENT_SWEEPS, STRICTNESS, LATE_SECONDS = 10, 1e4, 0.1
VARIABLE_WORK, PAIR_WORK, TERM_WORK = 6.0, 0.3, 40.0  # In one sweep.
SLICE_WORK = 1e7  # The clock is looked at after about this much.
LUCK = 1 << 12
# A flip says little about the moves of choices and partitions. There the temperature is adjusted this many times, by
# this power of its error, so that the share of steps that are taken at a loss falls from the first to the last.
ADJUSTMENTS, DAMPING, FIRST_LOSSES, LAST_LOSSES = 300, 0.12, 0.3, 0.003


class Annealing:
    """Maximises the objective. `sweep_work` is that of one step for each variable, as the last run found it."""

    def __init__(self, objective: Polynomial, rows: Rows, lower: Floats, upper: Floats, seed: int) -> None:
        n, products = objective.n, objective.products
        self._linear, self._constant = objective.linear, objective.constant
        self._kept = kept = neighbourhoods_of(rows, lower, upper)
        roles, rows, choices = np.where(lower < upper, FLIPPED, FIXED), rows.without(kept.kept), kept.choices
        roles[kept.pairs[kept.pairs >= 0]] = PAIR
        roles[choices.indices] = np.where(choices.lengths[choices.owners] > 1, choices.owners, FIXED)
        self._movers = int((roles == FLIPPED).sum()) + len(choices) + len(kept.pairs)
        count = int((products.lengths == 2).sum())  # They come first.
        ends, weights = products.indices[: 2 * count].reshape(-1, 2).T, objective.coefficients[:count]
        real = (roles[ends[0]] != roles[ends[1]]) | (roles[ends[0]] < 0)
        ends, weights = ends[:, real], weights[real]
        self._pairs = coo_array((np.tile(weights, 2), (ends.ravel(), ends[::-1].ravel())), shape=(n, n)).tocsr()
        checkpoint()
        terms = IndexLists.from_lengths(
            np.append(products.lengths[count:], rows.terms.lengths),
            np.append(products.indices[2 * count :], rows.terms.indices),
        )
        values = np.append(objective.coefficients[count:], rows.coefficients)
        row_of = np.append(np.zeros(len(products) - count, np.int64), rows.owners + 1)
        by_variable = np.append(0, np.cumsum(np.bincount(terms.indices, minlength=n)))
        self._owners, self._lower = terms.owners, lower
        self._land = Landscape(
            Sparse(self._pairs.indptr.astype(np.int64), self._pairs.indices.astype(np.int64), self._pairs.data),
            Sparse(terms.indptr, terms.indices, values),
            Sparse(by_variable, self._owners[grouping(terms.indices)], np.zeros(0)),
            row_of,
            np.searchsorted(row_of, np.arange(len(rows.least) + 2)),
            np.append(-math.inf, rows.least),
            np.append(math.inf, rows.most),
            roles,
            Sparse(choices.indptr, choices.indices, np.zeros(0)),
            kept.pairs,
        )
        checkpoint()
        self._random = np.random.default_rng(seed)
        self._luck, self._state = self._random.standard_exponential(LUCK), self._random.integers(2**62, size=1)
        self._noise = -np.log(self._luck)
        self._gains = self._typical_gains()
        self._plain_work = VARIABLE_WORK * n + PAIR_WORK * self._pairs.nnz
        self.sweep_work = self._plain_work + TERM_WORK * len(terms.indices)

    def _typical_gains(self) -> Floats:
        """The size of what each flip gains at a random point, for those that gain anything."""
        (start, members, values), own = self._land.terms, self._land.row_of == 0
        squares = (self._linear + self._pairs.sum(axis=1) / 2) ** 2 + self._pairs.power(2).sum(axis=1) / 4
        long = (own * values**2 * 0.5 ** np.diff(start))[self._owners]
        gains: Floats = np.sqrt(squares + np.bincount(members, long, len(squares)))
        return gains[gains > 0] if gains.any() else np.ones(1)

    def _walk(self) -> Walk:
        """From the lower bounds, with random picks, and with each item in a part of its own."""
        land, count, x = self._land, len(self._land.least), self._lower.copy()
        choices, pairs, together, _ = self._kept
        picks = choices.indices[choices.indptr[:-1] + self._random.integers(choices.lengths)]
        x[picks], x[pairs[pairs >= 0]] = 1, 1 - together
        zeros = np.bincount(self._owners, 1 - x[land.terms.columns], len(land.row_of)).astype(np.int64)
        activities = np.bincount(land.row_of, land.terms.values * (zeros == 0), count).astype(np.float64)
        sizes = np.bincount(land.row_of, np.abs(land.terms.values), count) / np.maximum(np.diff(land.row_start), 1)
        prices, slopes = FIRST_PRICE * self._gains.mean() / np.maximum(sizes, 1e-100), self._linear + self._pairs @ x
        values = np.array([x @ (self._linear + slopes) / 2, -math.inf])
        labels, (chain, broken) = -1 - np.arange(len(pairs)), np.zeros((2, 64), np.int64)
        return Walk(x, slopes, zeros, activities, prices, x.copy(), values, picks, labels, chain, broken, np.zeros(1))

    def _temperatures(self, progress: Floats) -> Floats:
        hot, cold = HOT * math.sqrt(np.mean(self._gains**2)), COLD * float(np.median(self._gains))
        cooling = hot * (cold / hot) ** (progress / (1 - QUENCH_SHARE))
        return np.where(progress < 1 - QUENCH_SHARE, cooling, cold * (np.maximum(1 - progress, 0) / QUENCH_SHARE) ** 2)

    def run(self, sweeps: int, seconds: float, enough: float = math.inf) -> Floats | None:
        """The best feasible point met. It cools faster if the sweeps would take too long, and stops at `enough`.

        It ends with a descent, which is all that it does with no sweeps.
        """
        walk, started, done, made, adapts = self._walk(), time.monotonic(), 0, 0, self._kept.are_found
        step = 1 + min(int(SLICE_WORK / self.sweep_work), sweeps // (ADJUSTMENTS if adapts else 8))
        temperatures, heat = self._temperatures(np.linspace(0, 1, 0 if adapts else sweeps)), np.median(self._gains)
        while done < sweeps and walk.values[1] + self._constant < enough:
            own = np.full(step, heat) if adapts else temperatures[done : done + step]
            losses = sweep(self._land, walk, own, self._luck, self._noise, self._state)
            made += step
            done = max(done + step, int(min((time.monotonic() - started) / max(seconds, 1e-9), 1) * sweeps))
            wanted = step * self._movers * FIRST_LOSSES * (LAST_LOSSES / FIRST_LOSSES) ** (done / sweeps)
            heat *= min(max((wanted + 1) / (losses + 1), 1 / 16), 2) ** DAMPING
        walk.prices[:] *= STRICTNESS
        for _ in range(DESCENT_SWEEPS):
            sweep(self._land, walk, np.zeros(1), self._luck, self._noise, self._state)
            made += 1
            if time.monotonic() > started + seconds + LATE_SECONDS:
                break
        if adapts:  # The cost of their chains cannot be told in advance.
            self.sweep_work = self._plain_work + walk.work[0] / made
        return walk.best if walk.values[1] > -math.inf else None
