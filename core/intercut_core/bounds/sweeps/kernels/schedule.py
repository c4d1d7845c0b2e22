"""Turns bags into a list of operations on one block of memory, with their exact size. It touches no table.

A table is changed in place along a chain of main children. Each of its index bits is a slot that holds a variable, or
-1 if the table does not depend on it. An eliminated variable's slot goes to a new neighbour, if there is one. The
lowest slots run along a row, and the others number the rows.

A step takes table[i] = max(table[i with the variable 0] + side_0[i], table[i with it 1] + side_1[i]). The side tables
hold the variable's terms and the tables of its other children, over only the slots that those need.
"""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.sweeps.kernels.entries import ROW_BITS, ROW_BYTES
from intercut_core.bounds.sweeps.kernels.ordering import WIDEST, Bags, Graph
from intercut_core.compiled.compiler import in_place, inlined, kernel

CLEAR, GROW, DROP, SIDES, STEPS = range(5)
# Work, for each row: of a step within a block, of a pass over memory, of a side table, and for each entry of a join.
STEP_WORK, PASS_WORK, SIDE_WORK, JOIN_WORK, BUCKET_WORK = 3.6, 8.0, 14.0, 1.6, 1500.0


class Plan(NamedTuple):
    """By bag, but for `operations`. Each of those is (code, bag, a, b), and has its `works`."""

    slots: Indices  # After its step.
    bits: Indices
    bit: Indices  # Its variable's slot.
    table: Indices  # The first row.
    needed: Indices  # The mask of the row bits that its side tables depend on.
    sides: Indices  # The first rows of side_0, or -1 for none, and of side_1.
    inner: Indices  # The mask of the row bits within a block.
    eldest: Indices  # Its first child but the main one,
    siblings: Indices  # and the next.
    operations: Indices
    works: Floats
    rows: int


@inlined
def count_bits(mask: int) -> int:
    count = 0
    while mask:
        mask, count = mask & (mask - 1), count + 1
    return count


@kernel
def _main_first(bags: Bags, eldest: Indices, siblings: Indices) -> Indices:
    """Each bag after its main child's subtree, and then its other children's."""
    count = len(bags.order)
    sizes, starts, visits, free = np.ones(count, np.int64), np.zeros(count, np.int64), np.empty(count, np.int64), 0
    for k in range(count):
        parent = bags.parents[k]
        if parent >= 0:
            sizes[parent] += sizes[k]
            if bags.mains[parent] != k:
                siblings[k], eldest[parent] = eldest[parent], k
    for k in range(count - 1, -1, -1):
        if bags.parents[k] < 0:
            starts[k], free = free, free + sizes[k]
        visits[starts[k] + sizes[k] - 1], at, child = k, starts[k], eldest[k]
        if bags.mains[k] >= 0:
            starts[bags.mains[k]], at = at, at + sizes[bags.mains[k]]
        while child >= 0:
            starts[child], at, child = at, at + sizes[child], siblings[child]
    return visits


@inlined
def _emit(plan: Plan, count: int, code: int, k: int, a: int, b: int, work: float) -> int:
    plan.operations[count, 0], plan.operations[count, 1], plan.operations[count, 2] = code, k, a
    plan.operations[count, 3], plan.works[count] = b, work
    return count + 1


@in_place
def _flush(plan: Plan, count: int, parents: Indices, batch: Indices, lanes: int, block_bits: int) -> int:
    """`batch` has the first bag that waits for its step, how many do, and the row bits that they touch."""
    first, steps, inner = batch[0], batch[1], batch[2]
    if steps == 0:
        return count
    row_bits, k, bit = plan.bits[first] - lanes, first, 0
    while count_bits(inner) < min(block_bits, row_bits):
        inner, bit = inner | 1 << bit, bit + 1
    for _ in range(steps):
        plan.inner[k], k = inner, parents[k]
    batch[1] = batch[2] = 0
    work = (STEP_WORK * steps + PASS_WORK * (row_bits > block_bits)) * 2.0**row_bits
    return _emit(plan, count, STEPS, first, steps, 1 << (row_bits - count_bits(inner)), work)


