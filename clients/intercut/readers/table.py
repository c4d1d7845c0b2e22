"""A delimited text file as rows of cells, whichever delimiter and decimal mark it was saved with."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

from intercut.errors import FileFormatError
from intercut.readers.text import FilePath, as_number, quoted, read_lines

# In order of precedence: commas in a file of semicolons or tabs are decimal marks or part of a name.
_DELIMITERS = (";", "\t", "|", ",")
# "#" starts a comment, unless it is the name of an index column, or a spreadsheet's error in place of a number.
_COMMENT = re.compile(r'\s*"?#(?!"?[,;\t|]\s*[^\s,;|]|N/A|NV\b|[A-Z/0]+[!?]|#*[,;\t|]\s*[-+.\d])')
# A row with the line breaks in its quoted cells. A quote that is alone in its cell is a ditto mark, and closes none.
_ROW = re.compile(r"""(?:(?<![^,;\t|\n]) *"(?:[^"]|"")*+(?<![,;\t|])"(?= *(?:[,;\t|\n]|\Z))|[^\n])*+""")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # A thousand and more, or one and a bit.


@dataclass(frozen=True)
class Table:
    """`rows` are (line number, cells), with no blank line or comment among them."""

    path: FilePath
    rows: list[tuple[int, list[str]]]
    decimal_comma: bool

    def number(self, cell: str) -> float | None:
        return as_number(cell.replace(",", ".") if self.decimal_comma else cell)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(line.split())
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def _rows_of(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Each with the number of its first line."""
    text, start, following = "\n".join(lines), 0, 1
    for number, line in enumerate(lines, start=1):
        if number >= following:
            is_open = line.count('"') % 2 and not _COMMENT.match(line.replace('"', "'", 1))
            row = found[0] if is_open and (found := _ROW.match(text, start)) else line
            following = number + 1 + row.count("\n")
            yield number, row
        start += len(line) + 1


def read_table(path: FilePath) -> Table:
    return table_of(path, read_lines(path))


def table_of(path: FilePath, text: list[str]) -> Table:
    lines = [(number, line) for number, line in _rows_of(text) if line.strip(' \t,;|"\xa0')]
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0][1].strip(" ")) if lines else None  # Excel's own marker.
    lines = [(number, line) for number, line in lines[bool(declared) :] if not _COMMENT.match(line)]
    if not lines:
        raise FileFormatError(path, 1, "the file has no rows")
    body = [re.sub(r'"[^"]*"', "", line) for _, line in lines[len(lines) // 2 :]]  # Titles are in the first half.
    common = [mark for mark in _DELIMITERS if sum(mark in line.strip() for line in body) * 2 >= len(body)]
    delimiter = declared[1] if declared else common[0] if common else " "
    rows = []
    for number, line in lines:
        try:
            rows.append((number, _split(line, delimiter)))
        except csv.Error as error:
            raise FileFormatError(path, number, str(error)) from None
    return Table(path, rows, _has_decimal_commas(path, rows, delimiter))


def _has_decimal_commas(path: FilePath, rows: list[tuple[int, list[str]]], delimiter: str) -> bool:
    numbers = [(line, cell) for line, cells in rows for cell in cells if as_number(cell.replace(",", ".")) is not None]
    commas, points = ([(line, cell) for line, cell in numbers if mark in cell] for mark in ",.")
    if commas and points:
        line, cell = min(commas, points, key=len)[0]
        raise FileFormatError(
            path, line, f"{quoted(cell)} mixes commas and points: use one decimal mark, and no grouping"
        )
    # Semicolons go with decimal commas, and other delimiters with points. The other mark may be grouping.
    unexpected = points if delimiter == ";" else commas
    if unexpected and all(_GROUPED.fullmatch(cell) for _, cell in unexpected):
        line, cell = unexpected[0]
        raise FileFormatError(path, line, f"{quoted(cell)} is ambiguous: save the numbers without thousands separators")
    return bool(commas)
