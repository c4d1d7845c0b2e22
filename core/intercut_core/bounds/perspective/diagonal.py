"""Chooses the diagonal d that is split off. The larger it is, the stronger the bound, but Q - Diag d must stay convex.

A barrier method maximises a weighted sum of d, on the matrix scaled to a diagonal of ones. It only proposes:
a d counts once a Cholesky factorisation has accepted it.
"""

from functools import cached_property

import numpy as np

from intercut_core.arrays import Floats, Indices, Mask
from intercut_core.bounds.perspective.relaxation import Split
from intercut_core.budget import checkpoint
from intercut_core.functions.indicators.convexity import is_convex
from intercut_core.functions.indicators.problem import ALWAYS, ContinuousProblem
from intercut_core.functions.logdet import FLOP_SECONDS

SINGULAR = 1e-9  # A smaller eigenvalue counts as 0.
LEAST_WEIGHT = 0.05  # Even a variable that is always on gains from a d, which makes its plane less sensitive.
SAFETY = 1e-3  # The share of the problem's own diagonal in any other, which keeps that clear of the boundary.
BACK = 0.8  # A start for the barrier method has this share of a d on the boundary.
# As shares of the mean d. Variables that equal their switches came with a generous diagonal, which must all go again.
BARRIERS, PINNED_BARRIERS = (0.05,), (0.03, 0.003, 3e-4)
CENTRED = 0.3  # How near to the central path the steps end.
POWER_STEPS, MOST_STEPS, MOST_WORK = 12, 6, 3e9
STEP_WORK, CALL_WORK = 0.12, 1e5  # For the cube of the size, and beside it.


class Diagonals:
    """Partners share one d, which is that of the first. `work` counts all that was done."""

    def __init__(self, problem: ContinuousProblem, partner: Indices) -> None:
        self._problem, self._partner, self.work = problem, partner, 0.0
        self._members = np.flatnonzero(problem.curved & (self._partner >= np.arange(len(self._partner))))
        self._matrix, self._squares = problem.correlations(self._members), problem.roots[self._members] ** 2
        self._step_work = CALL_WORK + STEP_WORK * len(self._members) ** 3
        self._safe = problem.diagonal[self._members] / self._squares

    @cached_property
    def _part(self) -> tuple[Mask, Floats]:
        """The members that have any d to give, and their matrix."""
        self.work += self._step_work
        return _strictly_convex_part(self._matrix)

    def _whole(self, d: Floats) -> Floats:
        found, own = self._safe.copy(), self._part[0]
        found[own] += (1 - SAFETY) * (d - found[own])
        return found

    def first(self) -> Floats:
        """Alone, a variable could give 1 / its entry of the inverse. All give the same share of that."""
        inverse, self.work = _inverse(matrix := self._part[1]), self.work + self._step_work
        alone, vector, largest = 1 / inverse.diagonal(), np.cos(np.arange(len(matrix)) ** 2), 1.0
        for _ in range(POWER_STEPS):  # The share is 1 / the largest eigenvalue of Diag(alone) times the inverse.
            vector = alone * (inverse @ vector) / largest
            largest = float(np.abs(vector).max(initial=0))
        share = BACK / max(largest, 1.0)
        while share * len(matrix) > BACK and not is_convex(matrix, share * alone):
            share /= 2
        return self._whole(share * alone)

    def improved(self, start: Floats, weights: Floats) -> Floats:
        """By Newton's steps on the barrier problem. There is a weight for each variable."""
        (own, matrix), is_fixed = self._part, self._problem.switches == ALWAYS
        weights = np.where(is_fixed, LEAST_WEIGHT, LEAST_WEIGHT + np.maximum(weights, weights[self._partner]))
        d, weights = BACK * start[own], weights[self._members[own]]
        if not (len(d) and d.min() > 0 and is_convex(matrix, d)):
            return start
        for share in PINNED_BARRIERS if np.array_equal(self._problem.lower, self._problem.upper) else BARRIERS:
            d = self._centred(matrix, d, weights * len(d) / (share * float(weights @ d)))
        return self._whole(d)

    def _centred(self, matrix: Floats, d: Floats, gains: Floats) -> Floats:
        """Nearer to the largest gains.d + logdet(matrix - Diag d) + sum log d."""
        for _ in range(MOST_STEPS):
            if self.work + self._step_work > MOST_WORK:
                break
            self.work += self._step_work
            inverse = _inverse(matrix - np.diag(d))
            gradient = gains - inverse.diagonal() + 1 / d
            step = np.linalg.solve(inverse**2 + np.diag(d**-2), gradient)
            distance = np.sqrt(gradient @ step)  # Any length up to 1 / (1 + distance) stays inside.
            length = min(1.0, 0.9 / max((-step / d).max(), 1e-9))
            while length > 1 / (1 + distance) and not is_convex(matrix, d + 1.2 * length * step):
                length /= 2
            d = d + max(length, 1 / (1 + distance)) * step
            if distance < 1 + CENTRED * np.sqrt(len(d)):
                break
        return d

    def split(self, proposed: Floats) -> Split:
        """By that d if it is valid, and else by the problem's own."""
        problem, partner, own = self._problem, self._partner, np.arange(len(self._partner))
        shares, curved, self.work = np.zeros(len(own)), np.flatnonzero(problem.curved), self.work + self._step_work / 6
        shares[self._members] = proposed
        shares, products = shares[np.minimum(partner, own)], problem.roots * problem.roots[partner]
        coupling = np.where(partner == own, 0.0, shares * np.sign(problem.matrix[own, partner]))
        shares += np.where(partner == own, 0.0, problem.diagonal.clip(max=0) / problem.roots**2)
        rest = problem.correlations(curved)
        rest[np.arange(len(curved)), np.searchsorted(curved, partner[curved])] -= coupling[curved]
        if not (np.abs(shares) <= 1).all() or not is_convex(rest, shares[curved]):
            return plain_split(problem, problem.diagonal)
        return Split(shares * problem.roots**2, partner, coupling * products, 2 * problem.roots)

    @property
    def size(self) -> int:
        return len(self._members)


def plain_split(problem: ContinuousProblem, diagonal: Floats) -> Split:
    return Split(diagonal, np.arange(len(diagonal)), np.zeros(len(diagonal)), 2 * problem.roots)


def _inverse(matrix: Floats) -> Floats:
    checkpoint(FLOP_SECONDS * 2 * len(matrix) ** 3)
    return np.asarray(np.linalg.inv(matrix), np.float64)


def _strictly_convex_part(matrix: Floats) -> tuple[Mask, Floats]:
    """The variables that no flat direction moves, and their curvature once all others are at their best."""
    if is_convex(matrix, SINGULAR):
        return np.ones(len(matrix), np.bool_), matrix
    checkpoint(FLOP_SECONDS * 5 * len(matrix) ** 3)
    values, vectors = np.linalg.eigh(matrix)
    own, kept = (vectors[:, values < 10 * SINGULAR] ** 2).sum(axis=1) < 1e-14, values >= 10 * SINGULAR
    roots = vectors[own][:, kept] / np.sqrt(values[kept])
    return own, _inverse(roots @ roots.T)