@kernel
def schedule(graph: Graph, bags: Bags, kind: int, block_bits: int, run_bits: int) -> Plan:
    """Steps on a large table are batched, so that a block of 2^block_bits rows takes them all while it is in the
    cache. A block is made of runs of 2^run_bits rows at least.
    """
    count, lanes, low = len(bags.order), ROW_BITS - kind, (1 << run_bits) - 1
    numbers, slots = np.full((7, count), -1), np.full((count, WIDEST + 1), -1)
    operations, works = np.empty((6 * count, 4), np.int64), np.empty(6 * count)
    bits, bit, table, needed, inner, eldest, siblings = (
        numbers[0], numbers[1], numbers[2], numbers[3], numbers[4], numbers[5], numbers[6]
    )  # fmt: skip
    plan = Plan(slots, bits, bit, table, needed, np.full((count, 2), -1), inner, eldest, siblings, operations, works, 0)
    chains, widths = np.arange(count), np.full(count, lanes)  # A chain is named by its first bag.
    for k in range(count):
        chains[k] = k if bags.mains[k] < 0 else chains[bags.mains[k]]
        widths[chains[k]] = max(widths[chains[k]], bags.sizes[k])
    batches, slot_of, done, top, peak = np.zeros((count, 3), np.int64), np.full(len(graph.first), -1), 0, 0, 0
    for k in _main_first(bags, eldest, siblings):
        main, batch, own, variable = bags.mains[k], batches[chains[k]], slots[k], bags.order[k]
        table[k], size = (top, lanes) if main < 0 else (table[main], bits[main])
        end = table[k] + (1 << (widths[chains[k]] - lanes))
        if main < 0:
            done, top = _emit(plan, done, CLEAR, k, 0, 0, 0.0), end
        else:
            own[:] = slots[main]
        for slot in range(size):
            if own[slot] >= 0:
                slot_of[own[slot]] = slot
        at = max(slot_of[variable], 0)
        own[at] = slot_of[variable] = -1
        before, free = size, 0
        for v in bags.members[k, : bags.sizes[k]]:
            if slot_of[v] < 0:
                while own[at] >= 0 and own[free] >= 0:
                    free += 1
                slot_of[v] = at if own[at] < 0 else free
                own[slot_of[v]], size = v, max(size, slot_of[v] + 1)
        if size > before:
            done = _flush(plan, done, bags.parents, batch, lanes, block_bits)
            done = _emit(plan, done, GROW, k, before - lanes, size - lanes, PASS_WORK * 2.0 ** (size - lanes))
        for slot in range(size - 1, -1, -1):  # The top slot moves into each that is left empty.
            if size > lanes and own[slot] < 0 and slot != at:
                done, size = _flush(plan, done, bags.parents, batch, lanes, block_bits), size - 1
                if slot < size:
                    done = _emit(plan, done, DROP, k, slot, size - lanes, PASS_WORK * 2.0 ** (size - lanes))
                    own[slot], own[size], at = own[size], -1, slot if at == size else at
                    if own[slot] >= 0:
                        slot_of[own[slot]] = slot
        bits[k], bit[k], mask, joins, child = size, at, 0, 0, eldest[k]
        for v in graph.members[graph.first[variable] : graph.stop[variable]]:
            mask |= 1 << slot_of[v] if slot_of[v] >= 0 else 0
        while child >= 0:
            for v in bags.members[child, : bags.sizes[child]]:
                mask |= 1 << slot_of[v] if slot_of[v] >= 0 else 0
            joins, child = joins + 1, siblings[child]
        for v in bags.members[k, : bags.sizes[k]]:
            slot_of[v] = -1
        needed[k], touched = mask >> lanes, (1 << at) >> lanes
        rows = 1 << count_bits(needed[k])
        plan.sides[k, 0], plan.sides[k, 1], top = top + rows if joins else -1, top, top + rows * (1 + (joins > 0))
        work = BUCKET_WORK + rows * (SIDE_WORK + 2 * JOIN_WORK * joins * (ROW_BYTES >> kind))
        done, peak = _emit(plan, done, SIDES, k, 0, 0, work), max(peak, top)
        if count_bits(batch[2] | touched | low) > block_bits:
            done = _flush(plan, done, bags.parents, batch, lanes, block_bits)
        batch[0], batch[1], batch[2] = batch[0] if batch[1] else k, batch[1] + 1, batch[2] | touched
        last = bags.parents[k] < 0 or bags.mains[bags.parents[k]] != k
        # A batch's side tables lie above its table until it is flushed.
        if last or size - lanes <= block_bits or top - end > 16 << block_bits or batch[1] == 4 * block_bits:
            done, top = _flush(plan, done, bags.parents, batch, lanes, block_bits), end
        if last:
            top = table[k] + (1 << (size - lanes) if bags.parents[k] >= 0 else 0)
    return Plan(
        slots, bits, bit, table, needed, plan.sides, inner, eldest, siblings, operations[:done], works[:done], peak
    )
