"""Guesses the equations a.x = b that a QUBO holds as penalties w (a.x - b)^2. A wrong guess only wastes work.

Everything here is minimised. A penalty adds 2 w a_i a_j to the coupling of i and j, and w a_i (a_i - 2 b) to the linear
term of i. Rows are taken out one at a time, so that what is left shows the next.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.reductions.cliques import clique_cover
from intercut_core.budget import checkpoint
from intercut_core.functions.polynomial import Polynomial
from intercut_core.grid import step_of

SMALLEST_ROW = 3
# Rows must explain this many couplings, and all variables too unless they explain this many.
FEWEST_PAIRS, MANY_PAIRS = 9, 40
PATIENCE = 6  # Seeds in a row that show no row.
SAMPLE = 24  # Of a row's variables, whose couplings are checked.
LARGEST_GUESS, LARGEST_COEFFICIENT = 100, 1e6
NEAR = 0.3  # The objective may hide a coupling or a side by this share of a unit.
MOST_CLIQUES_A_VARIABLE, MOST_LEVELS = 6, 3
EXACT = 1e-9


class HiddenRow(NamedTuple):
    members: Indices
    coefficients: Floats
    side: float
    weight: float


class _Remainder:
    """The QUBO without the rows that have been found."""

    def __init__(self, polynomial: Polynomial) -> None:
        self.couplings, self.linear, self.rows = polynomial.couplings(-1.0), -polynomial.linear, list[HiddenRow]()
        self._step = step_of(polynomial.coefficients)[0] * (1 - EXACT)  # No penalty is finer than the couplings are.

    def without_couplings(self, row: HiddenRow, sign: int = 1) -> None:
        block, part = np.ix_(row.members, row.members), 2 * row.weight * np.outer(row.coefficients, row.coefficients)
        rest = self.couplings[block] - sign * part
        rest[np.abs(rest) <= 1e-14 * np.abs(part)] = 0
        np.fill_diagonal(rest, 0)
        self.couplings[block] = rest

    def take(self, row: HiddenRow) -> None:
        self.without_couplings(row)
        self.linear[row.members] -= row.weight * row.coefficients * (row.coefficients - 2 * row.side)
        self.rows.append(row)

    def row_at(self, seed: int, *, exactly: bool) -> HiddenRow | None:
        """The couplings of a variable in one row are a multiple of that row: `exactly` so for a slack bit."""
        own = self.couplings[seed]
        if (top := float(np.abs(own).max())) == 0:
            return None
        units = np.array([step_of(own)[0]]) if exactly else top / np.arange(1, LARGEST_GUESS + 1)
        units = units[units * LARGEST_COEFFICIENT > top]
        multiples = own[own != 0] / units[:, None]
        fits = np.abs(multiples - np.round(multiples)).max(axis=1, initial=0) < np.where(units == top, NEAR, NEAR / 3)
        if not fits.any() or len(members := np.flatnonzero(a := np.round(own / units[fits][0]))) < SMALLEST_ROW - 1:
            return None
        a, unit = a[members], float(np.median(own[members] / a[members]))
        sample = np.argsort(-np.abs(a), kind="stable")[np.unique(np.linspace(0, len(a) - 1, SAMPLE).astype(int))]
        ratios = self.couplings[np.ix_(members[sample], members)] / np.outer(a[sample], a)
        ratios = ratios[sample[:, None] != np.arange(len(a))].reshape(len(sample), -1)
        peers = np.ptp(ratios, axis=1) <= EXACT * np.abs(ratios[:, 0])  # Other slack bits of the row.
        by_peers = exactly and bool((peers & (ratios[:, 0] > 0)).any()) and len(a) > SMALLEST_ROW
        twice = float(np.median(ratios[peers & (ratios[:, 0] > 0), 0] if by_peers else ratios))
        if not twice > self._step or not (by_peers or np.mean(np.abs(ratios / twice - 1) <= NEAR) > 0.98):
            return None
        if abs(unit) > LARGEST_COEFFICIENT * twice:  # Their ratio is the seed's own coefficient.
            return None
        share = Fraction(unit / twice).limit_denominator(8 if by_peers else 1)
        if share == 0 or abs(share / (unit / twice) - 1) > NEAR:
            return None
        members, a = np.append(members, seed), np.append(a * share.denominator, share.numerator)
        twice = unit / share.numerator / share.denominator if exactly else twice
        sides = (a - 2 * self.linear[members] / (twice * a)) / 2
        side = float(sides[-1] if exactly else np.median(sides))
        if not a.clip(max=0).sum() <= side <= a.clip(0).sum() or abs(side - round(side)) > (1e-6 if exactly else NEAR):
            return None
        return HiddenRow(members, a, round(side), twice / 2)

    def take_from_seeds(self, ranking: Indices, *, exactly: bool) -> None:
        failures, used = 0, np.zeros(len(ranking), np.bool_)
        for seed in ranking.tolist():
            checkpoint()
            if failures == PATIENCE:
                return
            if not used[seed] and self.couplings[seed].any():
                if (row := self.row_at(seed, exactly=exactly)) is not None:
                    self.take(row)
                    used[row.members] = True
                failures = 0 if row is not None else failures + 1

    def large_cliques(self) -> list[HiddenRow]:
        """Those of the couplings above the widest step in size, if few meet at any variable. They have no sides yet."""
        sizes = np.unique(np.append(self.couplings[self.couplings > 0], max(0, -self.couplings.min())))
        if len(sizes) < 2:
            return []
        large, uses = self.couplings > sizes[np.diff(sizes).argmax()], np.zeros(len(self.linear))
        found: list[HiddenRow] = []
        for clique in clique_cover(large):
            uses[clique] += 1
            if uses.max() > MOST_CLIQUES_A_VARIABLE or (not found and len(clique) < SMALLEST_ROW):
                return []
            block = self.couplings[np.ix_(clique, clique)]
            found.append(HiddenRow(np.array(clique), np.ones(len(clique)), 0, float(np.median(block[block > 0])) / 2))
        return found

    def take_cliques(self) -> None:
        """Their sides are those that best explain the linear terms, and 1 if that will do."""
        rows = list[HiddenRow]()
        for _ in range(MOST_LEVELS):
            for row in (level := self.large_cliques()):
                self.without_couplings(row)
            rows += level
            if not level or np.median(np.abs(self._left(rows, np.ones(len(rows))))) < min(row.weight for row in rows):
                break
        for row in rows:
            self.without_couplings(row, -1)
        if not rows or len(rows) > len(self.linear):
            return
        shares = np.zeros((len(self.linear), len(rows)))
        for k, row in enumerate(rows):
            shares[row.members, k] = row.weight
        guesses = [np.ones(len(rows)), np.round((1 - np.linalg.lstsq(shares, self.linear)[0]) / 2)]
        sides = min(guesses, key=lambda sides: np.abs(self._left(rows, sides)).sum() * (1 + (sides != 1).any()))
        for row, side in zip(rows, sides.tolist(), strict=True):
            if 1 <= side < len(row.members):
                self.take(row._replace(side=side))

    def _left(self, rows: list[HiddenRow], sides: Floats) -> Floats:
        linear = self.linear.copy()
        for row, side in zip(rows, sides.tolist(), strict=True):
            linear[row.members] -= row.weight * (1 - 2 * side)
        result: Floats = linear[np.unique(np.concatenate([row.members for row in rows]))]
        return result

    def keep_convincing(self, pairs: Indices, *, is_a_cut: bool) -> bool:
        """Puts back the rows that a much smaller objective only seems to hold. False if the rest may be chance too."""
        if not self.rows:
            return False
        least = min(max(row.weight for row in self.rows) / 100, 2 * np.abs(self.couplings).max())
        for row in [row for row in self.rows if row.weight < least]:
            self.without_couplings(row, -1)
            self.linear[row.members] += row.weight * row.coefficients * (row.coefficients - 2 * row.side)
        self.rows = rows = [row for row in self.rows if row.weight >= least]
        explained = sum(len(row.members) * (len(row.members) - 1) // 2 for row in rows)
        if explained < FEWEST_PAIRS or (is_a_cut and not self.couplings.any()):
            return False
        covered = np.unique(np.concatenate([row.members for row in rows]))
        if explained < MANY_PAIRS and len(covered) < len(np.unique(pairs)):
            return False
        return all(map(self._explains, rows))

    def _explains(self, row: HiddenRow) -> bool:
        """Whether little is left where the row was."""
        a, block = np.abs(row.coefficients), np.abs(self.couplings[np.ix_(row.members, row.members)])
        linear = np.abs(self.linear[row.members]) <= 2.5 * row.weight * a
        return bool(np.mean(block <= row.weight * np.outer(a, a)) > 0.95 and np.mean(linear) > 0.75)


def hidden_rows(polynomial: Polynomial) -> list[HiddenRow]:
    """Of a maximised quadratic."""
    pairs, sizes, n = polynomial.products.indices, np.repeat(np.abs(polynomial.coefficients), 2), polynomial.n
    if len(sizes) < 2 * SMALLEST_ROW:
        return []
    rest, smallest, largest = _Remainder(polynomial), np.full(n, np.inf), np.zeros(n)
    np.minimum.at(smallest, pairs, sizes)
    np.maximum.at(largest, pairs, sizes)
    # A slack bit has no small coupling, as it is in no term of the objective.
    rest.take_from_seeds(
        np.lexsort((largest, smallest < 0.01 * np.median(largest), -np.floor(np.log2(smallest)))), exactly=True
    )
    rest.take_from_seeds(np.argsort(-largest, kind="stable"), exactly=False)
    is_a_cut = np.allclose(2 * polynomial.linear, -np.bincount(pairs, np.repeat(polynomial.coefficients, 2), n))
    if not is_a_cut:  # Each edge of a cut is the penalty of x + y = 1, which says nothing.
        rest.take_cliques()
    return rest.rows if rest.keep_convincing(pairs, is_a_cut=is_a_cut) else []
