"""Layouts whose header counts the entries: Biq Mac's and its kin, OR-Library's, DIMACS and qbsolv's."""

from dataclasses import replace

from intercut.readers.entries.listing import Listing, entry_of, numbered
from intercut.readers.problems import MAX_VARIABLES
from intercut.readers.records import Record, require_count
from intercut.readers.text import quoted
from intercut_core.arrays import MAX_INDEX

COUNTED, LIBRARY = "entries under 'n m'", "OR-Library"


def counted(header: Record, records: list[Record]) -> Listing:
    """A line "n m", then m lines "i j w" or "i j". They count from 1, or from 0 if 0 occurs and n does not."""
    n = header.whole(0, "the number of vertices", 1, MAX_VARIABLES)
    count = header.whole(1, "the number of entries", 0, MAX_INDEX)
    indices = {word for record in records[:count] for word in record.words[:2]}
    first = 0 if "0" in indices and str(n) not in indices else 1
    size = 2 if records and len(records[0].words) == 2 else 3
    entries = [entry_of(record, size, first, n) for record in records[:count]]
    require_count(header, records, count, "entries")
    layout = COUNTED + ", counted from 0" * (first == 0)
    return Listing(header.path, layout, numbered(n, first), entries, off_diagonal="twice", weighted=size == 3)


def library(header: Record, records: list[Record], problem: int | None) -> Listing:
    """The number of problems, and then each as `counted` has it."""
    count, problems = header.whole(0, "the number of problems", 1, MAX_INDEX), list[list[Record]]()
    while records and len(problems) < count:
        if len(records[0].words) != 2:
            raise records[0].error(f"problem {len(problems) + 1} must start with the two numbers 'n m'")
        size = records[0].whole(1, "the number of entries", 0, MAX_INDEX)
        require_count(records[0], records[1 : size + 1], size, "entries")
        problems.append(records[: size + 1])
        records = records[size + 1 :]
    require_count(header, [own[-1] for own in problems] + records, count, "problems")
    if not 1 <= (problem or int(count == 1)) <= count:
        raise header.error(f"it looks like an OR-Library file of {count} problems: say --problem N, from 1 to {count}")
    first, *rest = problems[(problem or 1) - 1]
    return replace(counted(first, rest), layout=f"{LIBRARY}, problem {problem or 1} of {count}", holds="qubo")


def under_problem_line(header: Record, records: list[Record]) -> Listing:
    kind = header.words[1].lower()
    if kind == "qubo":
        return _qbsolv(header, records)
    if kind not in ("edge", "edges", "col", "graph", "mc", "maxcut"):
        raise header.error(f"it looks like a DIMACS file of the kind {quoted(kind)}, but only 'p edge' can be read")
    if len(header.words) != 4:
        raise header.error("expected 'p edge n m'")
    n, count = header.whole(2, "the number of vertices", 1, MAX_VARIABLES), header.whole(3, "m", 0, MAX_INDEX)
    for record in records:
        if record.words[0] != "e":
            raise record.error(f"expected an edge 'e i j', not {quoted(record.words[0])}")
    size = 3 if records and len(records[0].words) > 3 else 2
    entries = [entry_of(replace(record, words=record.words[1:]), size, 1, n) for record in records]
    listing = Listing(header.path, "DIMACS", numbered(n), entries, "graph", weighted=size == 3)
    if not (len(entries) == 2 * count and listing.triangles == "mirrored"):
        require_count(header, records, count, "edges")
    return listing


def _qbsolv(header: Record, records: list[Record]) -> Listing:
    if len(header.words) != 6:
        raise header.error("expected 'p qubo topology nodes diagonals couplers'")
    n = header.whole(3, "the number of nodes", 1, MAX_VARIABLES)
    count = sum(header.whole(position, "a number of entries", 0, MAX_INDEX) for position in (4, 5))
    entries = [entry_of(record, 3, 0, n) for record in records[:count]]
    require_count(header, records, count, "entries")
    return Listing(header.path, "qbsolv", numbered(n, 0), entries, "qubo", "once")
