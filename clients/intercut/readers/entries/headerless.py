"""Lists of "i j" or "i j w" with no header, as NetworkX, pandas, SNAP and dimod write them."""

import ast
import re
from dataclasses import replace
from unicodedata import normalize

from intercut.errors import FileFormatError
from intercut.readers.entries.listing import Listing, weight_at
from intercut.readers.records import Record
from intercut.readers.table import table_of
from intercut.readers.text import FilePath, as_number, quoted

_END_NAMES = (("source", "target"), ("src", "dst"), ("src", "dest"), ("from", "to"), ("node1", "node2"))
_MOST_TITLES = 5


def headerless(path: FilePath, records: list[Record]) -> Listing:
    """The variables are the labels that occur: whole numbers in their order, or words in the file's."""
    records = [_with_weight(record) for record in _without_index(records)]
    if not records:
        raise FileFormatError(path, 1, "the file has no entries")
    size = 2 if len(records[0].words) == 2 else 3
    for record in records:
        if len(record.words) != size:
            raise record.error(f"expected {size} values as on line {records[0].line}, but found {len(record.words)}")
    values = {word: as_number(word) for record in records for word in record.words[:2]}
    if all(value is not None and value.is_integer() and 0 <= value < 2**53 for value in values.values()):
        whole = {word: int(value or 0) for word, value in values.items()}
        names, name_of = [f"x{j}" for j in sorted(set(whole.values()))], {word: f"x{j}" for word, j in whole.items()}
    else:
        names, name_of = list(values), {word: word for word in values}
    places = {name: j for j, name in enumerate(names)}
    entries = [
        (places[name_of[r.words[0]]], places[name_of[r.words[1]]], weight_at(r, 2) if size == 3 else 1.0, r.line)
        for r in records
    ]
    return Listing(path, "entries with no header", names, entries, weighted=size == 3)


def named_columns(cells: list[str]) -> list[int]:
    """The positions of the two ends and perhaps the weight, if these cells name them."""
    names = [cell.lower() for cell in cells]
    for pair in _END_NAMES:
        if set(pair) <= set(names):
            others = [k for k, name in enumerate(names) if name and name not in pair]
            return [*map(names.index, pair), *([k for k in others if names[k] == "weight"] or others)]
    return []


def labelled_records(path: FilePath, lines: list[str]) -> list[Record]:
    """Any word may be a label, so only a line that starts with # or % is a comment."""
    parts = [("" if line.lstrip().startswith("%") else normalize("NFC", line)).partition("{") for line in lines]
    rows = table_of(path, [text for text, _, _ in parts]).rows
    columns: list[int] = []
    for start, (_, cells) in enumerate(rows[:_MOST_TITLES]):
        if columns := named_columns(cells):
            rows = rows[start + 1 :]
            break
    if not columns and len(rows[0][1]) == 3 and rows[0][1][2].lower() in ("weight", "w", "value", "cost"):
        rows = rows[1:]
    records = []
    for line, cells in rows:
        words = [[*cells, *[""] * max(columns)][k] for k in columns] if columns else cells
        words = words[:-1] if not columns and not words[-1] else words
        if not all(words):
            raise FileFormatError(path, line, "a value is missing")
        records.append(Record(path, line, [*words, *filter(None, ["".join(parts[line - 1][1:]).strip()])]))
    return records


def has_index(records: list[Record]) -> bool:
    """pandas writes its row numbers before the three columns."""
    return all(len(record.words) == 4 and record.words[0] == str(k) for k, record in enumerate(records))


def _without_index(records: list[Record]) -> list[Record]:
    indexed = has_index(records) and not any("{" in word for record in records for word in record.words)
    return [replace(record, words=record.words[1:]) for record in records] if indexed else records


def _with_weight(record: Record) -> Record:
    """NetworkX writes an edge's attributes as a dictionary."""
    if len(record.words) < 3 or not record.words[2].startswith("{"):
        return record
    try:
        weight = ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", record.words[2])).get("weight", 1)
    except (ValueError, SyntaxError, AttributeError, TypeError, MemoryError, RecursionError):
        raise record.error(f"expected a dictionary of attributes, not {quoted(record.words[2])}") from None
    return replace(record, words=[*record.words[:2], str(weight)])
