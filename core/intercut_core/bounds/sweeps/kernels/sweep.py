"""Carries out a plan's operations, and follows the kept choices back to a best point."""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Indices
from intercut_core.bounds.sweeps.kernels.entries import (
    DOUBLES,
    ROW_BITS,
    ROW_BYTES,
    Rows,
    at_one,
    at_zero,
    blended,
    entry,
    larger,
    load,
    plus,
    put,
    store,
    winners,
    zeros,
)
from intercut_core.bounds.sweeps.kernels.ordering import Bags
from intercut_core.bounds.sweeps.kernels.schedule import CLEAR, DROP, GROW, SIDES, Plan, count_bits
from intercut_core.compiled.compiler import in_place, inlined, kernel, plain


class Terms(NamedTuple):
    """Those of bag k are from by_bag[k] to by_bag[k + 1]. A weight is a word, as `entry` gives it."""

    by_bag: Indices
    start: Indices
    members: Indices
    words: Indices


class Memory(NamedTuple):
    """Bag k has a word of choices for each row, from choices[kept[k]] on, unless that is -1.

    The maximum is the sum of the `gains`, which are words too.
    """

    rows: Rows
    choices: Indices
    kept: Indices
    gains: Indices
    kind: int


@inlined
def _packed(index: int, mask: int) -> int:
    """The bits of `index` that are in the mask, side by side."""
    result = place = 0
    while mask:
        result, place, mask = result | (index & mask & -mask != 0) << place, place + 1, mask & (mask - 1)
    return result


@in_place
def _subset_sums(steps: Indices, count: int, sums: Indices) -> None:
    sums[0] = 0
    for bit in range(count):
        for i in range(1 << bit):
            sums[i + (1 << bit)] = sums[i] + steps[bit]


@kernel
def _fill_terms(plan: Plan, terms: Terms, memory: Memory, k: int, slot_of: Indices, spare: Rows) -> None:
    """side_1 becomes the bag's terms at every point, by sums over subsets that skip the parts with no term."""
    rows, kind, at, lanes = memory.rows, memory.kind, plan.sides[k, 1], ROW_BITS - memory.kind
    count = 1 << count_bits(plan.needed[k])
    filled = np.zeros(count, np.bool_)
    for term in range(terms.by_bag[k], terms.by_bag[k + 1]):
        mask = 0
        for v in terms.members[terms.start[term] : terms.start[term + 1]]:
            mask |= 1 << slot_of[v] if slot_of[v] >= 0 else 0
        row, within = _packed(mask >> lanes, plan.needed[k]), mask & ((1 << lanes) - 1)
        put(spare, 0, kind, terms.words[term])
        values = load(spare, 0)
        for level in range(kind, ROW_BITS):
            values = at_zero(level, values, values)
            if within >> (level - kind) & 1:
                values = blended(level, zeros(), values)
        store(rows, at + row, plus(kind, load(rows, at + row), values) if filled[row] else values)
        filled[row] = True
    size = 1
    while size < count:
        for first in range(0, count, 2 * size):
            lower, upper = filled[first], filled[first + size]
            for row in range(at + first, at + first + size * (lower or upper)):
                values = load(rows, row) if lower else zeros()
                store(rows, row + size, plus(kind, values, load(rows, row + size)) if upper else values)
                if not lower:
                    store(rows, row, values)
            filled[first] = lower or upper
        size *= 2
    for row in range(0 if filled[0] else count):
        store(rows, at + row, zeros())


@kernel
def _join(plan: Plan, memory: Memory, k: int, child: int, variable: int, slot_of: Indices, spare: Rows) -> None:
    """Adds a child's table to both side tables. The two order their bits differently, so it goes tile by tile."""
    rows, kind, lanes = memory.rows, memory.kind, ROW_BITS - memory.kind
    strides, own, width = np.zeros(len(plan.slots[k]), np.int64), 0, 1 << lanes
    for slot in range(plan.bits[child]):
        v = plan.slots[child, slot]
        if v == variable:
            own = 1 << slot
        elif v >= 0:
            strides[slot_of[v]] = 1 << slot
    # Row bits of the side tables, apart as they run along the child's rows or across them: their steps in each.
    steps, counts, place = np.zeros((2, 2, len(strides)), np.int64), np.zeros(2, np.int64), 0
    for slot in range(lanes, plan.bits[k]):
        if plan.needed[k] >> (slot - lanes) & 1:
            across = int(strides[slot] >= width or strides[slot] == 0)
            steps[across, 0, counts[across]], steps[across, 1, counts[across]] = 1 << place, strides[slot]
            counts[across], place = counts[across] + 1, place + 1
    sums = np.empty((3, width), np.int64)
    _subset_sums(strides, lanes, sums[2])
    for side in range(2):
        _subset_sums(steps[0, side], counts[0], sums[side])
    for outer in range(1 << counts[1]):
        target = source = 0
        for bit in range(counts[1]):
            target, source = (
                target + (outer >> bit & 1) * steps[1, 0, bit],
                source + (outer >> bit & 1) * steps[1, 1, bit],
            )
        for value in range(2):
            for lane in range(width):
                store(
                    spare, 1 + lane, load(rows, plan.table[child] + ((source + value * own + sums[2, lane]) >> lanes))
                )
            for i in range(1 << counts[0]):
                first = value * own + sums[1, i]
                for lane in range(width):
                    put(
                        spare,
                        lane,
                        kind,
                        entry(spare, (1 + lane) * width + ((first + sums[2, lane]) & (width - 1)), kind),
                    )
                row = plan.sides[k, value] + target + sums[0, i]
                store(rows, row, plus(kind, load(rows, row), load(spare, 0)))


