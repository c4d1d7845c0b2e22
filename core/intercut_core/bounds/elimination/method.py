"""A node of the elimination search: exact if its tables fit, and else a weaker bound and a variable that narrows it."""

import math
import struct
from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.elimination.box import ENUMERATED, NO_COUNTER, Box, Row
from intercut_core.bounds.elimination.cost import Layout, fitted
from intercut_core.bounds.elimination.order import WIDEST, Graph, bags_of, best_order, graph_of
from intercut_core.bounds.elimination.tables import Pass
from intercut_core.bounds.search import Node, Search, Unfit, Visit
from intercut_core.budget import checkpoint
from intercut_core.functions import LogDet
from intercut_core.heuristics.polynomial import FIRST_WORK, PolynomialSearch

MOST_VARIABLES = 100_000
MOST_PAIRS = 5e7  # Of variables that share a term, counted once for each term.
VARIABLE_BYTES, ENTRY_BYTES, PAIR_BYTES, LEAST_TABLE_BYTES = 3000, 100, 250, 1 << 20  # Planning is done on sets.
LEAST_WORK = 1e6  # Tables this small cost less than planning them.
# A box that is too wide is divided into exact nodes of this share of the request's work,
LEAF_SHARE = 0.25
# and gets its own bound from tables of this share of theirs.
INNER_SHARE = 0.02
# Counting a row may make a box this many variables too wide. Past that, the row gets a price.
COUNTING_DEPTH = 6
PRICING_ROUNDS, PRICING_WORK = 12, 1e8
_MAGIC = b"ELM1"


class Hint(NamedTuple):
    """An order of all variables, and a price for each row: positive for its upper side, and negative for its lower."""

    order: Indices
    prices: Floats


