"""Changes of layout for rays."""

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.compiled.compiler import kernel
from intercut_core.cuts.kernels.lanes import LANES, count_bits, nonzero_bits


@kernel
def compress(dense: Floats) -> tuple[Indices, Indices, Floats, bool]:
    """The CSR arrays of a dense matrix, and whether all its entries are finite."""
    rows, width = dense.shape
    flat = dense.reshape(-1)
    # One bit for each entry, so that the second pass visits the nonzeros only.
    words, total = np.zeros(len(flat) // 64 + 1, np.int64), 0
    for word in range(len(words) - 1):
        bits = 0
        for part in range(64 // LANES):
            bits |= nonzero_bits(flat, word * (64 // LANES) + part) << (LANES * part)
        words[word], total = bits, total + count_bits(bits)
    for position in range(len(flat) // 64 * 64, len(flat)):
        words[-1] |= np.int64(flat[position] != 0) << (position % 64)
    total += count_bits(words[-1])

    indptr, indices, values = np.zeros(rows + 1, np.int64), np.empty(total, np.int64), np.empty(total)
    row = row_start = entry = infinite = 0
    for word in range(len(words)):
        bits = words[word]
        while bits:
            position, bits = 64 * word + count_bits(~bits & (bits - 1)), bits & (bits - 1)
            while position >= row_start + width:
                row, row_start = row + 1, row_start + width
                indptr[np.uint64(row)] = entry
            value = flat[np.uint64(position)]
            indices[np.uint64(entry)], values[np.uint64(entry)] = position - row_start, value
            entry, infinite = entry + 1, infinite + (not abs(value) < np.inf)
    for later in range(row + 1, rows + 1):
        indptr[later] = total
    return indptr, indices, values, infinite == 0


@kernel
def transpose(indptr: Indices, indices: Indices, values: Floats, width: int) -> tuple[Indices, Indices, Floats]:
    """From rays by row to rays by variable."""
    start = np.zeros(width + 2, np.int64)
    for variable in indices:
        start[variable + 2] += 1
    for variable in range(width):
        start[variable + 2] += start[variable + 1]
    owners, entries = np.empty(len(indices), np.int64), np.empty(len(indices))
    for ray in range(len(indptr) - 1):
        for entry in range(indptr[ray], indptr[ray + 1]):
            position = start[indices[entry] + 1]
            owners[position], entries[position] = ray, values[entry]
            start[indices[entry] + 1] += 1
    return start[: width + 1], owners, entries
