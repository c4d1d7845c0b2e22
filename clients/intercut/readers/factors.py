"""A CSV file with one candidate run a row and one factor a column, whose levels may be words."""

import re
from typing import TYPE_CHECKING

from intercut.errors import FileFormatError
from intercut.readers.problems import Sheet
from intercut.readers.slips import mentions, sides_of
from intercut.readers.table import read_table
from intercut.readers.text import FilePath, quoted

if TYPE_CHECKING:
    from pandas import DataFrame


def read_sheet(path: FilePath) -> Sheet:
    """The header is the first row that names every column, except perhaps a first one of row names."""
    table = read_table(path)
    width = max(_filled_width(cells) for _, cells in table.rows[len(table.rows) // 2 :])
    for start, (_, cells) in enumerate(table.rows[:-1]):
        named = sum(map(bool, cells))
        if named >= width or (named == width - 1 > 0 and (not cells[0] or (len(cells) == named > 1))):
            shifted, body = len(cells) < width, table.rows[start + 1 :]
            width = max(width, _filled_width(cells))  # Only finished runs have a response.
            header = ["", *cells] if shifted else cells[:width]
            break
    else:
        raise FileFormatError(
            path, table.rows[0][0], "a formula needs a header that names the columns, and rows below it"
        )
    if repeated := [name for name in header if header.count(name) > 1]:
        raise FileFormatError(path, table.rows[start][0], f"two columns are called {quoted(repeated[0])}")
    # Empty cells at the end of a line may be left out, unless a single short line looks more like a slip.
    least = min(len(cells) for _, cells in body)
    least = least if not shifted and sum(len(cells) == least for _, cells in body) > 1 else width
    for line, cells in body:
        if len(cells) < min(least, width) or any(cells[width:]):
            raise FileFormatError(path, line, f"expected {width} values as in the header, but found {len(cells)}")
    return Sheet(table, header, [(line, [*cells, *[""] * width][:width]) for line, cells in body])


def _filled_width(cells: list[str]) -> int:
    return max((k + 1 for k, cell in enumerate(cells) if cell), default=0)


def frame_of(sheet: Sheet, formula: str) -> "DataFrame":
    """A column of numbers is numeric, and one of words is categorical. Columns that `formula` names must be one or
    the other, since a mistyped number would otherwise turn every number beside it into a level of its own.
    """
    from pandas import DataFrame

    columns: dict[str, list[float | None] | list[str]] = {}
    response, terms = sides_of(formula)
    takes_all = re.search(r"(^|[+(])\s*\.(?!\d)", terms)
    for k, name in enumerate(sheet.header or ()):
        cells = [row[k] for _, row in sheet.rows]
        numbers = [sheet.table.number(cell) for cell in cells]
        word = re.escape(name)
        named = mentions(terms, name) or (name and takes_all and not mentions(response, name))
        as_numbers = 2 * numbers.count(None) <= len(cells) and not re.search(rf"C\(\s*`?{word}\W", formula)
        for (line, _), cell, number in zip(sheet.rows, cells, numbers, strict=True):
            if named and not cell:
                raise FileFormatError(sheet.table.path, line, f"{quoted(name)} has no value")
            if named and as_numbers and number is None:
                cause = (
                    f"{quoted(name)} must be a finite number, not {quoted(cell)}. If it is categorical, write C(...)"
                )
                raise FileFormatError(sheet.table.path, line, cause)
        if name:
            columns[name] = cells if None in numbers else numbers
    return DataFrame(columns)
