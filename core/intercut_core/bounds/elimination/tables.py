"""One pass of elimination with rows, in tables of doubles, and the way back to a best point."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices, grouping
from intercut_core.bounds.elimination.box import Box, Counter, Row, ScopedRow
from intercut_core.bounds.sweeps.kernels import buckets
from intercut_core.budget import checkpoint

_END = -1  # The bucket in which the components meet.


class _Message(NamedTuple):
    sender: int
    scope: list[int]
    values: Floats


class _Trace(NamedTuple):
    """How a bucket's best value came about: its variable's choice, and each counting message's share."""

    scope: list[int]
    choices: Any
    shares: list[tuple[int, Any]]


class Pass:
    """Maximises the box's terms plus prices.x over the variables of `order`. Others may only raise the value."""

    def __init__(self, box: Box, order: list[int], counter: Counter) -> None:
        self._box, self._order, n = box, order, len(box.lower)
        self._position = np.full(n, len(order))
        self._position[order] = np.arange(len(order))
        self._bits = np.zeros(n, np.int64)
        outside = [steps for j, steps in counter.steps.items() if self._position[j] == len(order)]
        self._counter = counter._replace(least=max(counter.least - sum(map(max, outside)), 0))
        places, starts = self._position[box.terms.indices], box.terms.indptr[:-1]
        first = np.minimum.reduceat(places, starts) if len(starts) else starts
        last = np.maximum.reduceat(places, starts) if len(starts) else starts
        used = np.flatnonzero((last < len(order)) | (box.weights > 0))
        used = used[grouping(first[used])]
        self._terms = np.split(used, np.searchsorted(first[used], np.arange(1, len(order) + 1)))
        pairs = box.terms.take(used)
        links = np.unique(first[used][pairs.owners] * n + pairs.indices)
        checkpoint()
        links = links[self._position[links % n] < len(order)]
        self._scopes = np.split(links % n, np.searchsorted(links // n, np.arange(1, len(order))))
        self._rows: dict[int, list[Row]] = defaultdict(list)
        self.unused_rows = [row for row in box.long_rows if row.number != counter.number]
        for row in box.short_rows:
            checkpoint()
            inside = self._position[row.variables].max() < len(order)
            (self._rows[self._position[row.variables].min()] if inside else self.unused_rows).append(row)
        self._polynomials: dict[int, list[ScopedRow]] = defaultdict(list)
        for scoped in box.short_polynomials:
            if self._position[scoped.variables].max() < len(order):
                self._polynomials[self._position[scoped.variables].min()].append(scoped)

    def run(self, prices: Floats, stop: Callable[[], bool]) -> tuple[float, Indices] | None:
        """The largest value and its point, which has the box's lower bound elsewhere. None if it was stopped."""
        box, counter, traces = self._box, self._counter, dict[int, _Trace]()
        waiting: dict[int, list[_Message]] = defaultdict(list)
        for k, j in enumerate(self._order):
            if stop():
                return None
            messages, rows = waiting.pop(k, []), self._rows.get(k, [])
            met = {j, *self._scopes[k].tolist()}.union(
                *(m.scope for m in messages), *(r.variables.tolist() for r in rows)
            )
            met.update(j for row in self._polynomials.get(k, []) for j in row.variables.tolist())
            scope = sorted(met, key=self._position.__getitem__, reverse=True)  # So that j has the top bit.
            table, shares = self._with_messages(self._own_values(k, scope, rows, prices[j]), scope, messages)
            values, choices = buckets.maximised(table, *counter.steps.get(j, (0, 0)), counter.most)
            traces[k] = _Trace(scope, choices, shares)
            waiting[int(self._position[scope[-2]]) if len(scope) > 1 else _END].append(_Message(k, scope[:-1], values))
            del table, messages
        table, shares = self._with_messages(np.zeros(1), [], waiting[_END])
        totals = table[0, counter.least :]
        if not totals.max(initial=-math.inf) > -math.inf:
            return -math.inf, box.lower
        aside = box.free[self._position[box.free] == len(self._order)]
        value = box.constant + box.weights[self._terms[-1]].sum() + np.maximum(prices[aside], 0).sum() + totals.max()
        return float(value), self._traced(traces, shares, counter.least + int(totals.argmax()))

    def _own_values(self, k: int, scope: list[int], rows: list[Row], price: float) -> Floats:
        terms, bits = self._box.terms, self._bits
        bits[scope] = 1 << np.arange(len(scope))
        values = buckets.values_of(terms.indptr, terms.indices, self._box.weights, self._terms[k], bits, len(scope))
        bits[scope] = 0
        if price:
            values[len(values) // 2 :] += price
        for row in rows:
            checkpoint()
            weights = dict(zip(row.variables.tolist(), row.weights.tolist(), strict=True))
            buckets.forbid(values, np.array([weights.get(j, 0.0) for j in scope]), row.least, row.most)
        for polynomial, variables in self._polynomials.get(k, []):
            own = [j for j in scope if j in variables]
            broken = polynomial.breaks(self._box.lower, self._box.upper, np.array(own))
            shape = [2 if j in own else 1 for j in reversed(scope)]
            np.copyto(values.reshape([2] * len(scope)), -math.inf, where=broken.reshape(shape))
        return values

    def _with_messages(
        self, values: Floats, scope: list[int], messages: list[_Message]
    ) -> tuple[Floats, list[tuple[int, Any]]]:
        table, shares = values.reshape(-1, 1), []
        for sender, own, message in sorted(messages, key=lambda message: message.values.shape[1]):
            checkpoint(1e-9 * table.size * min(message.shape[1], self._counter.most + 1))
            bits = {j: float(1 << bit) for bit, j in enumerate(own)}
            steps = np.array([bits.get(j, 0.0) for j in scope], np.float64)
            if message.shape[1] == 1:
                buckets.add_message(table, message, steps)
            else:
                table, kept = buckets.convolved(table, message, steps, self._counter.most)
                shares.append((sender, kept))
        return table, shares

    def _traced(self, traces: dict[int, _Trace], last_shares: list[tuple[int, Any]], total: int) -> Indices:
        x, counts = self._box.lower.copy(), defaultdict[int, int](int)

        def share_out(shares: list[tuple[int, Any]], index: int, count: int) -> None:
            for sender, kept in reversed(shares):
                rest = int(kept[index, count]) if len(kept) else 0
                counts[sender], count = count - rest, rest

        share_out(last_shares, 0, total)
        for k in reversed(range(len(self._order))):
            (*others, j), choices, shares = traces[k]
            index = sum(value << bit for bit, value in enumerate(x[others].tolist()))
            x[j] = value = int(choices[index, counts[k]])
            share_out(shares, index | value << len(others), counts[k] - self._counter.steps.get(j, (0, 0))[value])
        return x
