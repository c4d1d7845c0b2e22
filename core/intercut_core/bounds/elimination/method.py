"""A node of the elimination search: exact if its tables fit, and else a weaker bound and a variable that narrows it."""

import math
import struct
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.elimination import cost
from intercut_core.bounds.elimination.box import ENUMERATED, NO_COUNTER, Box, Counter, Row
from intercut_core.bounds.elimination.cost import Layout, fitted
from intercut_core.bounds.elimination.tables import Pass
from intercut_core.bounds.methods import ANNEALING_FROM, Unfit
from intercut_core.bounds.search import Node, Search, Visit
from intercut_core.bounds.semidefinite.rounding import anneal_from_random_points
from intercut_core.bounds.sweeps import regions, sweep
from intercut_core.bounds.sweeps.kernels.ordering import WIDEST, Graph, bags_of
from intercut_core.bounds.sweeps.order import best_order, graph_of
from intercut_core.bounds.sweeps.regions import MOST_VARIABLES
from intercut_core.budget import checkpoint
from intercut_core.heuristics.polynomial import FIRST_WORK, PolynomialSearch

MOST_PAIRS = 5e7  # Of variables that share a term, counted once for each term.
VARIABLE_BYTES, ENTRY_BYTES, PAIR_BYTES, LEAST_TABLE_BYTES = 3000, 100, 80, 1 << 20
# A box that is too wide is divided into exact nodes of this share of the request's work,
LEAF_SHARE = 0.25
# and gets its own bound from tables of this share of theirs.
INNER_SHARE = 0.02
ASIDE_WORK = 1.5e4  # Of laying such a box out, for each variable.
# Counting a row may make a box this many variables too wide. Past that, the row gets a price.
COUNTING_DEPTH = 6
PRICING_ROUNDS, PRICING_WORK = 12, 1e8
# Local search gets this share of the work. Before a long pass too: a point that meets its maximum spares the way back.
HEURISTIC_SHARE, WORTH_A_START = 0.15, 3e8
_MAGIC = b"ELM1"


class Hint(NamedTuple):
    """An order of all variables, and a price for each row: positive for its upper side, and negative for its lower."""

    order: Indices
    prices: Floats


