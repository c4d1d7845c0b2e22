"""The Biq Mac layout: a line "n m", then m lines "i j w" with vertices counted from 1."""

from typing import Any

import numpy as np

from intercut.readers.records import Record, header_and_records, require_count
from intercut.readers.text import FilePath
from intercut_core.arrays import MAX_INDEX, Floats, Indices
from intercut_core.functions import Cut

# SCIP would need gigabytes for the variables alone, so a larger header is surely a mistake.
MAX_VERTICES = 1_000_000
# SCIP takes 1e20 for infinity, and its sums lose all meaning well before that.
LARGEST_WEIGHT = 1e15


def _read_triplets(path: FilePath) -> tuple[int, Indices, Floats, list[Record]]:
    header, records = header_and_records(path, "n m")
    n = header.whole(0, "the number of vertices", 1, MAX_VERTICES)
    count = header.whole(1, "the number of entries", 0, MAX_INDEX)
    ends, weights = [], []
    for record in records[:count]:
        if len(record.words) != 3:
            raise record.error(f"expected the 3 values 'i j w', but found {len(record.words)}")
        ends.append([record.whole(position, "an index", 1, n) - 1 for position in (0, 1)])
        weights.append(record.number(2, "the weight"))
        if abs(weights[-1]) > LARGEST_WEIGHT:
            raise record.error(f"the weight must be at most {LARGEST_WEIGHT:.0e} in size")
    require_count(header, records, count, "entries")
    return n, np.array(ends, dtype=np.int64).reshape(-1, 2), np.array(weights, dtype=np.float64), records


def read_maxcut(path: FilePath, *, loops: bool = True) -> Cut:
    """A weighted graph. Repeated edges add up.

    A loop is never cut. With `loops=False` it is an error, as the sign of a QUBO taken for a graph.
    """
    n, ends, weights, records = _read_triplets(path)
    diagonal = np.flatnonzero(ends[:, 0] == ends[:, 1])
    if len(diagonal) and not loops:
        raise records[diagonal[0]].error(
            "a diagonal entry suggests a QUBO: say --format qubo, or --format maxcut for a graph"
        )
    return Cut(n, ends, weights)


def read_qubo(path: FilePath) -> Any:
    """The symmetric sparse Q of "minimise x'Qx". The file holds one triangle, which is mirrored."""
    from scipy.sparse import coo_array  # Slow to load, and the command line starts its service first.

    n, ends, weights, _ = _read_triplets(path)
    off = ends[:, 0] != ends[:, 1]
    both = np.concatenate([ends, ends[off, ::-1]])
    return coo_array((np.concatenate([weights, weights[off]]), (both[:, 0], both[:, 1])), shape=(n, n)).tocsr()
