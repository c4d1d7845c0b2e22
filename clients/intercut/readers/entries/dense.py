"""Whole matrices: as a table of text, as NumPy's .npy, and in the Matrix Market format."""

from io import BytesIO

import numpy as np

from intercut.errors import FileFormatError, printable
from intercut.readers.entries.listing import LARGEST_WEIGHT, Entry, Listing, entry_of, numbered, weight_at
from intercut.readers.problems import MAX_VARIABLES
from intercut.readers.records import Record, require_count
from intercut.readers.table import table_of
from intercut.readers.text import FilePath, quoted
from intercut_core.arrays import MAX_INDEX

NPY_MARK, MARKET_MARK = b"\x93NUMPY", "%%matrixmarket"


def dense(path: FilePath, lines: list[str]) -> Listing:
    """Perhaps under a line with its size, or with the labels of its columns and rows."""
    table = table_of(path, lines)
    rows = [(line, cells[:-1] if len(cells) > 1 and not cells[-1] else cells) for line, cells in table.rows]
    while len(rows) > 1 and len(rows[0][1]) < len(rows[-1][1]) - 1 and table.number(rows[0][1][0]) is None:
        rows = rows[1:]  # A title.
    if len(rows) > 1 and rows[0][1] == [str(len(rows) - 1)]:
        rows = rows[1:]
    labels, top, n = None, rows[0][1], len(rows) - 1
    counting = [list(map(str, range(first, first + n))) for first in (0, 1)]
    if n and (top in counting or not top[0] or all(table.number(cell) is None for cell in top)):
        labels, rows = top[-n:] if len(top) in (n, n + 1) else None, rows[1:]
        if labels is not None and len(rows[-1][1]) == n + 1:
            if [cells[0] for _, cells in rows] not in (labels, *counting):
                raise FileFormatError(path, rows[0][0], "the rows must have the labels of the columns, in their order")
            rows = [(line, cells[1:]) for line, cells in rows]
    entries = []
    for i, (line, cells) in enumerate(rows):
        if len(cells) != len(rows):
            cause = f"a square matrix of {len(rows)} rows needs as many values in each, but here are {len(cells)}"
            raise FileFormatError(path, line, cause)
        for j, cell in enumerate(cells):
            if (value := table.number(cell)) is None or abs(value) > LARGEST_WEIGHT:
                cause = f"an entry must be a number of at most {LARGEST_WEIGHT:.0e} in size, not {quoted(cell)}"
                raise FileFormatError(path, line, cause)
            entries += [(i, j, value, line)] if value else []
    names = (
        numbered(len(rows)) if labels is None else [f"x{label}" for label in labels] if labels in counting else labels
    )
    return Listing(path, "dense matrix", names, entries, off_diagonal="once", is_matrix=True)


def npy(path: FilePath, data: bytes) -> Listing:
    try:
        matrix = np.load(BytesIO(data), allow_pickle=False)
    except Exception as error:  # A damaged header raises whatever Python's tokenizer does.
        cause = "it holds Python objects, which are not loaded" if "pickle" in str(error) else printable(str(error))
        raise FileFormatError(path, None, f"the .npy data cannot be read: {cause[:200]}") from None
    if matrix.ndim != 2 or not 0 < len(matrix) == matrix.shape[1] or matrix.dtype.kind not in "biuf":
        raise FileFormatError(path, None, f"it must hold a square real matrix, not {matrix.shape} of {matrix.dtype}")
    matrix = matrix.astype(np.float64)
    if not (np.abs(matrix) <= LARGEST_WEIGHT).all():
        raise FileFormatError(path, None, f"each entry must be a number of at most {LARGEST_WEIGHT:.0e} in size")
    entries = [(i, j, float(matrix[i, j]), 0) for i, j in np.argwhere(matrix).tolist()]
    return Listing(path, "NumPy matrix", numbered(len(matrix)), entries, off_diagonal="once", is_matrix=True)


def market(banner: Record, records: list[Record]) -> Listing:
    """SciPy's reader is not used, because it skips what follows a line's last value."""
    _, _, storage, field, symmetry = [*(word.lower() for word in banner.words), *[""] * 4][:5]
    if storage not in ("coordinate", "array") or field not in ("real", "double", "integer", "pattern"):
        raise banner.error("only Matrix Market's 'coordinate' and 'array' of real, integer or pattern can be read")
    if symmetry not in ("general", "symmetric"):
        raise banner.error(f"the matrix must be 'general' or 'symmetric', not {quoted(symmetry)}")
    if not records or len(records[0].words) != (3 if storage == "coordinate" else 2):
        raise (records or [banner])[0].error("expected the line of sizes")
    header, *records = records
    n = header.whole(0, "the number of rows", 1, MAX_VARIABLES)
    header.whole(1, "the number of columns", n, n)
    if storage == "coordinate":
        count = header.whole(2, "the number of entries", 0, MAX_INDEX)
        entries = [entry_of(record, 2 if field == "pattern" else 3, 1, n) for record in records[:count]]
        require_count(header, records, count, "entries")
    else:
        entries = _by_columns(header, records, n, symmetry == "symmetric")
    if symmetry == "symmetric":
        if Listing(banner.path, "", (), entries).triangles != "one":
            raise banner.error("a symmetric matrix must list one triangle, but this has both")
        entries += [(j, i, weight, line) for i, j, weight, line in entries if i != j]
    return Listing(banner.path, "Matrix Market", numbered(n), entries, None, "once", True, field != "pattern")


def _by_columns(header: Record, records: list[Record], n: int, lower_only: bool) -> list[Entry]:
    require_count(header, records, n * (n + 1) // 2 if lower_only else n * n, "entries")
    places = ((i, j) for j in range(n) for i in range(j * lower_only, n))
    for record in records:
        if len(record.words) != 1:
            raise record.error(f"expected one value, but found {len(record.words)}")
    entries = [(i, j, weight_at(record, 0), record.line) for (i, j), record in zip(places, records, strict=True)]
    return [entry for entry in entries if entry[2]]
