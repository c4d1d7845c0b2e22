"""The layout of the paper's design instances: a line "n m k epsilon", then n rows of m numbers."""

from intercut.readers.problems import Design
from intercut.readers.records import header_and_records, require_count
from intercut.readers.text import FilePath
from intercut_core.functions import LogDet

MAX_CANDIDATES = 1_000_000
MAX_DIMENSIONS = 10_000


def read_design(path: FilePath) -> Design:
    header, records = header_and_records(path, "n m k epsilon")
    n = header.whole(0, "the number of candidates", 1, MAX_CANDIDATES)
    m = header.whole(1, "the number of columns", 1, MAX_DIMENSIONS)
    choose = header.whole(2, "the number to choose", 0, n)
    epsilon = header.number(3, "epsilon")
    if epsilon <= 0:
        raise header.error("epsilon must be positive")
    rows = []
    for record in records[:n]:
        if len(record.words) != m:
            raise record.error(f"expected {m} numbers, but found {len(record.words)}")
        rows.append([record.number(position, f"value {position + 1}") for position in range(m)])
    require_count(header, records, n, "rows")
    return Design(LogDet(rows, epsilon), choose)
