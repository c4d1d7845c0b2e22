"""An upper bound on f at a node, by variable elimination: all that holds x_j is replaced by its maximum over x_j."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from intercut.checker.model import Inequality, Integers, bytes_for, integer_type, require, require_room
from intercut.checker.node import Node

COPIES = 4  # Of its largest table, that the elimination of one variable holds at most.
RUN = 13  # NumPy is fast if this many of the last axes belong to one table alone. No result depends on it.


class Table(NamedTuple):
    """A function of binary variables, with one on each axis. No value is larger in size than `size`."""

    axes: list[int]
    values: Integers
    size: int


def _of_terms(terms: dict[frozenset[int], int]) -> Table:
    """Each weight is put at its term's point, and is then added to all the points above that."""
    axes, size = sorted(frozenset().union(*terms)), sum(map(abs, terms.values()))
    values = np.zeros((2,) * len(axes), integer_type(size))
    for term, weight in terms.items():
        values[tuple(int(j in term) for j in axes)] = weight
    for k in range(len(axes)):
        halves = values.reshape(2**k, 2, -1)
        halves[:, 1] += halves[:, 0]
    return Table(axes, values, size)


def _of_inequality(h: Inequality, penalty: int) -> Table:
    """It is 0 where the inequality holds, and -penalty elsewhere."""
    axes, activity, _ = _of_terms({frozenset([j]) - {0}: a for j, a in h.items()})
    return Table(axes, (activity < 0).astype(integer_type(penalty)) * -penalty, penalty)


def _centred(table: Table) -> tuple[Table, int]:
    """The table less a constant, and that constant."""
    low, high = int(table.values.min()), int(table.values.max())
    middle = (low + high) // 2
    return Table(
        table.axes, (table.values - middle).astype(integer_type(high - middle), copy=False), high - middle
    ), middle


def _along(table: Table, axes: list[int]) -> Integers:
    order = [table.axes.index(j) for j in axes if j in table.axes]
    return table.values.transpose(order).reshape([2 if j in table.axes else 1 for j in axes])


def _ending_with(table: Table, last: list[int]) -> Table:
    """The same function. It is transposed in small tiles, which is several times faster than all at once."""
    old = [j for j in table.axes[-7:] if j not in last]
    rest, front = [j for j in table.axes if j not in old + last], last[:-7]
    for axes in (rest + front + last[-7:] + old, rest + front + old + last[-7:], old + rest + last):
        table = Table(axes, np.ascontiguousarray(_along(table, axes)), table.size)
    return table


def _maximised(j: int, tables: list[Table], turn: dict[int, int]) -> Table:
    """The maximum over x_j of the sum of the tables, each of which has x_j."""
    *others, main = sorted(tables, key=lambda table: len(table.axes))
    shared, size = {j}.union(*(table.axes for table in others)), sum(table.size for table in tables)
    alone = [k for k in main.axes if k not in shared]
    if len(alone) > RUN and not shared.isdisjoint(main.axes[-RUN:]):
        main = _ending_with(main, sorted(alone, key=turn.__getitem__)[-RUN:])
    axes = [j, *sorted(shared.difference([j], main.axes)), *(k for k in main.axes if k != j)]
    rest = np.zeros([2] + [1] * (len(axes) - 1), integer_type(size))
    for table in others:
        rest = rest + _along(table, axes).astype(rest.dtype)
    own = _along(main, axes).astype(rest.dtype, copy=False)
    best = np.add(own[:1], rest[:1], order="C")
    np.maximum(best, np.add(own[1:], rest[1:], order="C"), out=best)
    return Table(axes[1:], best.reshape(best.shape[1:]), size)


def table_bound(
    node: Node,
    order: list[int],
    scale: int,
    inequalities: list[int],
    multipliers: list[int],
    penalised: list[int],
    penalty: int,
    tick: Callable[[], object] = lambda: None,
) -> int:
    """At a feasible point, scale * f is at most scale * f + the sum of multiplier * h - the penalties.

    Variables outside the order are left out of the positive terms, and take the negative ones with them.
    """
    turn = {j: k for k, j in enumerate(order)}
    require(len(turn) == len(order) and all(map(node.is_free, order)), "the order is not of distinct free variables")
    require(scale > 0 and penalty >= 0, "the scale or the penalty is not positive")
    terms = defaultdict[frozenset[int], int](int)
    for variables, weight in zip(*(part.tolist() for part in node.polynomial), strict=True):
        terms[frozenset(variables) - {0}] += scale * weight
    for j, a in node.linear(zip(inequalities, multipliers, strict=True)).items():
        terms[frozenset([j]) - {0}] += a

    own = defaultdict[int, dict[frozenset[int], int]](dict)  # By the first of their variables in the order.
    for term, weight in terms.items():
        if weight > 0 or (weight < 0 and all(j in turn for j in term)):
            kept = frozenset(j for j in term if j in turn)
            bucket = own[min(kept, key=turn.__getitem__, default=0)]
            bucket[kept] = bucket.get(kept, 0) + weight
    rows = defaultdict[int, list[Inequality]](list)
    for number in set(penalised):
        h = {j: a for j, a in node.linear([(number, 1)]).items() if a or not j}
        require(len(h) > 1 and all(j in turn for j in h if j), "a penalised inequality is not within the order")
        rows[min(h.keys() - {0}, key=turn.__getitem__)].append(h)

    total, held, waiting = sum(own[0].values()), 0, defaultdict[int, list[Table]](list)
    for j in order:
        tick()
        tables = waiting.pop(j, [])
        held -= sum(bytes_for(table.values.size, table.size) for table in tables)
        if sum(table.size for table in tables) > 100:  # So that small numbers stay within one byte.
            for k, table in enumerate(tables):
                tables[k], middle = _centred(table)
                total += middle
        scope = {j}.union(*own[j], *(table.axes for table in tables), *rows[j]) - {0}
        size = sum(table.size for table in tables) + sum(map(abs, own[j].values()))
        size += sum(penalty + sum(map(abs, h.values())) for h in rows[j])
        entries = sum(table.values.size for table in tables) + sum(1 << len(h) - 1 for h in rows[j])
        require_room(held + bytes_for(entries + (COPIES << len(scope)), size))
        tables += [_of_terms({frozenset([j]): 0} | own[j]), *(_of_inequality(h, penalty) for h in rows[j])]
        if (best := _maximised(j, tables, turn)).axes:
            waiting[min(best.axes, key=turn.__getitem__)].append(best)
            held += bytes_for(best.values.size, best.size)
        else:
            total += best.values.item()
    return total // scale
