"""The objective of maximum-entropy sampling.

With the variances taken out as a linear term, all of it works on the correlation matrix R, so units do not matter.
"""

import copy
import math
from bisect import bisect_left
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from intercut_core.arrays import Floats, Indices, Mask, entry_name
from intercut_core.budget import Budget, checkpoint, reserve
from intercut_core.errors import InvalidRequest
from intercut_core.functions.logdet import FLOP_SECONDS
from intercut_core.functions.matrices import checked_matrix
from intercut_core.functions.submodular import Submodular
from intercut_core.grid import ROUNDING, Grid

# A set is singular if its part of R has an eigenvalue of at most this. That is well above what rounding leaves of a 0.
SINGULAR = 1e-11
# How far R may be from symmetric, and its eigenvalues below 0: about the rounding of single precision.
TOLERANCE = 1e-6
VALUE_ERROR = 2.5e-7  # Values that differ by less than twice this are not told apart.
TANGENT_STEPS, TANGENT_MARGIN = 6, 1e-6
_FIELD = "function.covariance"


def _is_definite(matrix: Floats, shift: float) -> bool:
    """Once this is added to its diagonal."""
    checkpoint(FLOP_SECONDS * len(matrix) ** 3 / 6)
    try:
        np.linalg.cholesky(matrix + shift * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        return False
    return True


def _require_a_covariance(covariance: Floats) -> None:
    """As far as single entries tell."""

    def entry(i: int, j: int) -> str:
        return f"{entry_name(i, j)} is {covariance[i, j]:.9g}"

    for j in np.flatnonzero(covariance.diagonal() < 0)[:1]:
        raise InvalidRequest(_FIELD, f"must be positive semidefinite, but {entry(j, j)}, a negative variance")
    most = np.outer(*[np.sqrt(covariance.diagonal())] * 2)
    for i, j in np.argwhere(np.abs(covariance - covariance.T) > TOLERANCE * most)[:1]:
        raise InvalidRequest(_FIELD, f"must be symmetric, but {entry(i, j)} and {entry(j, i)}")
    for i, j in np.argwhere(np.abs(covariance) > (1 + TOLERANCE) * most)[:1]:
        rule = f"{entry(i, j)}, and the two variances allow at most {most[i, j]:.9g} in size"
        raise InvalidRequest(_FIELD, f"must be positive semidefinite, but {rule}")


class Entropy(Submodular):
    """f(x) = logdet covariance[S, S] for the set S of x, plus linear.x. It is 0 for the empty set.

    The covariance may be singular. A set whose part of it is singular has the value minus infinity, and is infeasible.

    >>> round(Entropy([[2, 1, 0], [1, 2, 0], [0, 0, 5]]).value([1, 1, 0]), 4)  # log 3
    1.0986
    """

    kind = "entropy"
    imprecision = "the chosen set is nearly singular, so rounding may move a value by {:.1g}"
    remedy = "Add noise to the covariance's diagonal, or choose fewer"

    def __init__(self, covariance: Any, linear: ArrayLike | None = None) -> None:
        is_compressed = isinstance(covariance, dict) and hasattr(covariance.get("indptr"), "__len__")
        width = max(len(covariance["indptr"]) - 1, 1) if is_compressed else None
        given = checked_matrix(_FIELD, covariance, width, signed=True)
        rows, self.n = map(int, given.shape)
        if rows != self.n:
            raise InvalidRequest(_FIELD, f"must be square, not {rows} by {self.n}")
        reserve(_FIELD, 32 * self.n**2, 32 * self.n**2)
        self.covariance: Floats = given.toarray()
        _require_a_covariance(self.covariance)
        self._set_linear(linear)
        variances = self.covariance.diagonal()
        variances = np.where(variances > 0, variances, variances[variances > 0].min(initial=1.0))
        scaled = self.covariance / np.sqrt(variances) / np.sqrt(variances)[:, None]
        self.correlation: Floats = (scaled + scaled.T) / 2
        self.log_variances: Floats = np.log(variances)
        self._is_regular = _is_definite(self.correlation, -TOLERANCE)
        self._negative_part = 0.0 if self._is_regular else self._checked_negative_part()

    def _checked_negative_part(self) -> float:
        """How far below 0 an eigenvalue may be. Rounding in the entries adds up with the size."""
        allowed = TOLERANCE * math.sqrt(self.n)
        if not _is_definite(self.correlation, allowed):
            j = bisect_left(
                range(self.n), True, key=lambda j: not _is_definite(self.correlation[: j + 1, : j + 1], allowed)
            )
            rule = f"{entry_name(j, j)} is {self.covariance[j, j]:.9g}, too small for its covariances with earlier rows"
            raise InvalidRequest(_FIELD, f"must be positive semidefinite, but {rule}")
        return allowed

    @cached_property
    def majorant(self) -> Self:
        """A singular or nearly singular covariance gets a little noise on its diagonal."""
        if self._is_regular:
            return self
        noisy = copy.copy(self)
        noisy.correlation = self.correlation + (self._negative_part + TOLERANCE) * np.eye(self.n)
        noisy._is_regular = True
        return noisy

    @cached_property
    def _eigenvalues(self) -> Floats:
        checkpoint(FLOP_SECONDS * self.n**3)
        return np.asarray(np.linalg.eigvalsh(self.correlation), np.float64)

    @property
    def least_eigenvalue(self) -> float:
        """Of the correlation matrix, less the rounding in that. It may be just below 0."""
        return float(self._eigenvalues[0] - 2e-15 * self._eigenvalues[-1])

    @property
    def most_chosen(self) -> int:
        """The rank. Eigenvalues interlace, so every larger set is singular."""
        return int((self._eigenvalues > SINGULAR / 2).sum())

    @cached_property
    def precision_matrix(self) -> Floats:
        """The inverse of the correlation matrix, which must be regular."""
        checkpoint(FLOP_SECONDS * self.n**3)
        return np.ascontiguousarray(np.linalg.inv(self.correlation), np.float64)

    @property
    def size(self) -> float:
        return float(np.abs(self.linear).sum() + np.abs(self.log_variances).sum())

    @property
    def grid(self) -> Grid:
        return Grid(0.0, 0.0, VALUE_ERROR + ROUNDING * self.size)

    @property
    def pass_work(self) -> float:
        return self.n**3 / 2

    @property
    def fingerprint(self) -> Iterable[ArrayLike]:
        return [-self.n], self.covariance, self.linear

    def admit(self, budget: Budget) -> None:
        budget.admit(_FIELD, 4.0 * self.n**3)

    def span(self, upper: Indices) -> tuple[float, float]:
        """Of the finite values. A variable adds its own variance at most."""
        alone = (self.linear + self.log_variances)[upper > 0]
        return float((alone + math.log(SINGULAR)).clip(max=0).sum()) - 1, float(
            alone.clip(min=0).sum()
        ) + self.grid.error

    def _value_of(self, chosen: Indices) -> float:
        part = self.correlation[np.ix_(chosen, chosen)]
        if not (self._is_regular or _is_definite(part, -SINGULAR)):
            return -math.inf
        return float(2 * np.log(np.linalg.cholesky(part).diagonal()).sum() + self.log_variances[chosen].sum())

    def doubt(self, x: Indices | None) -> float:
        """Rounding the entries moves logdet by about their error times the trace of the inverse."""
        if x is None or self._is_regular or self.value(x) == -math.inf:
            return 0.0
        error = 1e-15 * float(np.trace(np.linalg.inv(self.correlation[np.ix_(x > 0, x > 0)])))
        return 0.0 if error <= VALUE_ERROR else 2 * error

    def marginals(self, chosen: Mask) -> Floats:
        """The logarithm of each variance, given the other chosen variables. The chosen set must not be singular."""
        checkpoint(2 * FLOP_SECONDS * self.n * int(chosen.sum()) ** 2)
        inverse = np.linalg.inv(np.linalg.cholesky(self.correlation[np.ix_(chosen, chosen)]))
        variances = self.correlation.diagonal() - ((inverse @ self.correlation[chosen]) ** 2).sum(axis=0)
        variances[chosen] = 1 / (inverse**2).sum(axis=0)
        gains = np.log(variances, out=np.full(self.n, -np.inf), where=variances > SINGULAR)
        return np.asarray(self.linear + self.log_variances + gains, np.float64)

    def tangent(self, x: Floats) -> tuple[float, Floats]:
        """The plane of `bounds.planes.entropy.linx`, after a few steps towards the best T for this x."""
        n, vectors = self.n, np.vstack([self.majorant.correlation, np.eye(self.n)])
        reserve(_FIELD, 0, 80 * n * n)
        shares, lengths = np.append(x, 1 - x).clip(TANGENT_MARGIN), np.ones(2 * n)
        for _ in range(TANGENT_STEPS):
            checkpoint(6 * FLOP_SECONDS * n**3)
            triangle = np.linalg.qr(vectors * np.sqrt(shares / lengths)[:, None], mode="r")
            inverse = np.triu(np.linalg.inv(triangle))
            images = vectors @ inverse
            lengths = (images**2).sum(axis=1)
        errors = 2e-16 * n * np.linalg.norm(np.abs(vectors) @ np.abs(inverse), axis=1)
        inside, outside = np.log(np.sqrt(lengths) + errors).reshape(2, n)
        constant = float(outside.sum() - np.log(np.abs(inverse.diagonal())).sum())
        return constant, self.linear + self.log_variances + inside - outside
