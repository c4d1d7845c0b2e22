"""The corner polyhedron of a basis.

Write the tight constraints as eta = S x - s >= 0. Then x = S^-1 (s + eta), so the rays are the
columns of S^-1, and a cut alpha.eta >= 1 is the row (alpha S) x >= 1 + alpha.s. Working from S
alone needs none of a solver's sign conventions, and does not trust its solution's last digits.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from intercut.lp.basis import Basis, Columns, Sparse
from intercut.lp.factor import NOISE, Factor, SingularBasis
from intercut.lp.rows import Rows
from intercut.lp.sparse import keep_entries, owners, reduce_rows, unit_rows, with_values
from intercut_core.arrays import Floats, Mask

# An unbounded column is taken to stay within this many times its LP value when an error is weighed.
UNBOUNDED_REACH = 1e3
# Problem or sparsely multiplying one entry costs about this many dense multiply-adds.
ENTRY_WORK = 300


@dataclass(frozen=True)
class View:
    """Some linear expressions on the corner: expression i equals apex[i] + rays[i].eta, within errors[i]."""

    apex: Floats
    rays: Sparse  # one row for each expression, one column for each tight constraint
    errors: Floats  # infinite if the expression depends on a free ray
    local: Mask  # a ray was dropped that is fixed at this node only


class Corner:
    """Raises `SingularBasis` if the basis has no corner."""

    def __init__(self, basis: Basis, columns: Columns) -> None:
        width = basis.rows.shape[1]
        if len(basis.sides) != width:
            raise SingularBasis
        self._basis, self._entries_viewed = basis, 0
        tight = vstack([basis.rows, unit_rows(basis.nonbasic, width)], format="csr")
        self._slacks = with_values(tight, tight.data * basis.signs[owners(tight)])
        self._offsets = basis.signs * basis.sides
        self._basic = np.setdiff1d(np.arange(width), basis.nonbasic, assume_unique=True)
        self._factor = Factor(basis.rows[:, self._basic])
        self._nonbasic_part = basis.rows[:, basis.nonbasic]
        reach = np.maximum(np.abs(columns.lower), np.abs(columns.upper))
        self._reach = np.where(np.isfinite(reach), reach, UNBOUNDED_REACH * (1 + np.abs(columns.values)))

    @property
    def work(self) -> int:
        """About the multiply-adds spent on it so far."""
        return self._factor.work + ENTRY_WORK * int(self._slacks.nnz + self._entries_viewed)

    def view(self, expressions: Sparse, constants: Floats) -> View:
        """The part of the corner that the expressions see. Only their rows of the tableau are computed."""
        basis = self._basis
        on_rows = self._factor.solve(expressions[:, self._basic])
        on_bounds = expressions[:, basis.nonbasic] - on_rows @ self._nonbasic_part
        rays = csr_array(hstack([on_rows, on_bounds], format="csr"))
        sizes = np.abs(rays.data)
        rays = keep_entries(rays, sizes > NOISE * reduce_rows(np.maximum, rays, sizes)[owners(rays)])
        self._entries_viewed += rays.nnz
        rays.data *= basis.signs[rays.indices]

        # Whatever rounding and dropping did, rays @ S = expressions + residual holds exactly.
        errors = abs(rays @ self._slacks - expressions) @ self._reach
        errors[_uses(rays, basis.free)] = np.inf
        local = _uses(rays, basis.fixed & basis.local)
        apex = rays @ self._offsets + constants
        return View(apex, keep_entries(rays, ~basis.fixed[rays.indices]), errors, local)

    def rows(self, coefficients: Sparse, sides: Floats, local: Mask) -> Rows:
        """The cuts coefficients.eta >= sides, over the LP's columns."""
        local = local | _uses(coefficients, self._basis.local)
        return Rows(coefficients @ self._slacks, sides + coefficients @ self._offsets, local)


def _uses(matrix: Sparse, marked: Mask) -> Mask:
    """Which rows have an entry in a marked column."""
    found = np.zeros(matrix.shape[0], np.bool_)
    if marked.any():
        found[owners(matrix)[marked[matrix.indices]]] = True
    return found