@inlined
def _step(
    kind: int,
    block: Rows,
    at: int,
    places: Indices,
    level: int,
    rows: Rows,
    sides: tuple[int, int, int],
    choices: Indices,
) -> None:
    """The variable is bit `level` of a byte's index in the block. Row i has the side rows at places[i]."""
    zero_at, zero_mask, one_at = sides
    if level < ROW_BITS:
        for i in range(np.uint64(len(places))):
            values, place = load(block, at + np.int64(i)), places[i]
            zero = plus(kind, at_zero(level, values, values), load(rows, zero_at + (place & zero_mask)))
            one = plus(kind, at_one(level, values, values), load(rows, one_at + place))
            store(block, at + np.int64(i), larger(kind, zero, one))
            if len(choices):
                choices[i] = winners(kind, zero, one)
        return
    half = 1 << (level - ROW_BITS)
    for pair in range(len(places) // 2):
        first = pair + (pair & -half)
        lower, upper = load(block, at + first), load(block, at + first + half)
        for i in (first, first + half):
            place = places[np.uint64(i)]
            zero = plus(kind, lower, load(rows, zero_at + (place & zero_mask)))
            one = plus(kind, upper, load(rows, one_at + place))
            store(block, at + i, larger(kind, zero, one))
            if len(choices):
                choices[np.uint64(i)] = winners(kind, zero, one)


@in_place
def _step_of_any_kind(
    kind: int,
    block: Rows,
    at: int,
    places: Indices,
    level: int,
    rows: Rows,
    sides: tuple[int, int, int],
    choices: Indices,
) -> None:
    if kind == 0:
        _step(0, block, at, places, level, rows, sides, choices)
    elif kind == 1:
        _step(1, block, at, places, level, rows, sides, choices)
    elif kind == 2:
        _step(2, block, at, places, level, rows, sides, choices)
    else:
        _step(3, block, at, places, level, rows, sides, choices)


@kernel
def take_steps(plan: Plan, parents: Indices, memory: Memory, operation: int, first: int, stop: int) -> None:
    """A batch of steps on these of its blocks. The last row of the memory is zeros."""
    head, steps, blocks = plan.operations[operation, 1], plan.operations[operation, 2], plan.operations[operation, 3]
    rows, kind, lanes, inner, table = (
        memory.rows,
        memory.kind,
        ROW_BITS - memory.kind,
        plan.inner[head],
        plan.table[head],
    )
    bits, outer = count_bits(inner), ((1 << (plan.bits[head] - lanes)) - 1) & ~inner
    places, strides, k = np.empty((steps + 1, 1 << bits), np.int64), np.empty(bits, np.int64), head
    for step in range(steps + 1):  # The last are the block's rows in the table.
        rest = inner
        for bit in range(bits):
            strides[bit], rest = (
                _packed(rest & -rest, plan.needed[k]) if step < steps else rest & -rest,
                rest & (rest - 1),
            )
        _subset_sums(strides, bits, places[step])
        k = parents[k] if step < steps else k
    block, at = rows, table
    if blocks > 1:
        block = np.empty(((1 << bits) + 1) * ROW_BYTES, np.uint8)
        block, at = block[-np.int64(block.ctypes.data) % ROW_BYTES :], 0
    base = 0
    for bit in range(plan.bits[head] - lanes):
        base |= (first >> count_bits(outer & ((1 << bit) - 1)) & 1) << bit & outer
    for number in range(first, stop):
        for i in range(1 << bits if blocks > 1 else 0):
            store(block, i, load(rows, table + base + places[steps, i]))
        k = head
        for step in range(steps):
            shift, slot, joined = _packed(base, plan.needed[k]), plan.bit[k], plan.sides[k, 0] >= 0
            zero_at = plan.sides[k, 0] + shift if joined else len(rows) // ROW_BYTES - 1
            level = kind + (slot if slot < lanes else lanes + count_bits(inner & ((1 << (slot - lanes)) - 1)))
            choices = memory.choices[memory.kept[k] + (number << bits) :] if memory.kept[k] >= 0 else memory.choices[:0]
            before = entry(block, at << lanes, kind) + entry(rows, zero_at << lanes, kind)
            sides = (zero_at, -1 if joined else 0, plan.sides[k, 1] + shift)
            _step_of_any_kind(kind, block, at, places[step], level, rows, sides, choices)
            if number == 0:  # The true value of the first entry is followed, by its changes if it wraps around.
                after = entry(block, at << lanes, kind)
                memory.gains[k] = (
                    after * (parents[k] < 0) if kind == DOUBLES else (after - before) & ((1 << (8 << kind)) - 1)
                )
            k = parents[k]
        for i in range(1 << bits if blocks > 1 else 0):
            store(rows, table + base + places[steps, i], load(block, i))
        base = (base - outer) & outer


@kernel
def carry_out(plan: Plan, bags: Bags, terms: Terms, memory: Memory, first: int, stop: int, slot_of: Indices) -> None:
    """`slot_of` is room for each variable's slot, and is -1 throughout."""
    rows, lanes, spare = memory.rows, ROW_BITS - memory.kind, np.zeros((ROW_BYTES + 1) * ROW_BYTES, np.uint8)
    for operation in range(first, stop):
        code, k, a, b = plan.operations[operation]
        table = plan.table[k]
        if code == CLEAR:
            store(rows, table, zeros())
        elif code == GROW:
            for row in range(1 << a, 1 << b):
                store(rows, table + row, load(rows, table + (row & ((1 << a) - 1))))
        elif code == DROP:
            for row in range(table, table + (1 << b)):
                if a < lanes:
                    store(rows, row, blended(a + memory.kind, load(rows, row), load(rows, row + (1 << b))))
                elif (row - table) >> (a - lanes) & 1:
                    store(rows, row, load(rows, row + (1 << b)))
        elif code == SIDES:
            for slot in range(plan.bits[k]):
                if plan.slots[k, slot] >= 0:
                    slot_of[plan.slots[k, slot]] = slot
            _fill_terms(plan, terms, memory, k, slot_of, spare)
            child = plan.eldest[k]
            for row in range(1 << count_bits(plan.needed[k]) if child >= 0 else 0):
                store(rows, plan.sides[k, 0] + row, zeros())
            while child >= 0:
                _join(plan, memory, k, child, bags.order[k], slot_of, spare)
                child = plan.siblings[child]
            for v in bags.members[k, : bags.sizes[k]]:
                slot_of[v] = -1
        else:
            take_steps(plan, bags.parents, memory, operation, plain(0), b)


@kernel
def keep_choices(plan: Plan, parents: Indices, kind: int, most: float) -> tuple[Indices, int]:
    """Where each bag's choices go, and their number of words. Those nearest to the roots get the room."""
    count = len(parents)
    depths, levels, kept = np.zeros(count, np.int64), np.zeros(count + 1, np.int64), np.full(count, -1)
    for k in range(count - 1, -1, -1):
        depths[k] = 0 if parents[k] < 0 else depths[parents[k]] + 1
        levels[depths[k]] += 1 << (plan.bits[k] - ROW_BITS + kind)
    deepest, total, used = 0, levels[0], 0
    while deepest + 1 < count and total + levels[deepest + 1] <= most:
        deepest, total = deepest + 1, total + levels[deepest + 1]
    for k in range(count):
        if depths[k] <= deepest:
            kept[k], used = used, used + (1 << (plan.bits[k] - ROW_BITS + kind))
    return kept, used


@in_place
def trace(plan: Plan, bags: Bags, memory: Memory, x: Indices) -> None:
    """Sets the variables whose choices were kept."""
    lanes = ROW_BITS - memory.kind
    for k in range(len(bags.order) - 1, -1, -1):
        if memory.kept[k] >= 0:
            index = 0
            for slot in range(plan.bits[k]):
                index |= x[plan.slots[k, slot]] << slot if plan.slots[k, slot] >= 0 else 0
            row, inner = index >> lanes, plan.inner[k]
            block = _packed(row, ((1 << (plan.bits[k] - lanes)) - 1) & ~inner)
            word = memory.choices[memory.kept[k] + (block << count_bits(inner)) + _packed(row, inner)]
            x[bags.order[k]] = word >> (index & ((1 << lanes) - 1)) & 1
