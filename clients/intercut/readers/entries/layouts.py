"""Tells a file's layout from its content. Where two would fit, it asks for a flag."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from intercut.errors import FileFormatError
from intercut.readers.entries.counted import counted, library, under_problem_line
from intercut.readers.entries.dense import MARKET_MARK, NPY_MARK, dense, market, npy
from intercut.readers.entries.headerless import has_index, headerless, labelled_records, named_columns
from intercut.readers.entries.listing import Listing
from intercut.readers.formats import Format, resemblance
from intercut.readers.records import Record, records_of
from intercut.readers.text import FilePath, as_number, lines_of, quoted, read_bytes

_SAY_EDGELIST = "For a list of edges with no header, or with words as labels, say --format edgelist"


def read_listing(path: FilePath, format: Format | None, problem: int | None) -> tuple[Listing, list[str]]:
    """With the file's lines, whose comments may say more."""
    if (data := read_bytes(path)).startswith(NPY_MARK):
        return npy(path, data), []
    lines = lines_of(path, data)
    if format == "matrix" and not _banner(path, lines):
        return dense(path, lines), lines
    if format == "edgelist":
        return replace(headerless(path, labelled_records(path, lines)), holds="graph"), lines
    try:
        return _recognised(path, lines, format, problem), lines
    except FileFormatError as error:
        if (other := resemblance(lines)) is None:
            raise
        raise FileFormatError(path, None, other) from error


def _banner(path: FilePath, lines: list[str]) -> Record | None:
    number, line = next(((number, line) for number, line in enumerate(lines, start=1) if line.strip()), (1, ""))
    return Record(path, number, line.split()) if line.strip().lower().startswith(MARKET_MARK) else None


def _numbers(record: Record) -> int:
    """How many of its first words are numbers."""
    words = enumerate(record.words)
    return next((k for k, word in words if as_number(word.replace(",", ".")) is None), len(record.words))


def _recognised(path: FilePath, lines: list[str], format: Format | None, problem: int | None) -> Listing:
    records = records_of(path, lines)
    if banner := _banner(path, lines):
        return market(banner, records)
    for start, first in enumerate(records):  # Titles may come first.
        if (
            named_columns(first.words)
            and start + 1 < len(records)
            and len(records[start + 1].words) >= len(first.words)
        ):
            return headerless(path, labelled_records(path, lines))
        if first.words[0] == "p" and len(first.words) > 2 and as_number(first.words[-1]) is not None:
            return under_problem_line(first, records[start + 1 :])
        if _numbers(first) >= min(2, len(first.words)):
            break
    else:
        if format in ("qubo", "maxcut"):
            with suppress(FileFormatError):
                return dense(path, lines)  # With words as labels.
        cause = f"there is no header line 'n m', and no line of numbers. {_SAY_EDGELIST}"
        raise FileFormatError(path, records[-1].line if records else 1, cause)
    rest, as_qubo = records[start + 1 :], format in ("qubo", "coo")
    if format == "coo" or any(re.match(r"\s*#.*vartype", line) for line in lines[: first.line]):
        return replace(_listed(records, start), layout="dimod's COO", holds="qubo", off_diagonal="once")
    if "{" in lines[first.line - 1]:
        return replace(headerless(path, labelled_records(path, lines)), holds="graph")

    def listed() -> Listing:
        if len(first.words) == 1:
            return library(first, rest, problem)
        if _numbers(first) == 2 and _is_header(first, rest):
            return counted(first, rest)
        return _listed(records, start)

    indexed = start > 0 and len(records[start - 1].words) == 3 and has_index(records[start:])
    if len(records[-1].words) > 3 and _numbers(first) != 2 and not indexed:
        return dense(path, lines)
    return _either(listed, lambda: dense(path, lines), as_qubo) if len(records) <= 6 else listed()


def _either(listed: Callable[[], Listing], whole: Callable[[], Listing], as_qubo: bool) -> Listing:
    """A matrix of up to three rows looks like a short list. An adjacency matrix is symmetric, with no diagonal."""
    matrix = None
    with suppress(FileFormatError):
        matrix = whole()
    if matrix is None or not (as_qubo or (matrix.triangles == "mirrored" and all(i != j for i, j in matrix.ends))):
        return listed()
    try:
        listing = listed()
    except FileFormatError:
        return matrix
    if not listing.weighted or not as_qubo:
        return matrix
    if listing.off_diagonal is not None:
        return listing
    raise matrix.error("it may be a dense matrix or a list of 'i j w': say --format matrix or --format coo")


def _is_header(first: Record, rest: list[Record]) -> bool:
    """Above pairs, "n m" may be the first edge. It is a header if it is large enough, or counts them."""
    if len(first.words) > 2 or not rest or len(rest[0].words) != 2:
        return True
    n, count = first.number(0, "a value"), first.number(1, "a value")
    indices = [as_number(word) or 0 for record in rest for word in record.words]
    if n >= max(indices) and count == len(rest):
        return True
    if n >= max(indices) or (count == len(rest) and 2 * sum(index <= n for index in indices) > len(indices)):
        raise first.error(
            f"this looks like a header 'n m', but {len(rest)} edges follow, with vertices up to {max(indices):g}. "
            + _SAY_EDGELIST
        )
    return False


def _listed(records: list[Record], start: int) -> Listing:
    """Entries with no header, in which each index is a whole number."""
    first, *rest = records[start:]
    for title in records[:start]:
        numbers = sum(as_number(word) is not None for word in title.words)
        if numbers > (len(title.words) != len(first.words)):
            raise title.error(f"{quoted(' '.join(title.words))} is neither a header nor an entry. {_SAY_EDGELIST}")
    indices = [record.whole(k, "an index", 0, 2**53) for record in rest for k in range(min(2, len(record.words)))]
    n, m = (first.whole(k, "an index", 0, 2**53) for k in range(2)) if len(first.words) > 1 else (0, 0)
    counts = m == len(rest) or (n == m and first.words[2:] == [str(len(rest))])
    if len(first.words) == 3 and len(rest) > 2 and n >= max(indices) and counts:
        raise first.error(f"this may be a header, which must be 'n m', or the first entry. {_SAY_EDGELIST}")
    return headerless(first.path, records[start:])
