"""The information matrix M(x) = P + sum x_j A_j A_j' of a design, in coordinates where it is near I."""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.compiled.compiler import in_place, kernel

# This share of M's trace is added to its diagonal, so that a singular design can be factorised too.
RIDGE = 1e-14


class Candidates(NamedTuple):
    """Candidate j has the rows start[j]:start[j + 1] of `columns`. The last m rows are a factor of P.

    The last candidate has none: it takes up the runs that are not made, so that sum x = `total` always.
    Rows over the candidates are dense here. They steer, and `tighten` has the last word on them.
    """

    columns: Floats
    start: Indices
    prior: Floats
    total: float
    rows: Floats
    least: Floats
    most: Floats
    strengths: Floats


@in_place
def factorise(candidates: Candidates, x: Floats, lower: Floats) -> float:
    """A lower triangle L with LL' about M(x), and logdet LL'. Whatever it is, it gives valid bounds."""
    m, columns, trace = len(lower), candidates.columns, 0.0
    for a in range(m):
        for b in range(m):
            lower[a, b] = candidates.prior[a, b]
    for j in range(len(x) - 1):
        for c in range(candidates.start[j], candidates.start[j + 1] if x[j] > 0 else 0):
            column = columns[c]
            for a in range(m):
                row, factor = lower[a], x[j] * column[a]
                for b in range(a + 1):
                    row[b] += factor * column[b]
    for a in range(m):
        trace += lower[a, a]
    value = 0.0
    for a in range(m):
        for b in range(a + 1):
            entry = lower[a, b]
            for c in range(b):
                entry -= lower[a, c] * lower[b, c]
            lower[a, b] = entry / lower[b, b] if b < a else np.sqrt(max(entry, 0.0) + RIDGE * trace + 1e-300)
        value += 2 * np.log(lower[a, a])
    return float(value)


@in_place
def whiten(lower: Floats, table: Floats, count: int, squares: Floats) -> None:
    """Multiply the first `count` columns of `table` by L^-1, and put their squared lengths in `squares`."""
    for c in range(count):
        squares[c] = 0
    for a in range(len(lower)):
        row, inverse = table[a], 1 / lower[a, a]
        for b in range(a):
            other, factor = table[b], lower[a, b]
            for c in range(count):
                row[c] -= factor * other[c]
        for c in range(count):
            row[c] *= inverse
            squares[c] += row[c] * row[c]


@in_place
def products_with(table: Floats, column: int, count: int, out: Floats) -> None:
    for c in range(count):
        out[c] = 0
    for a in range(len(table)):
        row, factor = table[a], table[a, column]
        for c in range(count):
            out[c] += factor * row[c]


@kernel
def exact_value(candidates: Candidates, x: Floats) -> float:
    """logdet M(x) by Givens rotations, which keep a tiny prior beside large columns."""
    columns, m = candidates.columns, candidates.columns.shape[1]
    triangle, row = np.zeros((m, m)), np.empty(m)
    for j in range(len(x)):
        first, stop = (
            (candidates.start[j], candidates.start[j + 1]) if j < len(x) - 1 else (len(columns) - m, len(columns))
        )
        weight = np.sqrt(x[j]) if j < len(x) - 1 else 1.0
        for c in range(first, stop if weight > 0 else 0):
            for a in range(m):
                row[a] = weight * columns[c, a]
            for a in range(m):
                if row[a] != 0:
                    length = np.hypot(triangle[a, a], row[a])
                    cosine, sine = triangle[a, a] / length, row[a] / length
                    for b in range(a, m):
                        triangle[a, b], row[b] = (
                            cosine * triangle[a, b] + sine * row[b],
                            cosine * row[b] - sine * triangle[a, b],
                        )
    value = 0.0
    for a in range(m):
        value += 2 * np.log(triangle[a, a])
    return float(value)