class Elimination:
    name = "elimination"

    def __init__(self, search: Search) -> None:
        function, self._constraints = search.request.function, search.request.constraints
        if isinstance(function, LogDet):
            raise Unfit("elimination needs a polynomial, not logdet")
        pairs = float((np.minimum(function.polynomial.products.lengths, WIDEST) ** 2).sum())
        if function.n > MOST_VARIABLES or pairs > MOST_PAIRS:
            raise Unfit(f"elimination takes at most {MOST_VARIABLES} variables, and {MOST_PAIRS:g} pairs in terms")
        pairs += float((np.minimum(np.diff(self._constraints.matrix.indptr), ENUMERATED) ** 2).sum())
        entries = len(function.polynomial.products.indices) + len(self._constraints.owners)
        self._bytes = PAIR_BYTES * min(pairs, function.n**2) + ENTRY_BYTES * entries
        self._bytes += VARIABLE_BYTES * (function.n + len(self._constraints))
        if self._bytes + LEAST_TABLE_BYTES > search.budget.free_bytes:
            raise Unfit(f"elimination would need {self._bytes / 1e6:.0f} MB, beyond what max_extra_bytes allows")
        self._table_bytes = min(search.budget.max_table_bytes, 0.8 * (search.budget.free_bytes - self._bytes))
        self._search, self._polynomial = search, function.polynomial
        self._local = PolynomialSearch(function.polynomial, self._constraints)
        self._order: Indices | None = None

    def state_of(self, hint: Hint) -> bytes:
        return _MAGIC + hint.order.astype("<i4").tobytes() + hint.prices.astype("<f8").tobytes()

    def hint_of(self, state: bytes) -> Hint | None:
        n, rows = self._polynomial.n, len(self._constraints)
        if not state.startswith(_MAGIC) or len(state) != struct.calcsize(f"<4s{n}i{rows}d"):
            return None
        order, prices = np.frombuffer(state, "<i4", n, 4), np.frombuffer(state, "<f8", rows, 4 + 4 * n)
        sound = np.array_equal(np.sort(order), np.arange(n)) and (np.abs(prices) < 1e150).all()
        return Hint(order.astype(np.int64), prices.astype(np.float64)) if sound else None

    def exact_work(self, hopeless: float) -> float:
        """Of solving the request's box in one pass. It is infinite if that cannot be done."""
        request = self._search.request
        box = Box(self._local.terms, self._constraints, request.lower, np.maximum(request.lower, request.upper))
        graph, aside = graph_of(box.groups, box.free)
        order = [j for j in self._ordered(graph, hopeless).tolist() if j in graph]
        if aside or len(box.long_rows) > (box.counter is not NO_COUNTER) or bags_of(graph, order).size > 32:
            return math.inf
        layout = fitted(graph, order, box.counter, len(box.short_rows), math.inf, self._table_bytes)
        return math.inf if layout.aside else layout.work

    def _ordered(self, graph: Graph, hopeless: float = 200) -> Indices:
        if self._order is None:
            order, work = best_order(graph, hopeless, lambda: self._search.late)
            self._search.charge(work)
            self._order = np.append(order, np.setdiff1d(np.arange(self._polynomial.n), order)).astype(np.int64)
        return self._order

    def visit(self, node: Node) -> Visit:
        if self._search.nodes == 1:  # Only now is this the chosen method.
            self._search.budget.reserve("function", self._bytes + self._table_bytes)
        search, box = self._search, Box(self._local.terms, self._constraints, node.lower, node.upper)
        graph, too_long = graph_of(box.groups, box.free)
        hint = node.hint or Hint(self._ordered(graph), np.zeros(len(self._constraints)))
        search.charge(1e6 + 150 * len(self._local.terms.columns) + 300 * sum(map(len, graph.values())))
        layout = self._layout(
            graph, [j for j in hint.order.tolist() if j in graph], box, LEAF_SHARE * (search.nodes > 1) or 1
        )
        aside = layout.aside + too_long
        total = layout.work * 2.0 ** min(len(aside), 500)
        if aside:
            layout = self._layout(graph, layout.order, box, LEAF_SHARE * INNER_SHARE)
        tables = Pass(box, layout.order, layout.counter)
        if node.hint is None and (aside or tables.unused_rows):
            x, work = self._local.best(
                node.lower, node.upper, min(4 * FIRST_WORK, search.work / 8, total), search.request.seed
            )
            search.charge(work)
            search.offer(x)
        bound, x, prices = self._priced_passes(box, tables, layout.work, hint.prices)
        if bound < search.target or (not (aside or tables.unused_rows) and bound < math.inf):
            return Visit(bound, point=x.astype(np.float64), hint=hint)
        found, _, work = self._local.improved(x, node.upper - node.lower, layout.work / 4, search.random)
        search.charge(work)
        search.offer(found)
        branch = aside[0] if aside else _most_to_blame(tables.unused_rows, x, int(box.free[0]))
        foreseen = None if len(box.long_rows) > (layout.counter is not NO_COUNTER) else total
        return Visit(bound, branch, x.astype(np.float64), Hint(hint.order, prices), foreseen)

    def _layout(self, graph: Graph, order: list[int], box: Box, share: float) -> Layout:
        limits = (len(box.short_rows), max(share * self._search.work, LEAST_WORK), self._table_bytes)
        plain = fitted(graph, order, NO_COUNTER, *limits)
        counted = plain if box.counter is NO_COUNTER else fitted(graph, order, box.counter, *limits)
        return counted if len(counted.aside) <= len(plain.aside) + COUNTING_DEPTH else plain

    def _priced_passes(self, box: Box, tables: Pass, work: float, prices: Floats) -> tuple[float, Indices, Floats]:
        """f + sum price * (side - activity) is at least f at feasible points. Subgradient steps lower its maximum.

        Returns the least such maximum, with its point and prices.
        """
        search, rows = self._search, tables.unused_rows
        numbers, best = [row.number for row in rows], (math.inf, box.lower, prices)
        least, most = np.array([row.least for row in rows]), np.array([row.most for row in rows])
        norms = np.array([row.weights @ row.weights for row in rows])
        own, length = prices[numbers], 1.0
        for round_ in range(int(np.clip(PRICING_WORK / max(work, 1), 1, PRICING_ROUNDS)) if rows else 1):
            own = own.clip(np.where(np.isfinite(least), -np.inf, 0), np.where(np.isfinite(most), np.inf, 0))
            linear, sides = np.zeros(len(box.lower)), np.where(own > 0, most, np.where(own < 0, least, 0))
            for row, price in zip(rows, own, strict=True):
                checkpoint()
                linear[row.variables] -= price * row.weights
            if (found := tables.run(linear, lambda: search.late)) is None:
                break
            search.charge(work + 1e4 * len(rows))
            sizes = np.abs(own) @ (np.abs(sides) + np.sqrt(norms * len(linear)))
            bound, x = self._polynomial.constant + found[0] + float(own @ sides + 1e-13 * sizes), found[1]
            if bound > -math.inf:
                search.offer(x)
            if bound < best[0]:
                best = (bound, x, prices.copy())
                best[2][numbers] = own
            else:
                length /= 2
            activities = np.array([row.weights @ x[row.variables] for row in rows])
            excess = activities - np.where(own == 0, activities.clip(least, most), sides)
            if bound < search.target or not excess.any() or (search.exhausted and round_):
                break
            own = own + length * (bound - search.target) * excess / norms / (excess**2 / norms).sum()
        return best


def _most_to_blame(rows: list[Row], x: Indices, fallback: int) -> int:
    """The variable whose flip would most reduce the violations of rows that no table holds, or else their largest."""
    blame = np.zeros(len(x))
    for row in rows:
        checkpoint()
        activity, size = row.weights @ x[row.variables], np.abs(row.weights).max()
        direction = int(activity > row.most) - int(activity < row.least)
        blame[row.variables] += (
            np.maximum(direction * row.weights * (2 * x[row.variables] - 1), 1e-3 * np.abs(row.weights)) / size
        )
    return int(blame.argmax()) if blame.any() else fallback