class Elimination:
    name = "elimination"

    def __init__(self, search: Search) -> None:
        function, self._constraints = search.request.function, search.request.constraints
        pairs = float((np.minimum(function.polynomial.products.lengths, WIDEST) ** 2).sum())
        if function.n > MOST_VARIABLES or pairs > MOST_PAIRS:
            raise Unfit(f"elimination takes at most {MOST_VARIABLES} variables, and {MOST_PAIRS:g} pairs in terms")
        pairs += float((np.minimum(np.diff(self._constraints.matrix.indptr), ENUMERATED) ** 2).sum())
        pairs += ENUMERATED**2 * len(search.request.polynomial_constraints)
        entries = len(function.polynomial.products.indices) + len(self._constraints.owners)
        self._bytes = PAIR_BYTES * min(pairs, function.n**2) + ENTRY_BYTES * entries
        self._bytes += VARIABLE_BYTES * (function.n + len(self._constraints))
        if self._bytes + LEAST_TABLE_BYTES > search.budget.free_bytes:
            raise Unfit(f"elimination would need {self._bytes / 1e6:.0f} MB, beyond what max_extra_bytes allows")
        self._table_bytes = min(search.budget.max_table_bytes, 0.8 * (search.budget.free_bytes - self._bytes))
        self._search, self._polynomial = search, function.polynomial
        self._local = PolynomialSearch(function.polynomial, self._constraints)
        self._function = sweep.Narrow.of(function.polynomial, search.step)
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

    @cached_property
    def _root(self) -> tuple[Box, Graph, list[int]]:
        return self._box(self._search.request.lower, np.maximum(self._search.request.lower, self._search.request.upper))

    def _box(self, lower: Indices, upper: Indices) -> tuple[Box, Graph, list[int]]:
        """With its graph, and the variables that are set aside at once."""
        box = Box(self._function, self._search.request, lower, upper)
        graph, too_long = graph_of(box.groups, self._polynomial.n)
        self._search.charge(5e5 + 100 * len(self._function.terms.indices) + 30 * len(graph.members))
        return box, graph, too_long.tolist()

    def exact_work(self, allowance: float) -> float:
        """Of solving the request's box, by an order that is searched for with this much work in mind.

        It is infinite if there is no telling.
        """
        box, graph, too_long = self._root
        order = _within(self._ordered(allowance), box, too_long)
        left_out = len(box.long_rows) > (box.counter is not NO_COUNTER) or box.long_polynomials
        if left_out or len(bags_of(graph, order).aside):
            return math.inf
        return _total(self._layout(graph, order, box, math.inf)[0], too_long)

    def _ordered(self, allowance: float) -> Indices:
        if self._order is None:
            box, graph, too_long = self._root
            entry_work = cost.ENTRY_WORK * 2 if box.has_rows else sweep.ENTRY_WORK * 2**box.function.kind
            variables, stop = np.setdiff1d(box.free, too_long).astype(np.int64), lambda: self._search.late
            order, work = best_order(graph, variables, entry_work, allowance, stop)
            self._search.charge(work)
            self._order = np.append(order, np.setdiff1d(np.arange(self._polynomial.n), order)).astype(np.int64)
        return self._order

    def visit(self, node: Node) -> Visit:
        search, first = self._search, self._search.nodes == 1
        if first:  # Only now is this the chosen method.
            search.budget.reserve("function", self._bytes + self._table_bytes)
        at_root = np.array_equal(node.lower, search.request.lower) and np.array_equal(node.upper, search.request.upper)
        box, graph, too_long = self._root if at_root else self._box(node.lower, node.upper)
        hint = node.hint or Hint(self._ordered(search.work), np.zeros(len(self._constraints)))
        order = _within(hint.order, box, too_long)
        layout, counter = self._layout(graph, order, box, (1 if first else LEAF_SHARE) * search.work)
        aside, total = layout.aside + too_long, _total(layout, too_long)
        if aside:
            search.charge(ASIDE_WORK * len(order))
            total = _total(self._layout(graph, order, box, math.inf)[0], too_long) if node.hint is None else total
            layout, counter = self._layout(graph, layout.order, box, LEAF_SHARE * INNER_SHARE * search.work)
        tables = Pass(box, layout.order.tolist(), counter) if box.has_rows else None
        unused = [] if tables is None else tables.unused_rows
        if node.hint is None and (aside or unused or layout.work > WORTH_A_START):
            self._start(node, box, min(search.work, total) * HEURISTIC_SHARE)
        if tables is None:
            (bound, x, found), prices = self._swept(box, layout.order), hint.prices
        else:
            bound, x, prices = self._priced_passes(box, tables, layout.work, hint.prices)
            found = bound < math.inf
        if bound < search.target or (found and not (aside or unused or box.long_polynomials)):
            return Visit(bound, point=x.astype(np.float64), hint=hint)
        improved, _, work = self._local.improved(x, node.upper - node.lower, layout.work / 4, search.random)
        search.charge(work)
        search.offer(improved)
        branch = aside[0] if aside else _most_to_blame(unused, x, _in_a_broken_polynomial(box, x))
        foreseen = None if len(box.long_rows) > (counter is not NO_COUNTER) or box.long_polynomials else total
        return Visit(bound, branch, x.astype(np.float64), Hint(hint.order, prices), foreseen)

    def _start(self, node: Node, box: Box, work: float) -> None:
        search = self._search
        if (
            self._polynomial.products.lengths.max(initial=0) == 2
            and not box.has_rows
            and len(box.free) >= ANNEALING_FROM
        ):
            anneal_from_random_points(search, self._polynomial, node, work)
            return
        x, spent = self._local.best(node.lower, node.upper, min(4 * FIRST_WORK, work / 2), search.request.seed)
        search.charge(spent)
        search.offer(x)
        if not box.has_rows:
            regions.improve(search, box.function, node.lower < node.upper, x.copy(), [], work - spent)

    def _layout(self, graph: Graph, order: Indices, box: Box, work: float) -> tuple[Layout, Counter]:
        """And the row that it counts along."""
        limits = (max(work, self._search.request.tuning.least_table_work), self._table_bytes)
        if not box.has_rows:
            return fitted(graph, order, partial(sweep.price, graph, box.function.kind, limits[1]), *limits), NO_COUNTER
        plain = fitted(graph, order, partial(cost.price_with_rows, NO_COUNTER, len(box.short_rows)), *limits)
        if (counter := box.counter) is not NO_COUNTER:
            counted = fitted(graph, order, partial(cost.price_with_rows, counter, len(box.short_rows)), *limits)
            if len(counted.aside) <= len(plain.aside) + COUNTING_DEPTH:
                return counted, counter
        return plain, NO_COUNTER

    def _swept(self, box: Box, order: Indices) -> tuple[float, Indices, bool]:
        """A bound, a point, and whether that reaches the bound over the variables of `order`."""
        search, function, x = self._search, box.function, box.lower.copy()
        if len(order) < len(box.free):
            function = function.above(~np.isin(np.arange(function.n), order))
        tables = sweep.Sweep(search.budget, self._table_bytes, lambda: search.late)
        bound, found = tables.maximum(function, order, x, search.target if function is box.function else math.inf)
        search.charge(tables.work)
        search.offer(x)
        return bound, x, found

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
            bound, x = found[0] + float(own @ sides + 1e-13 * sizes), found[1]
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


def _within(order: Indices, box: Box, too_long: list[int]) -> Indices:
    return order[np.isin(order, box.free) & ~np.isin(order, too_long)]


def _total(layout: Layout, too_long: list[int]) -> float:
    """The work of all exact nodes together."""
    return layout.work * 2.0 ** min(len(layout.aside) + len(too_long), 500)


def _in_a_broken_polynomial(box: Box, x: Indices) -> int:
    """A variable of the shortest one that no table holds, or else any free variable."""
    broken = [variables for row, variables in box.long_polynomials if not row.holds_at(x)]
    variables = min(broken, key=len, default=box.free)
    return int(variables[x[variables].argmax()] if broken else variables[0])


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
