"""What an LP solver must report for a corner to be read."""

from dataclasses import dataclass
from typing import Any

from intercut_core.arrays import Floats, Indices, Mask

Sparse = Any  # scipy.sparse.csr_array


@dataclass(frozen=True)
class Basis:
    """As many tight constraints as the LP has columns: first `rows`, then the bounds of `nonbasic` columns.

    The other arrays have one entry for each of these constraints, in that order. Constraint i says
    that eta_i = sign_i * (activity_i - side_i) is nonnegative, and it is zero at the vertex.
    """

    rows: Sparse
    nonbasic: Indices
    sides: Floats
    signs: Floats  # +1 at a lower bound or left side, -1 at an upper bound or right side
    fixed: Mask  # eta is 0 at every feasible point, as for an equation, so its ray can be dropped
    free: Mask  # eta may be negative after all, so no cut may depend on it
    local: Mask  # it holds only at this node of the tree


@dataclass(frozen=True)
class Columns:
    """The LP's columns: their values, their global bounds (infinite if absent), and which are integral."""

    values: Floats
    lower: Floats
    upper: Floats
    integral: Mask
