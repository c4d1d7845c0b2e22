"""A CSV file with one candidate a row, and a prior matrix in the same form."""

import re
from collections.abc import Sequence

import numpy as np

from intercut.errors import FileFormatError
from intercut.readers.labels import MISSING, Rows, counts_rows, is_label, numbers_columns
from intercut.readers.problems import Design, Sheet
from intercut.readers.table import Table, read_table
from intercut.readers.text import FilePath, quoted
from intercut_core.arrays import Floats
from intercut_core.functions import LogDet

DEFAULT_EPSILON = 1e-6  # The paper's.


def read_candidates(
    path: FilePath,
    *,
    choose: int,
    epsilon: float | None = None,
    prior: Floats | None = None,
    columns: Sequence[str] | None = None,
) -> Design:
    """`columns` picks columns by name, or by position from 1. By default all but an index and columns of words."""
    _, names, rows, _ = read_candidate_sheet(path, columns)
    if not 0 <= choose <= len(rows):
        raise FileFormatError(path, None, f"cannot choose {choose} of its {len(rows)} rows")
    return Design(LogDet(rows, DEFAULT_EPSILON if epsilon is None and prior is None else epsilon, prior), choose, names)


def read_prior(path: FilePath) -> Floats:
    _, names, rows, _ = read_candidate_sheet(path, None, square=True)
    if len(names) != len(rows):
        raise FileFormatError(path, None, f"a prior must be square, not {len(rows)} by {len(names)}")
    return rows


def read_candidate_sheet(
    path: FilePath, wanted: Sequence[str] | None, *, square: bool = False
) -> tuple[Sheet, tuple[str, ...], Floats, list[str]]:
    """The cells, the names and numbers of the columns used, and warnings about what was guessed."""
    table = read_table(path)
    header, body = _header_and_body(table)
    doubts: list[str] = []
    if header is None and (len(body) > len(body[0][1]) or not square) and numbers_columns(table, body, doubts):
        header, body = body[0][1], body[1:]
    if re.fullmatch(r"(grand )?totals?:?|sum", body[-1][1][0].lower()):
        raise FileFormatError(path, body[-1][0], "this looks like a row of totals, not a candidate: delete it")
    width = len(body[0][1])
    names = header or [f"column {position + 1}" for position in range(width)]
    filled: list[int] = []
    if wanted is not None:
        used = [_position(path, names, name) for name in wanted]
    else:
        used = filled = [k for k in range(width) if any(cells[k] for _, cells in body) or (header and header[k])]
        if square:
            used = used[1:] if len(used) > len(body) else used
        else:
            cells_of = {k: [cells[k] for _, cells in body] for k in used}
            while (
                header
                and len(used) > 1
                and 2 * sum(cell.lower() in ("", *MISSING) for cell in cells_of[used[-1]]) > len(body)
            ):
                doubts.append(
                    f"the column {quoted(names[used[-1]])} is mostly empty, so it was taken for a response and left out"
                )
                used = filled = used[:-1]
            used = [
                k for k in used if not is_label(table, header[k] if header else None, cells_of[k], first=k == used[0])
            ] or used
            if header and len(used) > 1 and len(body) > 3 and counts_rows(table, cells_of[used[0]]):
                doubts.append(
                    f"the column {quoted(names[used[0]])} counts the rows, but is used as a factor. "
                    "To be sure, name the factors in --formula or --columns"
                )
    matrix = np.empty((len(body), len(used)))
    for row, (line, cells) in enumerate(body):
        for column, position in enumerate(used):
            if (value := table.number(cells[position])) is None:
                cause = f"{quoted(names[position])} must be a finite number, not {quoted(cells[position])}"
                raise FileFormatError(path, line, cause)
            matrix[row, column] = value
    names = [name or f"column {position + 1}" for position, name in enumerate(names)]
    sheet = Sheet(table, header, [(line, cells[:width]) for line, cells in body])
    doubts += [
        f"the column {quoted(names[k])} was taken for labels and left out. To use it, name it in --formula or --columns"
        for k in filled
        if k not in used
    ]
    return sheet, tuple(names[k] for k in used), matrix, doubts


def _header_and_body(table: Table) -> tuple[list[str] | None, Rows]:
    """Titles come first, then perhaps a header. The body starts at the first row of numbers."""

    def is_data(cells: list[str]) -> bool:
        """Numbers, perhaps after a label. One word among several numbers is a fault in the data, not a name."""
        filled = [cell for cell in cells if cell]
        numeric = [table.number(cell) is not None for cell in filled]
        if all(cell.lower() in MISSING for cell in filled):
            return True
        return any(numeric) and (all(numeric[1:]) or 2 * sum(numeric) >= len(filled))

    widest = max(sum(map(bool, cells)) for _, cells in table.rows[len(table.rows) // 2 :])
    titles = [
        sum(map(bool, cells)) < widest and table.number(cells[0]) is None and bool(cells[0]) for _, cells in table.rows
    ]
    full = next((k for k, (_, cells) in enumerate(table.rows) if sum(map(bool, cells)) >= widest), 0)
    titles[full:] = [False] * len(titles[full:])  # Below the header, a short row is a run that has no response yet.
    start = next((k for k, (_, cells) in enumerate(table.rows) if is_data(cells) and not titles[k]), None)
    if start is None:
        raise FileFormatError(table.path, table.rows[-1][0], "there is no row of numbers")
    if _is_numbered_header(table.rows[start][1]) and start + 1 < len(table.rows):
        start += 1
    body = table.rows[start:]
    width = len(body[0][1])
    for line, cells in body:
        if len(cells) < width or any(cells[width:]):
            raise FileFormatError(
                table.path, line, f"expected {width} values as on line {body[0][0]}, but found {len(cells)}"
            )

    above = table.rows[start - 1][1] if start else []
    filled, named = sum(any(cells[k] for _, cells in body) for k in range(width)), sum(map(bool, above))
    if named == 0 or named < filled - 1 or (named == 1 < filled and above[0]) or any(above[width:]):
        return None, body
    # R leaves out the name of its row names.
    return (["", *above] if len(above) == filled - 1 else [*above, *[""] * width])[:width], body


def _is_numbered_header(cells: list[str]) -> bool:
    """What pandas writes above unnamed columns, beside its index."""
    return len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]


def _position(path: FilePath, names: list[str], wanted: str) -> int:
    if wanted in names:
        return names.index(wanted)
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise FileFormatError(path, None, f"there is no column {quoted(wanted)}")
