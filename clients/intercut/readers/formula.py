"""From a table of factors and a formula to a design problem.

A formula is evaluated as Python code. It must come from the caller: never from a data file, and never over HTTP.
"""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from intercut.errors import printable
from intercut.interruptions import raise_if_interrupted
from intercut.readers.text import quoted
from intercut_core.arrays import Floats
from intercut_core.errors import InvalidRequest
from intercut_core.functions import LogDet

if TYPE_CHECKING:
    from pandas import DataFrame

# A column is dependent if this share of it is left once those before it are taken out.
DEPENDENT = 1e-11
# In place of no prior: this share of one average candidate. It moves the value by about as much.
FAINT_PRIOR = 1e-9


class Experiment(NamedTuple):
    """The log determinant in the formula's own columns is function(x) + offset."""

    function: LogDet
    offset: float
    columns: tuple[str, ...]


def experiment_of(
    table: "DataFrame",
    formula: str,
    choose: int,
    kept: Sequence[int],
    epsilon: float | None = None,
    prior: Floats | None = None,
) -> Experiment:
    """Without a prior the columns are made orthonormal, so that their units cannot matter."""
    names, matrix = _model_matrix(table, formula)
    if epsilon is not None or prior is not None:
        return Experiment(LogDet(matrix, epsilon, prior), 0.0, names)
    (n, m), sizes = matrix.shape, np.abs(matrix).max(axis=0)
    basis, triangle = np.linalg.qr(matrix / np.where(sizes > 0, sizes, 1))
    pivots = np.append(np.abs(np.diag(triangle)), np.zeros(max(m - n, 0)))
    if len(weak := np.flatnonzero(pivots <= DEPENDENT * np.sqrt(n))):
        k = int(weak[0])
        others = [
            quoted(names[j]) for j in np.flatnonzero(np.abs(np.linalg.solve(triangle[:k, :k], triangle[:k, k])) > 1e-6)
        ]
        cause = f"depends on {', '.join(others)}" if others else "is 0"
        raise InvalidRequest(
            "formula", f"its column {quoted(names[k])} {cause} over these {n} candidates: drop it, or add levels"
        )
    needed = m + len(kept) - (np.linalg.matrix_rank(basis[list(kept)], 1e-9) if len(kept) else 0)
    if choose < needed:
        listed = ", ".join(map(quoted, names[:12])) + (", ..." if m > 12 else "")
        rule = f"{choose} runs are too few for {m} parameters ({listed}): choose at least {needed}, or give a prior"
        raise InvalidRequest("choose", rule)
    offset = 2 * float(np.log(pivots).sum() + np.log(sizes).sum()) - m * float(np.log(n))
    return Experiment(LogDet(basis * np.sqrt(n), FAINT_PRIOR), offset, names)


def _model_matrix(table: "DataFrame", formula: str) -> tuple[tuple[str, ...], Floats]:
    """A response before `~` is ignored: it has not been measured yet."""
    import pandas
    from formulaic import model_matrix

    if not isinstance(table, pandas.DataFrame) or len(table) == 0:
        raise InvalidRequest("table", "must be a pandas DataFrame with a row for each candidate")
    if not isinstance(formula, str):
        raise InvalidRequest("formula", "must be text, such as 'dose + I(dose**2) + metal'")
    data, handled = table.reset_index(drop=True), sys.exception()
    for name in data.columns.unique():
        if isinstance(column := data[name], pandas.Series) and not pandas.api.types.is_numeric_dtype(column):
            data[name] = column.astype("category").cat.remove_unused_categories()
    response, tilde, terms = formula.partition("~")
    try:
        with np.errstate(all="ignore"):
            frame = model_matrix(
                terms if tilde and not set(response) & set("`'\"(") else formula, data, context={}, na_action="raise"
            )
        names, matrix = tuple(map(str, frame.columns)), frame.to_numpy(np.float64)
    except Exception as error:  # A formula is code, and may raise anything.
        raise_if_interrupted(error, since=handled)
        known = ", ".join(quoted(str(name)) for name in table.columns[:20])
        cause = printable(str(error).partition("\n")[0][:300])
        raise InvalidRequest("formula", f"{cause} The columns are {known}.") from None
    if not names:
        raise InvalidRequest("formula", "has no terms")
    if len(wrong := np.argwhere(~np.isfinite(matrix))):
        raise InvalidRequest(
            "formula", f"its column {quoted(names[wrong[0, 1]])} is not finite in row {wrong[0, 0] + 1}"
        )
    return names, matrix
