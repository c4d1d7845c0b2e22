"""From any multipliers to a valid bound, in double precision and with a margin for rounding."""

import math
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

from intercut_core.arrays import Floats
from intercut_core.bounds.search import Search
from intercut_core.bounds.semidefinite.kernels import spins
from intercut_core.bounds.semidefinite.kernels.hypermetric import MOST_VERTICES
from intercut_core.bounds.semidefinite.relaxation import INVERSE_SECONDS, Relaxation
from intercut_core.compiled.sparse import dense

# Sums, products and LAPACK's factorisations err by a small multiple of n times 1e-16 of the numbers' size.
ROUNDING = 2e-15
# The large case multiplies this many random vectors by a Chebyshev polynomial of the matrix. Their components
# along an eigenvector have a length below LEAST_COMPONENT with a probability of 2e-28.
VECTORS, LEAST_COMPONENT = 16, 0.05
SHIFTS = np.array([0.02, 0.1, 0.4, 1.5])
FEWEST_PRODUCTS, MOST_PRODUCTS = 10, 400
# Projecting them onto the equations costs this for each entry, and gets this share of the request's work at most.
PROJECTION_WORK, PROJECTION_SHARE = 5, 0.2


class Certificate:
    def __init__(self, search: Search, relaxation: Relaxation) -> None:
        self._search, self._relaxation, self._n = search, relaxation, relaxation.box.size
        self._spectrum: tuple[float, Floats, Floats] | None = None
        sides = relaxation.sides
        self._equations = dense(sides.rows, self._n)[: sides.equations]
        search.budget.check_deadline(INVERSE_SECONDS * self._equations.size * min(self._equations.shape))
        self._inverse = np.linalg.pinv(self._equations, rtol=1e-7) if sides.equations else self._equations.T

    def bound(self, target: float, *, or_nothing: bool = False) -> float:
        """With `or_nothing`, the answer is just below `target` or else infinite, which is faster to tell."""
        relaxation, n = self._relaxation, self._n
        duals = relaxation.duals
        constant = relaxation.estimate + ROUNDING * n * (relaxation.box.magnitude + float(np.abs(duals).sum()))
        if not math.isfinite(constant):
            return math.inf
        if n > MOST_VERTICES:
            sparse, size = self._sparse_matrix()
            return constant + ROUNDING * n * size + n * self._largest_of_sparse(sparse, duals)
        matrix = dense(relaxation.box.costs, n)
        constant += ROUNDING * n * spins.add_pool(matrix, relaxation.sides.rows, relaxation.pool, relaxation.scale)
        matrix.flat[:: n + 1] -= duals
        if len(self._equations):
            constant += self._project(matrix)
        constant += ROUNDING * n * n * float(np.linalg.norm(matrix))
        self._search.charge(
            80 * len(relaxation.pool.weights) + 5e4 + (n**3 / 20 if or_nothing else n**3 / 4 + 80 * n * n)
        )
        if not math.isfinite(constant):
            return math.inf
        try:
            if not or_nothing:
                values, vectors = np.linalg.eigh(matrix)
                self._spectrum = (constant + n * float(values[-1]), values[-1] - values, vectors)
                return self._spectrum[0]
            room = 0.999 * (target - constant) / n
            np.linalg.cholesky(room * np.eye(n) - matrix)
        except np.linalg.LinAlgError:
            return math.inf
        return constant + n * room * (1 + math.copysign(ROUNDING * n * n, room))

    def _project(self, matrix: Floats) -> float:
        """Subtract A'E + E'A, which is near 0 at feasible points for any E. This E leaves the part on A's null space.

        Returns how far from 0 that can be.
        """
        first = self._inverse.T @ matrix
        shares = first - (first @ self._inverse) @ self._equations / 2
        part = self._equations.T @ shares
        matrix -= part + part.T
        slack = self._relaxation.sides.slack + ROUNDING * self._n * np.abs(self._equations).sum(axis=1)
        self._search.charge(self._n**2 * (len(self._equations) / 4 + 5))
        weight = float(np.abs(matrix).max())  # Subtracting A'A too pushes the other eigenvalues out of the way.
        matrix -= weight * (self._equations.T @ self._equations)
        return 2 * float(slack @ np.abs(shares).sum(axis=1)) + weight * float(slack @ slack)

    def bounds_with_each_sign(self, target: float) -> Floats:
        """After `bound`: row 0 has the bounds with s_j = -1, and row 1 with s_j = 1.

        For a shift d > 0, B = (lambda_max + d) I - Z is positive definite, and f <= bound + n d - s'Bs. With
        u = e_0 +- e_j and u.s = 2, the Cauchy-Schwarz inequality gives s'Bs >= 4 / u'B^-1 u.
        """
        if self._spectrum is None or not self._spectrum[0] > target:
            return np.full((2, self._n), np.inf)
        bound, depths, vectors = self._spectrum
        shifts = (bound - target + 1e-6 * depths[0]) / self._n * SHIFTS
        squares = np.stack([vectors[0] - vectors, vectors[0] + vectors]) ** 2 + 1e-14
        bounds: Floats = bound + self._n * shifts - 3.999 / (squares @ (1 / (depths[:, None] + shifts)))
        return np.fmin.reduce(bounds, axis=2, initial=np.inf, out=np.empty((2, self._n)))

    def _sparse_matrix(self) -> tuple[Any, float]:
        """C plus each multiplier times its inequality's bb', and the total size of what was added."""
        relaxation, n = self._relaxation, self._n
        (start, columns, values), (members, multipliers, *_) = relaxation.box.costs, relaxation.pool
        members = members[multipliers > 0].astype(np.int64)
        weights = relaxation.scale * multipliers[multipliers > 0].astype(np.float64)
        owners, places = np.nonzero(members)
        literals = members[owners, places]
        vectors = csr_array((np.sign(literals) * 1.0, (owners, np.abs(literals) - 1)), (len(members), n))
        matrix = csr_array((values, columns, start), shape=(n, n)) + vectors.T @ (vectors * weights[:, None])
        return csr_array(matrix), float(weights @ np.count_nonzero(members, axis=1) ** 2)

    def _largest_of_sparse(self, matrix: Any, duals: Floats) -> float:
        """An upper bound on the largest eigenvalue, by sparse products alone.

        A Chebyshev polynomial of degree k is at most 1 on the interval from the lowest eigenvalue to 0, and grows as
        cosh(k acosh) beyond. An eigenvalue beyond would make the product with the random vectors longer than it is.
        """
        n, search = self._n, self._search
        matrix = csr_array(matrix - diags_array(duals))
        half = max(float(abs(matrix).sum(axis=1).max()) / 2, 1e-300)

        def projected(vectors: Floats) -> Floats:
            return vectors - self._inverse @ (self._equations @ vectors) if len(self._equations) else vectors

        def mapped(vectors: Floats) -> Floats:
            result: Floats = vectors + projected(matrix @ projected(vectors)) / half
            return result

        before = np.random.default_rng(search.request.seed).standard_normal((n, VECTORS))
        now, degree, logarithm = mapped(before), 1, 0.0
        projection = PROJECTION_WORK * n * len(self._equations)
        most = max(FEWEST_PRODUCTS, min(MOST_PRODUCTS, PROJECTION_SHARE * search.work / max(projection, 1)))
        while degree < most and (degree < FEWEST_PRODUCTS or not search.late):
            length = max(float(np.linalg.norm(now)), 1.0)
            before, now = now / length, (2 * mapped(now) - before) / length
            degree, logarithm = degree + 1, logarithm + math.log(length)
            search.charge(8 * matrix.nnz + 100 * n + projection)
        growth = logarithm + math.log(2 * max(float(np.linalg.norm(now)), 1.0) / LEAST_COMPONENT)
        # A feasible s lies within this distance of the null space, and the matrix's norm is at most twice `half`.
        away = float(np.linalg.norm(self._inverse, axis=0) @ (self._relaxation.sides.slack + ROUNDING * n))
        return half * (math.cosh(growth / degree) - 1 + 1e-9 + 6 * away * (away + math.sqrt(n)) / n)
