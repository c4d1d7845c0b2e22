"""Turns the multipliers of a semidefinite relaxation into the integers of a step."""

from typing import Any, NamedTuple

import numpy as np

from intercut.certificates.proving.steps import Step, in_integers
from intercut.checker.model import Indices, bytes_for, require_room
from intercut.checker.node import Node
from intercut.checker.semidefinite import COPIES, lagrangian
from intercut_core.arrays import Floats
from intercut_core.bounds.semidefinite.certificate import SHIFTS
from intercut_core.bounds.semidefinite.relaxation import Relaxation
from intercut_core.compiled.sparse import dense

MARGIN = (
    1e-11  # Of the matrix's size. It leaves its least eigenvalue so far above 0 that any Cholesky routine succeeds.
)
FIXING_MARGIN = 0.99  # So that a fixing does not depend on how a machine rounds.


class Units(NamedTuple):
    """The relaxation's objective is (f - constant) / top. Its constraint k is made of the inequalities with the numbers
    lower[k] and upper[k], divided by norms[k]. The second is -1 if it has only one side.
    """

    scale: int
    top: int
    constant: int
    lower: Indices
    upper: Indices
    norms: list[int]


class SemidefiniteStep:
    def __init__(self, node: Node, relaxation: Relaxation, units: Units) -> None:
        self._node, self._sides, self._units, self._n = node, relaxation.sides, units, len(node.free)
        self._one, pool = 4 * units.scale * units.top, relaxation.pool  # The relaxation's 1, in the step's integers.
        members, weights = pool.members[pool.weights > 0], pool.weights[pool.weights > 0].astype(np.float64)
        self._fields: dict[str, Any] = {"scale": units.scale, "lengths": np.count_nonzero(members, axis=1).tolist()}
        self._fields |= {
            "weights": in_integers(relaxation.scale * weights, self._one),
            "literals": self._literals(members[members != 0]),
        }
        self._fields |= {"inequalities": [], "factors": [], "multipliers": []}
        rows, signed = pool.products[pool.product_weights > 0].T
        self._add_products(
            rows, signed, relaxation.scale * pool.product_weights[pool.product_weights > 0].astype(np.float64)
        )
        diagonal = relaxation.duals
        diagonal[0] += units.constant / units.top + relaxation.estimate - diagonal.sum()
        self._diagonal = np.nan_to_num(diagonal).clip(-1e100, 1e100)
        self._matrix = self._in_floats()
        if self._sides.equations:
            self._add_equations()
        size = float(np.abs(self._matrix).max() + np.abs(self._diagonal).max())
        self._values, self._vectors = np.linalg.eigh(self._matrix)
        self._shift = float(self._values[-1]) + MARGIN * self._n * size

    def _literals(self, signed: Any) -> list[int]:
        return list((2 * self._node.free[np.abs(signed) - 1] + (signed < 0)).tolist())

    def _add_products(self, rows: Any, signed: Any, weights: Floats) -> None:
        """Of the relaxation's rows with s_0 +- s_j. A negative weight is for an equation's other side."""
        origins, weights, units = self._sides.origins[rows], weights * self._sides.factors[rows], self._units
        numbers = np.where(weights >= 0, units.lower[origins], units.upper[origins])
        used = (numbers >= 0) & (weights != 0)
        self._fields["inequalities"] += numbers[used].tolist()
        self._fields["factors"] += self._literals(signed[used])
        norms = [2 * units.norms[k] for k in origins[used].tolist()]
        self._fields["multipliers"] += in_integers(np.abs(weights[used]), self._one, norms)

    def _in_floats(self) -> Floats:
        """The Lagrangian's matrix, less the diagonal."""
        matrix: Floats = (lagrangian(self._node, **self._fields) / (2 * self._one)).astype(np.float64)
        matrix.flat[:: self._n + 1] -= self._diagonal
        return matrix

    def _add_equations(self) -> None:
        """(As).(Es), for an E that leaves the matrix as it is on the null space of A, and negative elsewhere."""
        equations = dense(self._sides.rows, self._n)[: self._sides.equations]
        inverse = np.linalg.pinv(equations, rtol=1e-7)
        first = inverse.T @ self._matrix
        partners = (first @ inverse) @ equations - 2 * first - np.abs(self._matrix).max() * inverse.T
        # c s_j = |c| (s_0 +- s_j) - |c| / 2 (s_0 + s_0)
        rows, vertices = np.indices(partners.shape).reshape(2, -1)
        self._add_products(rows, np.where(partners.ravel() > 0, 1, -1) * (vertices + 1), np.abs(partners.ravel()))
        self._add_products(
            np.arange(len(partners)), np.ones(len(partners), np.int64), -np.abs(partners).sum(axis=1) / 2
        )
        self._matrix = self._in_floats()

    def _shifted(self, shift: float) -> tuple[Step, int]:
        """The fields with this much more on the diagonal, and a number that 8 * scale * top cannot exceed."""
        diagonal = [y + 2 for y in in_integers(self._diagonal + shift, 2 * self._one)]
        require_room(bytes_for(COPIES * self._n**2, 4 * max(map(abs, diagonal))))
        # Rounding moves each entry of the factor by half a unit at most, and its longest row has 2^29 of those.
        lengths = np.sqrt(shift - self._matrix.diagonal() + 2 / self._one)
        (spill,) = in_integers([self._n**1.5 * 2.0**-28 * lengths.max() * lengths.sum()], 2 * self._one)
        return self._fields | {"diagonal": diagonal}, sum(diagonal) + spill + 2

    def leaf(self) -> tuple[Step, int]:
        """With a bound that the checker's cannot exceed."""
        fields, total = self._shifted(self._shift)
        return {"rule": "semidefinite"} | fields, total // (8 * self._units.scale)

    def fixing(self, cutoff: int) -> Step | None:
        """Of the variables that have only one value where f > cutoff, as in `Certificate.bounds_with_each_sign`."""
        gap = (self._shifted(self._shift)[1] - 8 * self._units.scale * (cutoff + 1)) / (2 * self._one)
        values, vectors = self._values, self._vectors
        shifts = SHIFTS * gap / self._n
        squares = np.stack([vectors[0] + vectors[1:], vectors[0] - vectors[1:]], axis=1) ** 2
        gains = 4 * FIXING_MARGIN / (squares @ (1 / (self._shift - values[:, None] + shifts)))
        is_excluded = gains > gap + self._n * shifts  # By variable, by its literal, and by shift.
        best = int(is_excluded.any(axis=1).sum(axis=0).argmax())
        chosen = np.flatnonzero(is_excluded[:, :, best].any(axis=1))
        excluded = 2 * self._node.free[1 + chosen] + gains[chosen, :, best].argmax(axis=1)
        fields = self._shifted(self._shift + shifts[best])[0]
        return fields | {"excluded": excluded.tolist()} if len(chosen) else None
