"""Guesses about a table of numbers: which columns only label its rows, and whether its first row only numbers them."""

import re

from intercut.errors import FileFormatError
from intercut.readers.table import Table

Rows = list[tuple[int, list[str]]]

MISSING = ("na", "n/a", "#n/a", "nan", "null", "none", "?", "-", ".")
_INDEX_NAME = re.compile(
    r"#|id|idx|index|row|run|no\.?|nr\.?|number|name|label|unnamed: 0|.*[_ ]id"
    r"|candidate|case|experiment|obs|observation|point|sample|trial"
)
# "Test No." and "RunOrder", but also "Reynolds number", so these must hold consecutive numbers too.
_COUNTER_NAME = re.compile(
    r".*(#|n[°º]|\b(no|nr|num|number|id|idx|index|order|seq|sequence))"
    r"|(run|std|standard|test|exp|expt|trial|row|sample|batch|serial|record|item)(order|no|nr|num|number|id|idx|index|s)?"
)
_POINT_TYPES = ("pttype", "centerpt")  # Minitab's bookkeeping.


def counts_rows(table: Table, cells: list[str]) -> bool:
    """Whether the cells are consecutive whole numbers, in any order."""
    values = sorted(value for cell in cells if (value := table.number(cell)) is not None)
    return (
        len(values) == len(cells) > 2
        and values[0].is_integer()
        and values == [values[0] + k for k in range(len(values))]
    )


def is_label(table: Table, name: str | None, cells: list[str], *, first: bool) -> bool:
    """Whether a column holds words alone, or is an index. `name` is None if the table has no header."""
    if all(table.number(cell) is None for cell in cells):
        return any(cell and cell.lower() not in MISSING and not re.match(r"[-+(#]?[\d.]", cell) for cell in cells)
    if name is None:
        counting = any(cells == [str(k) for k in range(start, start + len(cells))] for start in (0, 1))
        return first and counting and len(cells) > 3
    words = " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|[-_.:]", " ", name).lower().split())
    if name.lower() in _POINT_TYPES or (_COUNTER_NAME.fullmatch(words) and counts_rows(table, cells)):
        return True
    named = _INDEX_NAME.fullmatch(name.lower()) if name else first
    whole = all((table.number(cell) or 0.0).is_integer() for cell in cells)
    return bool(named) and whole and len(set(cells)) == len(cells)


def numbers_columns(table: Table, rows: Rows, doubts: list[str]) -> bool:
    """Whether the first of rows with no names above them is a header such as pandas writes: 0, 1, 2 and so on."""
    (line, top), below = rows[0], [cells for _, cells in rows[1:]]
    start = next((k for k in (0, 1) if top == [str(k + j) for j in range(len(top))]), None)
    if len(top) < 2 or not below or start is None or any(len(cells) < len(top) for cells in below):
        return False
    decimal = constant = outside = False
    for cell, column in zip(top, zip(*below, strict=False), strict=False):
        values = [table.number(other) or 0.0 for other in column]
        decimal |= all("." in other or "," in other for other in column)
        outside |= not min(values) <= int(cell) <= max(values)
        constant |= len(values) > 1 and min(values) == max(values) != int(cell)
    fix = "put a line of names above it if it is a candidate, or in its place if it is a header"
    is_header = start == 0 and (decimal or constant or (outside and len(top) > 2))
    if not is_header and len(top) > 2 and (start == 0 or decimal or outside):
        raise FileFormatError(table.path, line, f"this line may number the columns: {fix}")
    doubts.append(f"line {line} was taken for a {'header' if is_header else 'candidate'}. To be sure, {fix}")
    return is_header
