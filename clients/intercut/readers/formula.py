"""From a table of factors and a formula to a model matrix.

A formula is evaluated as Python code. It must come from the caller: never from a data file, and never over HTTP.
"""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from intercut.errors import printable
from intercut.interruptions import raise_if_interrupted
from intercut.readers.slips import doubts_about_levels, doubts_about_terms, mentions, mixtures_in, sides_of
from intercut.readers.text import quoted
from intercut_core.arrays import Floats
from intercut_core.errors import InvalidRequest

if TYPE_CHECKING:
    from pandas import DataFrame

# A column is dependent if this share of it is left once those before it are taken out.
DEPENDENT = 1e-11


class Model(NamedTuple):
    """A model matrix. `has_constant` says that its columns add up to one, but for rounding in a mixture."""

    names: tuple[str, ...]
    matrix: Floats
    warnings: Sequence[str] = ()
    has_constant: bool = False


def model_matrix_of(table: "DataFrame", formula: str, *, has_prior: bool) -> Model:
    """A response before `~` is ignored: it has not been measured yet."""
    import pandas

    if not isinstance(table, pandas.DataFrame) or len(table) == 0:
        raise InvalidRequest("table", "must be a pandas DataFrame with a row for each candidate")
    if not isinstance(formula, str):
        raise InvalidRequest("formula", "must be text, such as 'dose + I(dose**2) + metal'")
    (response, terms), data, numeric, words = sides_of(formula), table.reset_index(drop=True), list[str](), list[str]()
    for name in data.columns.unique():
        if mentions(response, str(name)) and not mentions(terms, str(name)):
            del data[name]
        elif isinstance(column := data[name], pandas.Series) and not pandas.api.types.is_bool_dtype(column):
            is_number = pandas.api.types.is_numeric_dtype(column)  # Powers of whole numbers would overflow.
            data[name] = column.astype(float) if is_number else column.astype("category").cat.remove_unused_categories()
            (numeric if is_number else words).append(name)
    names, matrix, used = _evaluated(data, terms)
    numeric, words = ([name for name in own if name in used] for own in (numeric, words))
    doubts, mixtures = doubts_about_terms(terms, numeric) + doubts_about_levels(data, words), mixtures_in(data, numeric)
    for members, total, rounded in mixtures:
        exact = data.copy()
        exact[members] = data[members].div(data[members].sum(axis=1) / total, axis=0)
        own_names, own, _ = _evaluated(exact, terms)
        triangle = np.asarray(np.linalg.qr(own / np.abs(own).max(axis=0).clip(1e-300), mode="r"))
        if own_names == names and (cause := dependence(names, len(own), triangle)) is not None:
            advice = f"the model without an intercept, '{terms.strip()} - 1'" if "Intercept" in names else "fewer terms"
            message = (
                f"{', '.join(map(quoted, members))} sum to {total:g} {'up to rounding' if rounded else 'or nearly'}, "
                f"as a mixture does, so {cause}. Use {advice}, or leave one of them out"
            )
            if rounded and not has_prior:
                raise InvalidRequest("formula", message)
            doubts.append(message)
    return Model(names, matrix, doubts, any(set(mixture.names) <= set(names) for mixture in mixtures))


def dependence(names: Sequence[str], n: int, triangle: Floats) -> str | None:
    """Of the first column that depends on those before it, from the R of n rows whose columns are at most 1 in size."""
    m = triangle.shape[1]
    pivots = np.append(np.abs(np.diag(triangle)), np.zeros(max(m - n, 0)))
    if not len(weak := np.flatnonzero(pivots <= DEPENDENT * np.sqrt(n))):
        return None
    k = int(weak[0])
    others = [
        quoted(names[int(j)]) for j in np.flatnonzero(np.abs(np.linalg.solve(triangle[:k, :k], triangle[:k, k])) > 1e-6)
    ]
    return f"its column {quoted(names[k])} " + (f"depends on {', '.join(others)}" if others else "is 0")


def _evaluated(data: "DataFrame", terms: str) -> tuple[tuple[str, ...], Floats, set[str]]:
    """The names and the columns of the model matrix, and the table's columns that it uses."""
    from formulaic import model_matrix

    handled = sys.exception()
    try:
        with np.errstate(all="ignore"):
            frame = model_matrix(terms, data, context={}, na_action="raise")
        names, matrix = tuple(map(str, frame.columns)), frame.to_numpy(np.float64)
    except Exception as error:  # A formula is code, and may raise anything.
        raise_if_interrupted(error, since=handled)
        known = ", ".join(quoted(str(name)) for name in data.columns[:20])
        cause = printable(str(error).partition("\n")[0][:300])
        raise InvalidRequest("formula", f"{cause} The columns are {known}.") from None
    if not names:
        raise InvalidRequest("formula", "has no terms")
    if len(wrong := np.argwhere(~np.isfinite(matrix))):
        cause = f"its column {quoted(names[wrong[0, 1]])} is not finite in row {wrong[0, 0] + 1}"
        raise InvalidRequest("formula", cause)
    return names, matrix, set(map(str, frame.model_spec.variables))
