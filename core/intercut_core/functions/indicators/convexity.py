"""Diagonals d that leave Q - Diag d positive semidefinite, as a Cholesky factorisation shows.

A matrix that is singular, or convex only up to rounding, gets a d that is slightly negative. Every bound pays for that,
so none treats an indefinite matrix as convex. Matrices here are scaled to a diagonal of ones, so units do not matter.
"""

import math

import numpy as np

from intercut_core.arrays import Floats, Mask
from intercut_core.budget import checkpoint
from intercut_core.functions.logdet import FLOP_SECONDS

MARGIN = 1e-15  # For each row: what the factorisation's own rounding may hide.
# A variable with no bound needs this much on the diagonal, or the second for a plane at an exact optimum.
CURVED, BARELY_CURVED = 1e-7, 1e-12
TOLERANCE = 1e-6  # Of an entry: about the rounding of single precision.
GROWTH = 10.0


def is_convex(matrix: Floats, diagonal: Floats | float) -> bool:
    """Whether matrix - Diag(diagonal) is positive semidefinite."""
    checkpoint(FLOP_SECONDS * len(matrix) ** 3 / 6)
    rest = matrix.copy()
    rest.flat[:: len(rest) + 1] -= diagonal + MARGIN * len(rest) * (1 + np.abs(diagonal))
    try:
        return bool(np.isfinite(np.linalg.cholesky(rest).diagonal()).all())
    except np.linalg.LinAlgError:
        return False


def safe_diagonal(matrix: Floats, unbounded: Mask, curved: float) -> Floats | None:
    """Near 0, and `curved` where a variable is unbounded. None if the matrix is too far from convex for any."""
    if is_convex(matrix, CURVED):
        return np.full(len(matrix), CURVED)
    shift, most = 3 * MARGIN * len(matrix), TOLERANCE * math.sqrt(len(matrix))
    if not is_convex(matrix, np.where(unbounded, curved, -most)):
        return None
    while shift < most and not is_convex(matrix, np.where(unbounded, curved, -shift)):
        shift *= GROWTH
    return np.where(unbounded, curved, -min(shift, most))
