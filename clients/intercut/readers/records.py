"""Files of numbers, a record a line, under a header line of counts."""

import re
from dataclasses import dataclass

from intercut.errors import FileFormatError
from intercut.readers.text import FilePath, as_number, quoted, read_lines

# A spreadsheet's error in place of a number, such as #DIV/0!, is no comment.
_COMMENT = re.compile(r"#(?!N/A\b|(?:DIV/0|VALUE|REF|NUM|NULL)!|NAME\?)|%|//|^\s*[c*\\!](?:\s|$)")
_SEPARATOR = re.compile(r"[\s,;]+")
# "1 2 0,5" and "1;2;0,5": commas between digits only, beside another separator.
_DECIMAL_COMMAS = re.compile(r"[^\s,;]+(,\d[^\s,;]*)?([\s;]+[^\s,;]+(,\d[^\s,;]*)?)+[\s;]*")


@dataclass(frozen=True)
class Record:
    path: FilePath
    line: int
    words: list[str]

    def error(self, cause: str) -> FileFormatError:
        return FileFormatError(self.path, self.line, cause)

    def number(self, position: int, what: str) -> float:
        word = self.words[position]
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", word):
            raise self.error(f"{what} {quoted(word)} is ambiguous: write it with a decimal point or with no comma")
        value = as_number(word.replace(",", "."))
        if value is None:
            raise self.error(f"{what} must be a finite number, not {quoted(word)}")
        return value

    def whole(self, position: int, what: str, lowest: int, highest: int) -> int:
        value = self.number(position, what)
        if not value.is_integer() or not lowest <= value <= highest:
            raise self.error(
                f"{what} must be an integer from {lowest} to {highest}, not {quoted(self.words[position])}"
            )
        return int(value)


def records_of(path: FilePath, lines: list[str]) -> list[Record]:
    records = []
    for number, line in enumerate(lines, start=1):
        text = _COMMENT.split(line.replace('"', ""), maxsplit=1)[0].strip()
        decimal_commas = "," in text and _DECIMAL_COMMAS.fullmatch(text)
        words = [
            word for word in (text.replace(";", " ").split() if decimal_commas else _SEPARATOR.split(text)) if word
        ]
        if words:
            records.append(Record(path, number, words))
    return records


def header_and_records(path: FilePath, layout: str) -> tuple[Record, list[Record]]:
    """The header is the first line that starts with as many numbers as `layout` has names. Titles may precede it."""
    records, size = records_of(path, read_lines(path)), len(layout.split())
    for position, record in enumerate(records):
        numeric = [as_number(word.replace(",", ".")) is not None for word in record.words]
        if len(numeric) >= size and all(numeric[:size]):
            if any(numeric[size:]):
                raise record.error(f"the header must be '{layout}', but this line has {sum(numeric)} numbers")
            return record, records[position + 1 :]
        # With as many words as the header and only one of them wrong, it is a broken header and no title.
        follows = records[position + 1].words if position + 1 < len(records) else []
        if all(numeric) or (len(numeric) == size and sum(numeric) == size - 1 and len(follows) != size):
            raise record.error(f"the header must be the numbers '{layout}', not {quoted(' '.join(record.words))}")
    raise FileFormatError(path, records[-1].line if records else 1, f"there is no header line '{layout}'")


def require_count(header: Record, records: list[Record], count: int, what: str) -> None:
    if len(records) < count:
        last = records[-1] if records else header
        raise last.error(f"the file ends after {len(records)} of the {count} {what} that line {header.line} announces")
    if len(records) > count:
        raise records[count].error(f"there are more than the {count} {what} that line {header.line} announces")
