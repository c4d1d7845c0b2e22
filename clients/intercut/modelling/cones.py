"""CVXPY's conic data as a problem: minimise x'Px / 2 + c.x + offset, with b - Ax in the cones."""

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from cvxpy import settings as keys
from scipy.sparse import coo_array, csr_array, diags_array, hstack

from intercut.modelling.stated import Kind, Stated
from intercut.program.algebra import Terms, add_to, multiplied
from intercut.program.constraints import TOLERANCE, Constraint
from intercut.program.data import Program
from intercut.program.evaluation import Evaluation
from intercut.program.problem import Number, Problem

NOISE = 1e-13  # What is left of a zero where CVXPY has factorised a matrix, as a share of its diagonal.


def problem_of_cones(data: Any, number: Number) -> Problem:
    stated, n, dimensions = Stated(number), len(data[keys.C]), data[keys.DIMS]
    lower, upper = data.get(keys.LOWER_BOUNDS), data.get(keys.UPPER_BOUNDS)
    for j in range(n):
        limits = -math.inf if lower is None else lower[j], math.inf if upper is None else upper[j]
        kind: Kind = "binary" if j in data[keys.BOOL_IDX] else "integer" if j in data[keys.INT_IDX] else "continuous"
        stated.add_variable(f"x{j}", kind, *limits)
    objective: Terms = {(): data[keys.OFFSET]} | {(j,): a for j, a in enumerate(data[keys.C].tolist())}
    add_to(objective, _form(data[keys.P], n) if keys.P in data else {}, 0.5)
    stated.set_objective(objective, "minimize")
    rows = csr_array(hstack([-csr_array(data[keys.A]), csr_array(data[keys.B].reshape(-1, 1))]))  # Column n is of 1.

    monomials = [*((j,) for j in range(n)), ()]
    starts, keys_of_terms = rows.indptr.tolist(), [monomials[j] for j in rows.indices.tolist()]
    values = list(map(number, rows.data.tolist()))

    def affine(r: int) -> Terms:
        return dict(zip(keys_of_terms[starts[r] : starts[r + 1]], values[starts[r] : starts[r + 1]], strict=True))

    tops, cones = np.cumsum([dimensions.zero + dimensions.nonneg, *dimensions.soc]).tolist(), []
    for r in (*range(tops[0]), *tops[:-1]):
        if (terms := affine(r)).get(()) != math.inf:  # As in x <= inf.
            stated.add_constraint(Constraint.of(terms, 0.0, 0.0 if r < dimensions.zero else math.inf, f"row {r}"))
    # |v| <= u is v.v - u^2 <= 0. Where CVXPY made the cone from a quadratic, that gives the quadratic back.
    for top, stop in pairwise(tops):
        cones.append(cone := rows[top:stop])
        square = _form(cone.T @ diags_array([-1.0] + [1.0] * (stop - top - 1)) @ cone, n) if number is float else {}
        for r in () if number is float else range(top, stop):
            add_to(square, multiplied(affine(r), affine(r), ()), -1.0 if r == top else 1.0)
        made = Constraint.of(square, -math.inf, 0.0, f"cone {top}")
        noise = NOISE * float(sum(abs(a) for monomial, a in square.items() if len(monomial) == 2))
        stated.add_constraint(replace(made, tolerance=noise) if 0 < made.slack < noise else made)
    problem = stated.problem()
    return replace(problem, check=partial(_checked, cones, problem.program))


def rows_named(names: list[str]) -> list[int]:
    """The rows of the conic data that these constraints were made from. A cone counts as its first row."""
    return [int(name.split()[1]) for name in names if name.startswith(("row ", "cone "))]


def _form(matrix: Any, n: int) -> Terms:
    """z'Mz for z = (x, 1)."""
    entries, sizes = coo_array(matrix), np.sqrt(np.abs(matrix.diagonal()))
    kept = ~(np.abs(entries.data) <= NOISE * sizes[entries.row] * sizes[entries.col])
    first, second = np.sort(entries.coords, axis=0)[:, kept].astype(np.int64)
    pairs, pair = np.unique(first * (n + 1) + second, return_inverse=True)
    each = zip(
        *(own.tolist() for own in (*np.divmod(pairs, n + 1), np.bincount(pair, entries.data[kept]))), strict=True
    )
    return {(i, j) if j < n else (i,) if i < n else (): a for i, j, a in each}


def _checked(cones: list[csr_array], program: Program, found: Evaluation) -> Evaluation:
    """On the norms themselves, since squaring one squares its tolerance too."""
    z = np.append(found.point, 1.0)
    sizes = np.maximum(np.abs(z), np.append(np.minimum(program.units, 1.0), 1.0))
    for cone in cones:
        if np.linalg.norm((values := cone @ z)[1:]) - values[0] > TOLERANCE * (abs(cone) @ sizes).max():
            return found.refused("a norm", program)
    return found
