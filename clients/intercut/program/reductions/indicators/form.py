"""A program's linear constraints as a sparse matrix, in variables that substitutions can change."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array, eye_array, issparse, vstack

from intercut.program.constraints import Constraint, Indicator, sides_of
from intercut.program.data import Program
from intercut.program.reductions.draft import CANCELLED
from intercut.program.term_arrays import TermArrays
from intercut_core.arrays import Floats, Indices, Mask
from intercut_core.budget import checkpoint
from intercut_core.functions.logdet import FLOP_SECONDS

NONE = -1  # In the place of a binary variable.
DENSE = 0.05  # From this share of entries, a product of matrices is faster if they are dense.


class Rows(NamedTuple):
    """least <= matrix x <= most. A row with a `switch` holds only if that binary variable has the row's `value`."""

    matrix: Any
    least: Floats
    most: Floats
    switch: Indices
    value: Indices
    tolerance: Floats  # NaN unless the user's library has its own.

    @classmethod
    def of(
        cls, matrix: Any, least: Any, most: Any, switch: Any = NONE, value: Any = 0, tolerance: Any = np.nan
    ) -> Self:
        count, kinds = matrix.shape[0], (float, float, int, int, float)
        columns = zip((least, most, switch, value, tolerance), kinds, strict=True)
        return cls(csr_array(matrix), *(np.full(count, own, kind) for own, kind in columns))

    def take(self, chosen: Indices | Mask) -> "Rows":
        return Rows._make(own[chosen] for own in self)

    def followed_by(self, *others: "Rows") -> "Rows":
        matrices, *columns = zip(self, *others, strict=True)
        return Rows(vstack(matrices, format="csr"), *map(np.concatenate, columns))


def selecting(variables: Indices, n: int, values: Any = 1.0) -> Any:
    """A matrix with a row for each of these variables."""
    count = len(variables)
    return csr_array((np.full(count, values, float), variables, np.arange(count + 1)), (count, n))


@dataclass(frozen=True, eq=False)
class Form:
    """The program's variables are `back` x + `shift`. A variable that is no longer used is fixed at 0.

    The objective is minimised. In the program's variables y, it is y' `quadratic` y + `linear`.y + a constant.
    """

    rows: Rows
    lower: Floats
    upper: Floats
    binary: Mask
    back: Any
    shift: Floats
    quadratic: Any
    linear: Floats

    @property
    def n(self) -> int:
        return len(self.lower)

    @cached_property
    def curved(self) -> Mask:
        """The variables that the objective may have in products."""
        return np.asarray(np.diff(self.quadratic.indptr) @ abs(self.back) > 0)

    @cached_property
    def costs(self) -> Floats:
        """The objective's slopes at x = 0."""
        return np.asarray((self.linear + 2 * (self.quadratic @ self.shift)) @ self.back, np.float64)

    def products(self, first: Indices, second: Indices) -> Floats:
        """These rows and columns of the objective's matrix in x."""
        used = np.flatnonzero(np.diff(self.quadratic.indptr))
        left, right = (self.back[used][:, own] for own in (first, second))
        if right.nnz > DENSE * np.prod(right.shape):
            checkpoint(2 * FLOP_SECONDS * len(used) * len(first) * len(second))
            left, right = left.toarray(), right.toarray()
        product = left.T @ (self.quadratic[used][:, used] @ right)
        return np.asarray(product.toarray() if issparse(product) else product, np.float64)

    @cached_property
    def entries(self) -> Any:
        return coo_array(self.rows.matrix)

    def counts(self, marked: Mask) -> Indices:
        """For each row, how many of these variables it holds."""
        return np.bincount(self.entries.row[marked[self.entries.col]], minlength=len(self.rows.least))

    def substituted(self, change: Any, shift: Floats, lower: Floats, upper: Floats, binary: Mask) -> Self:
        """For x = change y + shift, where y has these bounds. A row's `switch` keeps its number."""
        checkpoint()
        rows, sizes = self.rows, abs(self.rows.matrix)
        matrix, noise = rows.matrix @ change, CANCELLED * (sizes @ np.abs(shift))
        matrix = csr_array(matrix.multiply(abs(matrix) > CANCELLED * (sizes @ abs(change))))
        matrix.eliminate_zeros()
        sides = np.array([rows.least, rows.most]) - rows.matrix @ shift
        least, most = np.where(np.abs(sides) > noise, sides, 0.0)
        rows = rows._replace(matrix=matrix, least=least, most=most)
        back, shift = csr_array(self.back @ change), self.shift + self.back @ shift
        return type(self)(rows, lower, upper, binary, back, shift, self.quadratic, self.linear)

    def with_definitions(self, variables: Indices, matrix: Any, constants: Floats) -> Self:
        """For x[variables] = matrix x + constants. Their bounds go, so a row must state any that matter."""
        kept, places = np.ones(self.n), selecting(variables, self.n).T
        kept[variables] = 0
        change = csr_array(diags_array(kept) + places @ matrix)
        lower, upper = (np.where(kept, ends, 0.0) for ends in (self.lower, self.upper))
        return self.substituted(change, places @ constants, lower, upper, self.binary)

    def with_rows(self, kept: Mask, *added: Rows) -> Self:
        return replace(self, rows=self.rows.take(kept).followed_by(*added))


