"""The gains of `facility`, `concave` and `entropy` along chains, without their linear parts."""

import numpy as np

from intercut_core.arrays import Entries, Floats, Indices
from intercut_core.compiled.compiler import kernel
from intercut_core.compiled.shapes import phi
from intercut_core.compiled.sparse import line
from intercut_core.cuts.kernels.chains import Chains

CANCELLING = 1e-3  # A row's mass outside the tail is added up afresh if it is less than this share of its total.


@kernel
def facility(rows: Entries, columns: Entries, chains: Chains, halt: Indices) -> None:
    served, in_tail = np.empty(len(rows.start) - 1), np.full(len(columns.start) - 1, -1)
    for k in range(len(chains.lengths)):
        for place in range(chains.lengths[k]):
            if halt[0]:
                return
            if place == chains.heads[k]:
                for later in range(place, chains.lengths[k]):
                    in_tail[chains.orders[k, later]] = k
                for i in range(len(served)):
                    served[i] = 0.0
                    for entry in line(rows.start, i):
                        if in_tail[rows.places[entry]] != k:
                            served[i] = rows.values[entry]
                            break
            elif place == 0:
                for i in range(len(served)):
                    served[i] = 0.0
            gain = 0.0
            for entry in line(columns.start, chains.orders[k, place]):
                before = served[columns.places[entry]]
                served[columns.places[entry]] = after = max(before, columns.values[entry])
                gain += after - before
            chains.gains[k, place] = gain


@kernel
def concave(
    rows: Entries, columns: Entries, shape: int, weights: Floats, totals: Floats, chains: Chains, halt: Indices
) -> None:
    masses, levels, in_tail = np.empty(len(totals)), np.empty(len(totals)), np.full(len(columns.start) - 1, -1)
    for k in range(len(chains.lengths)):
        for place in range(chains.lengths[k]):
            if halt[0]:
                return
            if place == chains.heads[k]:
                for i in range(len(totals)):
                    masses[i] = totals[i]
                for later in range(place, chains.lengths[k]):
                    in_tail[chains.orders[k, later]] = k
                    for entry in line(columns.start, chains.orders[k, later]):
                        masses[columns.places[entry]] -= columns.values[entry]
                for i in range(len(totals)):
                    if masses[i] < CANCELLING * totals[i]:
                        masses[i] = 0.0
                        for entry in line(rows.start, i):
                            masses[i] += rows.values[entry] * (in_tail[rows.places[entry]] != k)
                    levels[i] = phi(shape, masses[i])
            elif place == 0:
                for i in range(len(totals)):
                    masses[i] = levels[i] = 0.0
            gain = 0.0
            for entry in line(columns.start, chains.orders[k, place]):
                row = columns.places[entry]
                masses[row] += columns.values[entry]
                before, levels[row] = levels[row], phi(shape, masses[row])
                gain += weights[row] * (levels[row] - before)
            chains.gains[k, place] = gain


@kernel
def _log_pivots(matrix: Floats, order: Indices, out: Floats, halt: Indices) -> None:
    """Of Gaussian elimination on the matrix's rows and columns in this order."""
    size = len(order)
    upper = np.empty((size, size))
    for i in range(size):
        if halt[0]:
            return
        row = upper[i, i:]
        for j in range(len(row)):
            row[j] = matrix[order[i], order[i + j]]
        for earlier in range(i):
            other = upper[earlier, i:]
            factor = other[0] / upper[earlier, earlier]
            for j in range(len(row)):
                row[j] -= factor * other[j]
        out[i] = np.log(row[0])


@kernel
def entropy(correlation: Floats, inverse: Floats, chains: Chains, halt: Indices) -> None:
    """The tail leaves the full set backwards. Each loses a pivot of the inverse, by Jacobi's identity."""
    order, logs = np.empty(len(inverse), np.int64), np.empty(len(inverse))
    for k in range(len(chains.lengths)):
        head, length = chains.heads[k], chains.lengths[k]
        for place in range(length):
            order[place] = chains.orders[k, place if place < head else length - 1 - (place - head)]
        _log_pivots(correlation, order[:head], logs[:head], halt)
        _log_pivots(inverse, order[head:length], logs[head:length], halt)
        for place in range(length):
            chains.gains[k, place] = logs[place] if place < head else -logs[length - 1 - (place - head)]
