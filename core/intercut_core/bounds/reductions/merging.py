"""A quadratic as a graph of spins, in which vertices are tied to each other with signs.

With s_0 = 1 and s_(j+1) = 2 x_j - 1, 4 f is a constant plus the sum of w_uv s_u s_v.
A fixed variable is tied to vertex 0.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.reductions.step import Solve, noted, quadratic
from intercut_core.bounds.reply import BoundReply, Part
from intercut_core.bounds.request import BoundRequest
from intercut_core.budget import checkpoint
from intercut_core.grid import Grid

NOISE = 2e-15  # Of a weight that sums fractional numbers, as a share of their size. The grid's error allows for it.


class Merging:
    """s_v = signs[v] * s_(heads[v]). The `pinned` vertices, 0 and those in rows, stay heads while they are free."""

    def __init__(self, request: BoundRequest) -> None:
        self._request, polynomial, n = request, request.function.polynomial, request.function.n
        pairs, weights = polynomial.products.indices.reshape(-1, 2) + 1, polynomial.coefficients
        self.grid = Grid.of(polynomial.constant, np.append(polynomial.linear, weights))
        pulls, sizes = (
            2 * linear + np.bincount(pairs.ravel(), np.repeat(own, 2), n + 1)[1:]
            for linear, own in ((polynomial.linear, weights), (np.abs(polynomial.linear), np.abs(weights)))
        )
        pulls[np.abs(pulls) <= NOISE * sizes * (self.grid.error > 0)] = 0
        self.ends: Indices = np.concatenate([pairs, np.column_stack([np.zeros(n, np.int64), np.arange(1, n + 1)])])
        self.weights: Floats = np.append(weights, pulls)
        fixed = np.append(True, request.lower == request.upper)
        self.pinned = np.append(True, np.bincount(request.constraints.matrix.indices, minlength=n) > 0)
        self.heads, self.signs = np.arange(n + 1), np.ones(n + 1, np.int64)
        self._move(np.where(fixed, 0, self.heads), np.where(fixed, np.append(1, 2 * request.lower - 1), 1))
        self._free = int((~fixed).sum())

    @property
    def merged(self) -> int:
        """How many free variables have been tied."""
        return self._free - int((self.heads == np.arange(len(self.heads))).sum()) + 1

    def tie(self, ends: Indices, signs: Indices) -> None:
        """s_u s_v = sign for each pair of heads. They must not contradict each other, nor join two pinned vertices."""
        n, flipped = len(self.heads), signs < 0
        tails, tips = (
            np.append(2 * ends[:, 0], 2 * ends[:, 0] + 1),
            np.append(2 * ends[:, 1] + flipped, 2 * ends[:, 1] + ~flipped),
        )
        labels = connected_components(coo_array((np.ones(len(tails)), (tails, tips)), (2 * n,) * 2), directed=False)[1]
        groups, heads = np.minimum(labels[0::2], labels[1::2]), np.full(2 * n, 2 * n)
        np.minimum.at(heads, groups, np.arange(n) + n * ~self.pinned)
        heads = heads[groups] % n
        self._move(heads, np.where(labels[0::2] == labels[2 * heads], 1, -1))

    def _move(self, heads: Indices, signs: Indices) -> None:
        checkpoint()
        n, self.heads, self.signs = len(heads), heads[self.heads], self.signs * signs[self.heads]
        tails, tips = heads[self.ends].T
        keys, places = np.unique(np.minimum(tails, tips) * n + np.maximum(tails, tips), return_inverse=True)
        weights = np.bincount(places, self.weights * signs[self.ends[:, 0]] * signs[self.ends[:, 1]], len(keys))
        kept = (weights != 0) & (keys // n != keys % n)
        self.ends, self.weights = np.column_stack(np.divmod(keys[kept], n)), weights[kept]

    def solved(self, solve: Solve, notes: list[str], *, spent: float = 0.0, margin: float = 0.0) -> BoundReply:
        """With only the heads free. The ties took the work `spent`, and may have lost `margin` of the optimum."""
        request, polynomial = self._request, self._request.function.polynomial
        sources, anchored = self.heads[1:] - 1, self.heads[1:] == 0
        bases, slopes = (
            np.where(anchored, self.signs[1:] > 0, self.signs[1:] < 0) * 1,
            np.where(anchored, 0, self.signs[1:]),
        )
        sources[anchored], stays = 0, self.heads[1:] == np.arange(1, len(self.heads))
        # x_j = bases[j] + slopes[j] * x[sources[j]]
        (i, j), weights = polynomial.products.indices.reshape(-1, 2).T, polynomial.coefficients
        linear = polynomial.linear + np.bincount(
            np.append(i, j), np.append(weights * bases[j], weights * bases[i]), len(bases)
        )
        constant = polynomial.constant + float(polynomial.linear @ bases + weights @ (bases[i] * bases[j]))
        pairs = np.column_stack([sources[i], sources[j]])
        gathered = np.bincount(sources, linear * slopes, len(bases)).astype(np.float64)
        function = quadratic(constant, gathered, pairs, weights * slopes[i] * slopes[j])
        lower = np.where(anchored, bases, 0)
        reply = solve(
            request.but(
                function=function,
                lower=lower,
                upper=np.where(stays, 1, lower),
                values=request.values or self.grid,
                cutoff=None if request.cutoff is None else request.cutoff - margin,
                work=None if request.work is None else max(request.work - spent, request.work / 4),
            )
        )

        def back(x: Floats | Indices) -> Any:
            return bases + slopes * x[sources]

        def part_back(part: Part) -> Part:
            ends = back(part.lower), back(part.upper)
            return Part(np.minimum(*ends), np.maximum(*ends), part.bound + margin, part.state)

        reply = replace(
            reply,
            bound=None if reply.bound is None else reply.bound + margin,
            solution=None if reply.solution is None else back(reply.solution),
            point=None if reply.point is None else back(reply.point),
            parts=None if reply.parts is None else list(map(part_back, reply.parts)),
            work=reply.work + spent,
        )
        return noted(reply, request, *notes)
