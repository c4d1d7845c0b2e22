"""What an order costs in work and memory, and which variables to set aside so that it fits."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Indices
from intercut_core.bounds.elimination.box import Counter
from intercut_core.bounds.sweeps.kernels.ordering import WIDEST, Bags, Graph, bags_of
from intercut_core.budget import checkpoint

BUCKET_WORK = 4e4  # What a bucket with rows costs in Python.
ENTRY_WORK = 5.0

Price = Callable[[Bags], tuple[float, float, float]]  # The work, the bytes at the peak, and the buckets' own work.


class Layout(NamedTuple):
    """`aside` has the variables that are not eliminated, the one whose fixing narrows most first."""

    order: Indices
    aside: list[int]
    work: float


def price_with_rows(counter: Counter, rows: int, bags: Bags) -> tuple[float, float, float]:
    """Choices are kept to the end, and a message only until its bucket's turn."""
    arriving: dict[int, list[tuple[int, float]]] = {}
    work = held = peak = 0.0
    for k, (j, size, parent) in enumerate(
        zip(*(part.tolist() for part in (bags.order, bags.sizes, bags.parents)), strict=True)
    ):
        if not k % 64:
            checkpoint()
        entries, counts, messages = 2.0 ** (size + 1), 1, arriving.pop(k, [])
        passes = 1 + len(messages) / 2 + rows / len(bags.order)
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
        arriving.setdefault(parent, []).append((counts, 4 * entries * counts))
    roots = [counts for counts, _ in arriving.get(-1, [])]
    return (
        work + sum(roots) * (counter.most + 1),
        peak + 2 * len(roots) * (counter.most + 1),
        BUCKET_WORK * len(bags.order),
    )


def _most_crowded(bags: Bags, factor: float) -> list[int]:
    """Variables without which the tables shrink by about this factor."""
    owners, places = np.nonzero(np.arange(WIDEST) < bags.sizes[:, None])
    members, owners = np.append(bags.members[owners, places], bags.order), np.append(owners, np.arange(len(bags.order)))
    sizes, chosen = 2.0**bags.sizes, list[int]()
    goal, taken = sizes.sum() / factor, np.zeros(members.max() + 1, np.bool_)
    while (sizes.sum() > goal or not chosen) and len(chosen) < len(bags.order):
        checkpoint()
        loads = np.where(taken, -1, np.bincount(members, sizes[owners]))
        batch = np.argsort(-loads, kind="stable")[: 1 + len(chosen) // 16]
        taken[batch := batch[loads[batch] > 0]] = True
        sizes /= 2.0 ** np.bincount(owners, np.isin(members, batch))
        chosen += batch.tolist()
    return chosen


def fitted(graph: Graph, order: Indices, price: Price, work: float, memory: float) -> Layout:
    """Sets variables aside until the tables fit. `work` is for the tables: every variable gets its bucket."""
    aside, too_wide = list[int](), list[int]()
    while True:
        checkpoint()
        bags = bags_of(graph, order)
        if not len(bags.aside):
            needed, peak, least = price(bags)
            excess = max((needed - least) / work, peak / memory)
            if excess <= 1 or not len(order):
                return Layout(order, aside + too_wide, needed)
            aside += _most_crowded(bags, min(excess, 2.0**60))
        too_wide += bags.aside.tolist()
        order = order[~np.isin(order, [*aside, *bags.aside.tolist()])]
