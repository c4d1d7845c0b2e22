"""Good designs of single columns under quotas, for large tables and for blocks.

Run by run, a pass takes the best exchange for another candidate of the group, or else the best trade of pools with
a run of another group. It costs the runs times the table's size. After each descent, a few runs move at random.
"""

import math
from collections.abc import Iterator

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.design.quotas import Quotas

RIDGE = 1e-7  # So that a singular design can be mended. The information matrix is near I.
GAIN = 1 + 1e-7
RUN_WORK, ENTRY_WORK, TRADE_WORK = 6e4, 0.6, 1500.0
PATIENCE, SHAKEN = 25, 3  # Descents without a gain before a new start, and runs that are moved between two.
_SIGNS = np.array([1.0, 1.0, -1.0, -1.0])


class Descent:
    """`work` counts what has been done."""

    def __init__(self, columns: Floats, prior: Floats, quotas: Quotas, lower: Indices, upper: Indices) -> None:
        self._columns, self._quotas, self._lower, self._upper, self.work = columns, quotas, lower, upper, 0.0
        fixed, self._group = columns[lower > 0], np.zeros(len(lower), np.int64)
        self._base = prior + fixed.T * lower[lower > 0] @ fixed + RIDGE * np.eye(len(prior))
        self._cells = np.full((len(quotas.most), len(quotas.groups)), -1)
        for g, own in enumerate(quotas.groups):
            self._group[own], self._cells[quotas.pool[own], g] = g, own
        self._cells[-1] = -1
        self._own = [columns[own] for own in quotas.groups] if len(quotas.groups) > 1 else [columns]

    def designs(self, weights: Floats, random: np.random.Generator) -> Iterator[Indices | None]:
        """Without end. It gives each better design, and None after every step, so that the caller may stop."""
        record = -math.inf
        while True:
            best, value, idle = self._start(weights, random), -math.inf, 0
            yield None
            while best is not None and idle < PATIENCE:
                runs = best.copy()
                for _ in range(SHAKEN * (value > -math.inf) * (len(runs) > 0)):
                    self._shake(runs, random)
                moved = True
                while moved:
                    if (reached := self._value(runs)) > record + 1e-7:
                        record = reached
                        yield self._counts(runs)
                    yield from self._pass(runs)
                    moved = self._value(runs) > reached + 1e-7
                idle = 0 if reached > value + 1e-7 else idle + 1
                reached = self._value(runs)
                best, value = (runs, reached) if reached > value - 1e-7 else (best, value)

    def _counts(self, runs: Indices) -> Indices:
        return self._lower + np.bincount(runs, minlength=len(self._lower))

    def _information(self, runs: Indices) -> Floats:
        return self._base + self._columns[runs].T @ self._columns[runs]

    def _value(self, runs: Indices) -> float:
        self.work += RUN_WORK
        return float(np.linalg.slogdet(self._information(runs))[1])

    def _room(self, x: Indices) -> Floats:
        """For each candidate, how many more runs its pool allows."""
        pool, most = self._quotas.pool, self._quotas.most
        result: Floats = (most - np.bincount(pool, x, len(most)))[pool]
        return result

    def _start(self, weights: Floats, random: np.random.Generator) -> Indices | None:
        """The runs beyond the box's lower end, drawn by their weights. None if the pools ran dry."""
        quotas, x = self._quotas, self._lower.copy()
        self.work += RUN_WORK * len(quotas.groups) + 100 * len(x)
        for own, size in zip(quotas.groups, quotas.sizes, strict=True):
            room, missing = np.minimum(self._upper - x, self._room(x))[own], size - x[own].sum()
            sure = np.minimum(np.floor(weights[own] - x[own]).clip(0), room).astype(np.int64)
            extra = sure if sure.sum() <= missing else 0 * sure
            order = np.argsort(random.exponential(size=len(own)) / np.maximum(weights[own] - x[own] - extra, 1e-9))
            for reach in (1, math.inf):
                allowed = np.minimum(room - extra, reach).clip(0)[order]
                extra[order] += np.clip(missing - extra.sum() - (np.cumsum(allowed) - allowed), 0, allowed).astype(int)
            x[own] += extra
            if x[own].sum() != size:
                return None
        return None if (self._room(x) < 0).any() else np.repeat(np.arange(len(x)), x - self._lower)

    def _open(self, j: int, x: Indices) -> Floats:
        """1 for each candidate of its group that may take the place of a run of j."""
        own, pool = self._quotas.groups[self._group[j]], self._quotas.pool
        free = x[own] < self._upper[own]
        if len(self._quotas.most) > 1:
            free &= (self._room(x)[own] > 0) | (pool[own] == pool[j])
        return np.asarray(free, np.float64)

    def _trades(self, runs: Indices, j: int, x: Indices) -> tuple[Indices, Indices, Indices]:
        """The places of the runs that j can trade with, what j would become, and what they would."""
        pool, group = self._quotas.pool, self._group
        mine, theirs = self._cells[pool[runs], group[j]], self._cells[pool[j], group[runs]]
        possible = (np.minimum(mine, theirs) >= 0) & (group[runs] != group[j]) & (pool[runs] != pool[j])
        places = np.flatnonzero(possible & (x[mine] < self._upper[mine]) & (x[theirs] < self._upper[theirs]))
        return places, mine[places], theirs[places]

    def _shake(self, runs: Indices, random: np.random.Generator) -> None:
        k, x = random.integers(len(runs)), self._counts(runs)
        places, mine, theirs = self._trades(runs, runs[k], x)
        others = self._quotas.groups[self._group[runs[k]]][self._open(runs[k], x) > 0]
        self.work += RUN_WORK + 20 * len(x)
        if len(places) and (len(others) < 2 or random.random() < 0.5):
            pick = random.integers(len(places))
            runs[k], runs[places[pick]] = mine[pick], theirs[pick]
        elif len(others):
            runs[k] = random.choice(others)

    def _pass(self, runs: Indices) -> Iterator[None]:
        columns, x = self._columns, self._counts(runs)
        inverse = np.asarray(np.linalg.inv(self._information(runs)), np.float64)
        variances = np.einsum("ij,ij->i", columns @ inverse, columns)
        self.work += columns.size * (2 + len(inverse) / 10)
        for k in range(len(runs)):
            j = int(runs[k])
            own, table = self._quotas.groups[self._group[j]], self._own[self._group[j]]
            ratios = (1 - variances[j]) * (1 + variances[own]) + (table @ (inverse @ columns[j])) ** 2
            ratios *= self._open(j, x)
            moves = {k: own[ratios.argmax()]} if ratios.max() > GAIN else self._best_trade(runs, k, x, inverse)
            self.work += RUN_WORK + ENTRY_WORK * (table.size + 2 * len(moves) * columns.size) + 10 * len(x)
            for i, sign in [*((i, 1) for i in moves.values()), *((runs[place], -1) for place in moves)]:
                along = inverse @ columns[i]
                scale = sign / max(1 + sign * columns[i] @ along, 1e-12)
                variances -= scale * (columns @ along) ** 2
                inverse, x[i] = inverse - scale * np.outer(along, along), x[i] + sign
            runs[list(moves)] = list(moves.values())
            yield None

    def _best_trade(self, runs: Indices, k: int, x: Indices, inverse: Floats) -> dict[int, int]:
        if len(self._quotas.groups) == 1:
            return {}
        places, mine, theirs = self._trades(runs, runs[k], x)
        vectors = self._columns[np.column_stack([mine, theirs, runs[places], np.full(len(places), runs[k])])]
        ratios = np.linalg.det(np.eye(4) + vectors @ inverse @ vectors.transpose(0, 2, 1) * _SIGNS)
        self.work += RUN_WORK + len(places) * (TRADE_WORK + len(inverse) ** 2)
        if not ratios.max(initial=0) > GAIN:
            return {}
        return {k: mine[ratios.argmax()], places[ratios.argmax()]: theirs[ratios.argmax()]}