def form_of(program: Program) -> tuple[Form, bool]:
    """And whether it has all the constraints. Variables that are not binary count as continuous."""
    n, indicators = len(program.lower), list(program.indicators)
    for members in program.sets:  # An SOS1 of a binary and a continuous variable switches that off.
        if members.size == 1 and len(members.weights) == 2 and len(own := members.weights.keys() & program.binary) == 1:
            indicators += [
                Indicator(min(own), 1, Constraint({(j,): 1.0}, 0.0, 0.0)) for j in members.weights.keys() - own
            ]
    results = program.mask_of([unary.result for unary in program.unaries])
    rows, whole = _linear_rows(program.constraints, program.constraint_arrays, results)
    stated = [own.constraint for own in indicators]
    conditional, fit = _linear_rows(stated, TermArrays([row.terms for row in stated]), results)
    switch, value = np.array([own[:2] for own in indicators], np.int64).reshape(-1, 2).T
    rows = rows.take(whole).followed_by(conditional._replace(switch=switch, value=value).take(fit))
    binary, objective = program.mask_of(program.binary), (_quadratic_part(program), -program.sign * program.costs)
    form = Form(rows, program.lower, program.upper, binary, eye_array(n, format="csr"), np.zeros(n), *objective)
    if len(fixed := np.flatnonzero(~binary & (program.lower == program.upper))):
        form = form.with_definitions(fixed, csr_array((len(fixed), n)), program.lower[fixed])
    others = program.unread or program.unaries or len(indicators) < len(program.indicators) + len(program.sets)
    return form, bool(whole.all()) and not others


def _quadratic_part(program: Program) -> Any:
    """Of the objective, as a symmetric matrix to be minimised."""
    terms, n = program.objective_arrays, len(program.lower)
    own = np.flatnonzero(terms.degrees == 2)
    places = terms.monomials.take(own).indices.reshape(-1, 2).T
    half = csr_array((-program.sign * terms.coefficients[own] / 2, tuple(places)), (n, n))
    return half + half.T


def _linear_rows(constraints: list[Constraint], terms: TermArrays, barred: Mask) -> tuple[Rows, Mask]:
    """Their linear parts, and which of them are linear and hold no `barred` variable."""
    own = np.flatnonzero((terms.degrees == 1) & (terms.coefficients != 0))
    places = terms.rows[own], terms.monomials.indices[terms.monomials.indptr[own]]
    matrix = csr_array((terms.coefficients[own], places), (terms.count, len(barred)))
    tolerances = [np.nan if row.tolerance is None else row.tolerance for row in constraints]
    rows = Rows.of(matrix, *sides_of(constraints), tolerance=tolerances)
    return rows, terms.is_linear & (terms.sums(terms.counts(barred)) == 0)
