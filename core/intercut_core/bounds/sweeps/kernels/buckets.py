"""The tables of variable elimination. Entry [i, c] is for the point whose bits are i, and the count c.

Minus infinity marks what is infeasible.
"""

import numpy as np
from numpy.typing import NDArray

from intercut_core.arrays import Floats, Indices
from intercut_core.compiled.compiler import in_place, kernel, plain

_LOW_BITS = 8
_BLOCK = 1 << 11  # Entries that stay in the first cache while all their bits are summed over.


@in_place
def _sum_over_bit(values: Floats, first: int, stop: int, stride: int) -> None:
    for start in range(first, stop, 2 * stride):
        if stride < 8:
            for i in range(start, start + stride):
                values[np.uint64(i + stride)] += values[np.uint64(i)]
        else:
            without, within = values[start : start + stride], values[start + stride : start + 2 * stride]
            for i in range(stride):
                within[i] += without[i]


@kernel
def values_of(start: Indices, members: Indices, weights: Floats, terms: Indices, bits: Indices, width: int) -> Floats:
    """The sum of these terms at every point. bits[j] is variable j's bit as a mask, or 0 if it is fixed at 1."""
    values = np.zeros(1 << width)
    for term in terms:
        mask = 0
        for entry in range(start[term], start[term + 1]):
            mask |= bits[members[entry]]
        values[mask] += weights[term]
    if len(terms):
        for first in range(0, len(values), _BLOCK):
            stop = min(first + _BLOCK, len(values))
            if values[first:stop].any():
                for bit in range(min(width, 11)):
                    _sum_over_bit(values, first, stop, 1 << bit)
        for bit in range(11, width):
            _sum_over_bit(values, plain(0), len(values), 1 << bit)
    return values


@kernel
def _subset_sums(steps: Floats) -> Floats:
    sums = np.zeros(1 << len(steps))
    for bit in range(len(steps)):
        for i in range(1 << bit):
            sums[i + (1 << bit)] = sums[i] + steps[bit]
    return sums


@kernel
def forbid(values: Floats, steps: Floats, least: float, most: float) -> None:
    """Rule out the points where the sum of `steps` over the set bits is outside [least, most]."""
    lows, highs = _subset_sums(steps[:_LOW_BITS]), _subset_sums(steps[_LOW_BITS:])
    for high in range(len(highs)):
        for low in range(len(lows)):
            if not least <= highs[high] + lows[low] <= most:
                values[np.uint64(high * len(lows) + low)] = -np.inf


@kernel
def add_message(table: Floats, message: Floats, steps: Floats) -> None:
    """For a message with no count. steps[b] is what bit b of the table adds to the message's index."""
    lows, highs = _subset_sums(steps[:_LOW_BITS]).astype(np.uint64), _subset_sums(steps[_LOW_BITS:]).astype(np.uint64)
    counts, flat, source = table.shape[1], table.reshape(-1), message.reshape(-1)
    for high in range(len(highs)):
        first = high * len(lows)
        if counts == 1:
            for low in range(len(lows)):
                flat[np.uint64(first + low)] += source[highs[high] + lows[low]]
        else:
            for low in range(len(lows)):
                for count in range(counts):
                    table[first + low, count] += source[highs[high] + lows[low]]


@kernel
def convolved(table: Floats, message: Floats, steps: Floats, most: int) -> tuple[Floats, NDArray[np.uint16]]:
    """The best sum for each total count up to `most`, and the table's own share of that count."""
    lows, highs = _subset_sums(steps[:_LOW_BITS]).astype(np.int64), _subset_sums(steps[_LOW_BITS:]).astype(np.int64)
    counts = min(table.shape[1] + message.shape[1] - 1, most + 1)
    sums = np.full((len(table), counts), -np.inf)
    shares = np.zeros((len(table) if table.shape[1] > 1 else 0, counts), np.uint16)
    for i in range(len(table)):
        row = highs[i >> _LOW_BITS] + lows[i & ((1 << _LOW_BITS) - 1)]
        for own in range(table.shape[1]):
            for other in range(min(message.shape[1], counts - own)):
                if table[i, own] + message[row, other] > sums[i, own + other]:
                    sums[i, own + other] = table[i, own] + message[row, other]
                    if own:
                        shares[i, own + other] = own
    return sums, shares


@kernel
def maximised(table: Floats, at_zero: int, at_one: int, most: int) -> tuple[Floats, NDArray[np.uint8]]:
    """Maximise out the top bit, which adds `at_zero` or `at_one` to the count. Also returns its best values."""
    half, counts = len(table) // 2, min(table.shape[1] + max(at_zero, at_one), most + 1)
    message, choices = np.empty((half, counts)), np.empty((half, counts), np.uint8)
    if counts == 1 and at_zero == at_one:
        zeros, ones, best, chosen = (
            table[:half].reshape(-1),
            table[half:].reshape(-1),
            message.reshape(-1),
            choices.reshape(-1),
        )
        for i in range(half):
            best[i], chosen[i] = max(zeros[i], ones[i]), ones[i] > zeros[i]
        return message, choices
    for i in range(half):
        for count in range(counts):
            zero = table[i, count - at_zero] if 0 <= count - at_zero < table.shape[1] else -np.inf
            one = table[half + i, count - at_one] if 0 <= count - at_one < table.shape[1] else -np.inf
            message[i, count], choices[i, count] = max(zero, one), one > zero
    return message, choices
