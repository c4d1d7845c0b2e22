"""What an order costs in work and memory, and which variables to set aside so that it fits."""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import IndexLists
from intercut_core.bounds.elimination.box import Counter
from intercut_core.bounds.elimination.order import Bags, Graph, bags_of
from intercut_core.budget import checkpoint

BUCKET_WORK = 4e4  # What a bucket costs in Python.
ENTRY_WORK = 5.0


class Layout(NamedTuple):
    """`aside` has the variables that are not eliminated, the one whose fixing narrows most first."""

    order: list[int]
    aside: list[int]
    counter: Counter
    work: float
    memory: float  # Bytes at the peak.


def _priced(bags: Bags, counter: Counter, rows: int) -> tuple[float, float]:
    """The work and the peak memory. Choices are kept to the end, and a message only until its bucket's turn."""
    position = {j: k for k, j in enumerate(bags.order)}
    arriving: dict[int, list[tuple[int, float]]] = {}
    work = held = peak = 0.0
    for k, (j, bag) in enumerate(zip(bags.order, bags.neighbours, strict=True)):
        if not k % 64:
            checkpoint()
        entries, counts, messages = 2.0 ** (len(bag) + 1), 1, arriving.pop(k, [])
        passes = 1 + len(messages) / 2 + rows / len(position)
        for other, _ in messages:
            if counts > 1 and other > 1:
                passes, held = (
                    passes + min(counts, other) / 2,
                    held + 2 * entries * min(counts + other, counter.most + 1),
                )
            counts = min(counts + other - 1, counter.most + 1)
        counts = min(counts + max(counter.steps.get(j, (0,))), counter.most + 1)
        work += BUCKET_WORK + ENTRY_WORK * entries * counts * passes / 1.5
        peak = max(peak, held + entries * counts * (12.5 if counts == 1 else 21))
        held += 4.5 * entries * counts - sum(size for _, size in messages)
        arriving.setdefault(min(map(position.__getitem__, bag), default=-1), []).append((counts, 4 * entries * counts))
    roots = [counts for counts, _ in arriving.get(-1, [])]
    return work + sum(roots) * (counter.most + 1), peak + 2 * len(roots) * (counter.most + 1)


def _most_crowded(bags: Bags, factor: float) -> list[int]:
    """Variables without which the tables shrink by about this factor."""
    lists = IndexLists.checked(
        "bags", [[j, *bag] for j, bag in zip(bags.order, bags.neighbours, strict=True)], 2**31 - 1
    )
    owners, sizes, chosen = lists.owners, 2.0**lists.lengths, list[int]()
    goal, taken = sizes.sum() / factor, np.zeros(lists.indices.max() + 1, np.bool_)
    while (sizes.sum() > goal or not chosen) and len(chosen) < len(bags.order):
        checkpoint()
        loads = np.where(taken, -1, np.bincount(lists.indices, sizes[owners]))
        batch = np.argsort(-loads, kind="stable")[: 1 + len(chosen) // 16]
        taken[batch := batch[loads[batch] > 0]] = True
        sizes /= 2.0 ** np.bincount(owners, np.isin(lists.indices, batch))
        chosen += batch.tolist()
    return chosen


def fitted(graph: Graph, order: list[int], counter: Counter, rows: int, work: float, memory: float) -> Layout:
    """Sets variables aside until the tables fit. `work` is for the tables: every variable gets its bucket."""
    aside, too_wide = list[int](), list[int]()
    while True:
        bags = bags_of(graph, order)
        if not bags.aside:
            needed, peak = _priced(bags, counter, rows)
            excess = max((needed - BUCKET_WORK * len(order)) / work, peak / memory)
            if excess <= 1 or not order:
                return Layout(order, aside + too_wide, counter, needed, peak)
            aside += _most_crowded(bags, min(excess, 2.0**60))
        too_wide += bags.aside
        gone = {*aside, *bags.aside}
        order = [j for j in order if j not in gone]
