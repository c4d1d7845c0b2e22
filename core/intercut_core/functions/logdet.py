"""The objective of Bayesian D-optimal design.

With prior = L L' and B_j = L^-1 M_j, f(x) = logdet(prior) + logdet(I + sum_j x_j B_j B_j').
Everything here works on QR factors of the B_j. Forming the information matrix would square its
condition number, and lose an epsilon of 1e-6 beside entries of 1e5.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from intercut_core import arrays
from intercut_core.arrays import Floats, IndexLists, Indices, Mask
from intercut_core.budget import Budget, checkpoint, reserve
from intercut_core.budget import blocks as slices
from intercut_core.errors import InvalidRequest
from intercut_core.functions.function import Function
from intercut_core.grid import Grid

# How far a prior may be from symmetric, as a share of sqrt(P_ii P_jj): more than rounding in a saved file.
SYMMETRY_TOLERANCE = 1e-8
# Squares of whitened entries are summed, and must stay finite.
LARGEST_WHITENED_ENTRY = 1e100
ROWS_AT_ONCE = 256
ENTRY_ERROR = 5e-16  # What whitening and factorising do to an entry, as a share of it.
FLOP_SECONDS = 2e-10  # For each multiply-add of a large factorisation.
# Values that differ by less than twice this error are not told apart. It is far above their rounding.
GRID = Grid(0.0, 0.0, 2.5e-7)
_FIELD = "function.matrices"


def _stack(matrices: Any) -> tuple[Floats, Indices]:
    """The columns of all matrices, one a row, and where each matrix starts."""
    if isinstance(matrices, Mapping):
        arrays.require_keys(_FIELD, matrices, ("indptr", "columns"))
        columns = arrays.matrix(f"{_FIELD}.columns", matrices["columns"]).copy()
        return columns, arrays.offsets(f"{_FIELD}.indptr", matrices["indptr"], len(columns))
    if hasattr(matrices, "__array__"):
        matrices = np.asarray(matrices)
        if matrices.ndim not in (2, 3) or matrices.size == 0:
            raise InvalidRequest(_FIELD, "as one array, must have 2 or 3 dimensions and not be empty")
        if matrices.ndim == 2:
            return arrays.matrix(_FIELD, matrices).copy(), np.arange(len(matrices) + 1)
    elif not isinstance(matrices, list | tuple) or not matrices:
        raise InvalidRequest(_FIELD, "must be a list of one or more matrices or vectors")
    blocks = [_block(f"{_FIELD}.{j}", block) for j, block in enumerate(matrices)]
    for j, block in enumerate(blocks):
        if block.shape[1] != blocks[0].shape[1]:
            rule = f"must have {blocks[0].shape[1]} rows like the first matrix, not {block.shape[1]}"
            raise InvalidRequest(f"{_FIELD}.{j}", rule)
    return np.concatenate(blocks), np.cumsum([0] + [len(block) for block in blocks])


def stacked_matrices(matrices: Any) -> dict[str, Any]:
    """In the compressed form, whose size can be read before anything is factorised."""
    columns, start = _stack(matrices)
    return {"indptr": start, "columns": columns}


def _block(field: str, block: Any) -> Floats:
    if isinstance(block, list | tuple):
        nested = bool(block) and isinstance(block[0], list | tuple | np.ndarray)
    else:
        nested = getattr(block, "ndim", 1) == 2
    return arrays.matrix(field, block).T if nested else arrays.vector(field, block)[None, :]


def _checked_prior(value: ArrayLike, m: int) -> tuple[Floats, Floats]:
    """The symmetrised prior and its Cholesky factor."""
    prior = arrays.matrix("function.prior", value)
    arrays.require_finite("function.prior", prior)
    if prior.shape != (m, m):
        raise InvalidRequest("function.prior", f"must be {m} by {m}, not {prior.shape[0]} by {prior.shape[1]}")
    half, scale = prior / 2, np.sqrt(np.abs(np.diag(prior)) / 2)
    if (np.abs(half - half.T) > SYMMETRY_TOLERANCE * np.outer(scale, scale)).any():
        raise InvalidRequest("function.prior", "must be symmetric")
    try:
        return half + half.T, np.linalg.cholesky(half + half.T).astype(np.float64, copy=False)
    except np.linalg.LinAlgError:
        raise InvalidRequest("function.prior", "must be positive definite") from None


def _solve_lower(lower: Floats, rows: Floats) -> Floats:
    """lower^-1 v for each row v. Flipped to upper triangular, elimination swaps no rows."""
    checkpoint(FLOP_SECONDS * rows.size * len(lower))
    solved = np.linalg.solve(lower[::-1, ::-1], rows.T[::-1])
    return np.ascontiguousarray(solved[::-1].T, dtype=np.float64)


class LogDet(Function):
    """f(x) = logdet(prior + sum_j x_j M_j M_j'), where the prior is `prior` or `epsilon` times I.

    Each M_j is m rows of any number of columns, or a flat vector of m.

    >>> round(LogDet(matrices=[[1, 0], [1, 1]], epsilon=1).value([1, 1]), 4)  # log 5
    1.6094
    """

    kind, largest_count = "logdet", 1_000_000
    imprecision = "the prior is too small beside nearly dependent candidates, so rounding may move a value by {:.1g}"
    remedy = "Raise the prior"
    _doubted = (b"", 0.0)  # The last point that `doubt` was asked about, and the answer.

    def __init__(self, matrices: Any, epsilon: float | None = None, prior: ArrayLike | None = None) -> None:
        self.columns, start = _stack(matrices)
        reserve(_FIELD, 16 * self.columns.size, 40 * self.columns.size)
        self.blocks = IndexLists(start, np.arange(len(self.columns)))
        self.n, self.m = len(self.blocks), int(self.columns.shape[1])
        if self.n == 0 or self.m == 0 or not self.blocks.lengths.all():
            raise InvalidRequest(_FIELD, "must hold matrices of at least one row and one column")
        arrays.require_finite(_FIELD, self.columns)
        if (epsilon is None) == (prior is None):
            raise InvalidRequest("function.epsilon", "give exactly one of epsilon and prior")

        self.epsilon: float | None = None
        self.prior: Floats | None = None
        with np.errstate(over="ignore", invalid="ignore"):
            if prior is None:
                self.epsilon = arrays.number("function.epsilon", epsilon)
                if self.epsilon <= 0:
                    raise InvalidRequest("function.epsilon", "must be positive")
                self.constant = self.m * float(np.log(self.epsilon))
                self.whitened = np.ascontiguousarray(self.columns / np.sqrt(self.epsilon))
            else:
                self.prior, lower = _checked_prior(prior, self.m)
                self.constant = 2 * float(np.log(np.diag(lower)).sum())
                self.whitened = _solve_lower(lower, self.columns)
        if not np.abs(self.whitened).max() <= LARGEST_WHITENED_ENTRY:
            raise InvalidRequest(_FIELD, "overflow: entries are too large beside the prior")

    stack = staticmethod(stacked_matrices)

    @property
    def matrices(self) -> dict[str, Any]:
        """In the compressed form."""
        return {"indptr": self.blocks.indptr, "columns": self.columns}

    @property
    def factor_work(self) -> float:
        """About the multiply-adds of one value with its gradient, or of one call of `marginals`."""
        rank = int(self.blocks.lengths.max())
        return 4.0 * (len(self.columns) + self.m) * self.m * max(self.m, rank**2)

    @property
    def pass_work(self) -> float:
        return self.factor_work

    @property
    def grid(self) -> Grid:
        return GRID

    @property
    def is_submodular(self) -> bool:
        return True

    @property
    def steepness(self) -> Floats:
        return self.marginals(np.zeros(self.n, np.bool_))

    @property
    def fingerprint(self) -> Iterable[ArrayLike]:
        return self.columns, self.blocks.indptr, self.epsilon or 0.0, [] if self.prior is None else self.prior

    def admit(self, budget: Budget) -> None:
        budget.admit(_FIELD, 4 * self.factor_work)

    def span(self, upper: Indices) -> tuple[float, float]:
        """It rises with x."""
        return self.constant - 1, self.value(upper) + GRID.error

    def doubt(self, x: Indices | None) -> float:
        if x is None:
            return 0.0
        point, error = self._doubted
        if point != (key := x.astype(np.int64).tobytes()):
            self._doubted = key, (error := self.value_error(x))
        return 0.0 if error <= GRID.error else 2 * error

    def efficiency(self, shortfall: float) -> float:
        """D-efficiency."""
        return math.exp(-max(shortfall, 0) / self.m)

    def value(self, x: ArrayLike) -> float:
        """f(x), for any x >= 0. It is concave between the binary points."""
        return self._logdet(self._triangle(np.asarray(x, dtype=np.float64)))

    def value_error(self, x: ArrayLike) -> float:
        """An estimate of the rounding in `value`. It is large if dependent columns dwarf the prior.

        Moving a row b by d multiplies the determinant by (1 + b'M^-1 d)^2 + (1 - b'M^-1 b) d'M^-1 d.
        """
        rows = self._stacked(np.asarray(x, dtype=np.float64))[0]
        basis, triangle = np.linalg.qr(rows)
        inverse, moves = np.linalg.inv(triangle), ENTRY_ERROR * np.abs(rows)
        first = 2 * (np.abs(basis @ inverse.T) * moves).sum()
        return float(first + np.maximum(1 - (basis**2).sum(axis=1), 0) @ ((moves @ np.abs(inverse)) ** 2).sum(axis=1))

    def standardised(self, x: Floats, *, with_prior: bool = False) -> tuple[float, Floats]:
        """f(x), and the columns (one a row) in coordinates where the information matrix at x is I.

        `with_prior` adds m more, whose squares make up the prior.
        """
        triangle = self._triangle(x)
        rows = np.concatenate([self.whitened, np.eye(self.m)]) if with_prior else self.whitened
        return self._logdet(triangle), _solve_lower(triangle.T, rows)

    def value_and_gradient(self, x: Floats) -> tuple[float, Floats]:
        value, columns = self.standardised(x)
        return value, np.add.reduceat((columns**2).sum(axis=1), self.blocks.indptr[:-1])

    def tangent(self, x: Floats) -> tuple[float, Floats]:
        value, slopes = self.value_and_gradient(x)
        return value - float(slopes @ x), slopes

    def marginals(self, chosen: Mask) -> Floats:
        checkpoint(2 * FLOP_SECONDS * self.columns.size * self.m)
        stacked, position = self._stacked(chosen.astype(np.float64))
        basis, triangle = np.linalg.qr(stacked)
        gains = np.empty(self.n)
        columns = _solve_lower(triangle.T, self.whitened)
        self._sum_spectra(gains, ~chosen, lambda own: columns[own], np.log1p)

        # Leaving j out costs -logdet(I - H_j), with H_j its leverage. Near 1 that difference cancels,
        # so it is taken from the part of j's unit vectors that is orthogonal to the basis.
        def residuals(own: Indices) -> Floats:
            rows = position[own].ravel()
            reserve(_FIELD, 0, 24 * len(rows) * len(basis))
            checkpoint(5 * FLOP_SECONDS * len(rows) * len(basis) * max(self.m, own.shape[1]))
            residual: Floats = -basis[rows] @ basis.T
            residual[np.arange(len(rows)), rows] += 1
            return residual.reshape(*own.shape, -1)

        leverage = np.add.reduceat((basis[position] ** 2).sum(axis=1), self.blocks.indptr[:-1])
        heavy = chosen & (leverage > 0.5)
        self._sum_spectra(gains, chosen & ~heavy, lambda own: basis[position[own]], lambda s: -np.log1p(-s))
        self._sum_spectra(gains, heavy, residuals, lambda s: -np.log(s))
        return gains

    def _sum_spectra(
        self, out: Floats, wanted: Mask, rows: Callable[[Indices], Floats], term: Callable[[Floats], Floats]
    ) -> None:
        """out[j] = sum of term(sigma^2) over the singular values of rows(j's columns), rank by rank."""
        ranks = self.blocks.lengths
        for rank in np.unique(ranks[wanted]):
            members = np.flatnonzero(wanted & (ranks == rank))
            for part in slices(len(members), max(1, ROWS_AT_ONCE // rank)):
                checkpoint(10 * FLOP_SECONDS * rank * self.m * min(rank, self.m))
                group = members[part]
                block = rows(self.blocks.indptr[group, None] + np.arange(rank))
                squares = (block**2).sum(axis=2) if rank == 1 else np.linalg.svd(block, compute_uv=False) ** 2
                out[group] = term(squares).sum(axis=1)

    def _stacked(self, x: Floats) -> tuple[Floats, Indices]:
        """Rows whose Gram matrix is the information matrix, and the row of each column that x uses.

        Householder QR keeps small rows accurate when the largest come first.
        """
        checkpoint(FLOP_SECONDS * self.columns.size * self.m)  # For the factorisation that follows.
        weights = np.repeat(x, self.blocks.lengths)
        used = np.flatnonzero(weights > 0)
        rows = np.concatenate([self.whitened[used] * np.sqrt(weights[used, None]), np.eye(self.m)])
        order = np.argsort(-np.abs(rows).max(axis=1), kind="stable")
        position = np.zeros(len(weights), np.int64)
        position[used] = np.argsort(order)[: len(used)]
        return rows[order], position

    def _triangle(self, x: Floats) -> Floats:
        return np.asarray(np.linalg.qr(self._stacked(x)[0], mode="r"), dtype=np.float64)

    def _logdet(self, triangle: Floats) -> float:
        return self.constant + 2 * float(np.log(np.abs(np.diag(triangle))).sum())
