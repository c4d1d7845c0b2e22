"""The matrix of a function that is a sum over rows. It has a column for each variable, and is given dense or as CSR."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from intercut_core import arrays
from intercut_core.arrays import Entries
from intercut_core.budget import BLOCK, blocks, checkpoint, reserve
from intercut_core.errors import InvalidRequest
from intercut_core.rays import SparseRays

LARGEST_ENTRY = 1e100  # Sums of products of two must stay finite.
CONVERSION_SECONDS = 4e-8  # For each entry that SciPy moves between rows and columns.


def compressed(rows: Entries) -> SparseRays:
    """As the wire takes it."""
    return SparseRays(rows.start, rows.places.astype(np.int64), rows.values)


def checked_matrix(field: str, value: Any, width: int | None, *, signed: bool = False) -> Any:
    """As SciPy's CSR array, with repeated entries added up. CSR of no given `width` ends at its last used column."""
    from scipy.sparse import csr_array  # Slow to load.

    if isinstance(value, SparseRays):
        value = value._asdict()
    if hasattr(value, "tocsr"):
        if len(value.shape) != 2 or value.dtype.kind not in "biuf":
            raise InvalidRequest(field, "must be a 2-dimensional array of real numbers")
        matrix = csr_array(value.tocsr(), dtype=np.float64, copy=True)
    elif isinstance(value, Mapping):
        arrays.require_keys(field, value, SparseRays._fields)
        indices = arrays.indices(f"{field}.indices", value["indices"], width or arrays.MAX_INDEX)
        values = np.array(arrays.numbers(f"{field}.values", value["values"]), np.float64)
        if len(values) != len(indices):
            rule = f"must have one entry for each of the {len(indices)} indices, not {len(values)}"
            raise InvalidRequest(f"{field}.values", rule)
        indptr = arrays.offsets(f"{field}.indptr", value["indptr"], len(indices))
        matrix = csr_array((values, indices, indptr), (len(indptr) - 1, width or int(indices.max(initial=-1)) + 1))
    else:
        dense = arrays.matrix(field, value)
        checkpoint(CONVERSION_SECONDS * dense.size)
        used = dense != 0
        reserve(field, 0, dense.size + 12 * int(np.count_nonzero(used)))
        columns = np.broadcast_to(np.arange(dense.shape[1], dtype=np.int32), dense.shape)[used]
        indptr = np.append(0, np.cumsum(np.count_nonzero(used, axis=1))).astype(np.int32)
        matrix = csr_array((dense[used], columns, indptr), dense.shape)
    if 0 in matrix.shape:
        raise InvalidRequest(field, "must have at least one row and one column")
    if width not in (None, matrix.shape[1]):
        raise InvalidRequest(field, f"must have a column for each of the {width} variables, not {matrix.shape[1]}")
    reserve(field, 24 * matrix.nnz + 48 * sum(matrix.shape), 12 * matrix.nnz)
    if not matrix.has_canonical_format:
        checkpoint(2 * CONVERSION_SECONDS * matrix.nnz)
        matrix = matrix.tocsc()  # That orders the entries, in linear time.
        matrix.sum_duplicates()
        matrix = matrix.tocsr()
    for part in blocks(matrix.nnz):
        own = matrix.data[part]
        if len(wrong := part.start + np.flatnonzero(~((np.abs(own) <= LARGEST_ENTRY) & (signed | (own >= 0))))):
            entry = arrays.entry_name(
                int(np.searchsorted(matrix.indptr, wrong[0], "right")) - 1, matrix.indices[wrong[0]]
            )
            raise InvalidRequest(
                field, f"{rule_against(matrix.data[wrong[0]])}, but {entry} is {matrix.data[wrong[0]]:g}"
            )
    matrix.eliminate_zeros()
    return matrix


def rule_against(number: float) -> str:
    if -LARGEST_ENTRY <= number < 0:
        return "must not be negative"
    return f"must be at most {LARGEST_ENTRY:g} in size" if np.isfinite(number) else "must be finite: no NaN or infinity"


def rows_and_columns(matrix: Any) -> tuple[Entries, Entries]:
    """Of a CSR array, which it uses up. Each row has its largest entries first."""
    checkpoint(CONVERSION_SECONDS * matrix.nnz)
    rows, columns = (
        Entries(own.indptr.astype(np.int64), own.indices.astype(np.int32, copy=False).view(np.uint32), own.data)
        for own in (matrix, matrix.tocsc())
    )
    lengths = np.diff(rows.start)
    classes = np.ceil(4 * np.log2(lengths.clip(1)))  # Rows of about the same length are sorted as one table.
    for own in np.unique(classes[lengths > 1]):
        members = np.flatnonzero(classes == own)
        offsets = np.arange(lengths[members].max())
        for part in blocks(len(members), max(BLOCK // 8 // len(offsets), 1)):
            first, inside = rows.start[members[part], None], offsets < lengths[members[part], None]
            keys = np.where(inside, -rows.values.take(first + offsets, mode="clip"), np.inf)
            if (keys[:, 1:] < keys[:, :-1]).any():
                old, new = (first + np.argsort(keys, axis=1))[inside], (first + offsets)[inside]
                rows.places[new], rows.values[new] = rows.places[old], rows.values[old]
    return rows, columns
