"""Plans a node's tables, and has the checker work them out."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from intercut.certificates.proving.inequalities import Inequalities
from intercut.certificates.proving.prices import Prices, prices_of
from intercut.certificates.proving.steps import Leaf
from intercut.checker import narrowing
from intercut.checker.model import STEP_BYTES, Indices, Rejected, bytes_for
from intercut.checker.node import Node
from intercut.checker.tables import COPIES, table_bound
from intercut_core.arrays import IndexLists
from intercut_core.bounds.elimination.box import SHORT_ROW
from intercut_core.bounds.elimination.cost import Layout, fitted
from intercut_core.bounds.sweeps.kernels.ordering import Bags, Graph, bags_of
from intercut_core.bounds.sweeps.order import best_order, graph_of
from intercut_core.budget import seconds_left
from intercut_core.tuning import Tuning

# Measured: the checker's nanoseconds for each byte of a table that it makes, and for each variable.
BYTE_WORK, BUCKET_WORK = 1.0, 8e4
INNER_SHARE = 0.02  # Of a leaf's work, for a node that is too wide and will probably be branched.


def unplanned(node: Node, order: list[int], tick: Callable[[], object]) -> Leaf:
    """With no regard to the inequalities."""
    fields: dict[str, Any] = {"order": order, "scale": 1, "inequalities": [], "multipliers": []}
    fields |= {"penalised": [], "penalty": 0}
    return Leaf({"rule": "table", **fields}, table_bound(node, **fields, tick=tick))


class Tables:
    """Short inequalities are tables too, and the others get prices. `known` is the order of the node's parent."""

    def __init__(self, node: Node, rows: Inequalities, known: Indices | None, tuning: Tuning) -> None:
        self._node, self._rows, self._known, self._tuning = node, rows, known, tuning
        self._free, self._open = node.free[1:], rows.open(node)
        self.is_tiny = len(self._free) <= tuning.tiny_variables
        self._short = {r: own for r, own in self._open.items() if self.is_tiny or len(own) <= SHORT_ROW}
        self._order: Indices | None = None

    @cached_property
    def _graph(self) -> tuple[Graph, Indices]:
        """And the variables that no table can hold."""
        terms, scopes = self._node.polynomial[0], list(self._short.values())
        lengths = np.append(np.count_nonzero(terms, axis=1), list(map(len, scopes))).astype(np.int64)
        groups = IndexLists.from_lengths(lengths, np.concatenate([terms[terms > 0], *scopes]))
        return graph_of(groups, self._node.model.n + 1)

    @cached_property
    def _entry_bytes(self) -> int:
        """A guess. The values of a wide table lie as far apart as the weights of about six variables."""
        terms, weights = self._node.polynomial
        weight = int((np.abs(weights) * np.count_nonzero(terms, axis=1)).sum()) // len(self._free)
        return bytes_for(1, 2 * self._node.model.size * len(self._short) + 6 * weight)

    def _price(self, bags: Bags) -> tuple[float, float, float]:
        sizes, own = self._entry_bytes * 2.0**bags.sizes, BUCKET_WORK * len(bags.order)
        return BYTE_WORK * float(sizes.sum()) + own, 2 * (COPIES + 1) * float(sizes.max(initial=0)), own

    def _ordered(self, allowance: float) -> Indices:
        if self._order is None:
            graph, too_long = self._graph
            variables = np.setdiff1d(self._free, too_long).astype(np.int64)
            known = None if self._known is None else self._known[np.isin(self._known, variables)]
            entry_work = BYTE_WORK * self._entry_bytes
            self._order = best_order(graph, variables, entry_work, allowance, lambda: seconds_left() < 0, known)[0]
        return self._order

    def is_exact_within(self, allowance: float) -> bool:
        """Whether tables would solve the node in this much work, with any branching that their memory needs."""
        if self.is_tiny:
            return True
        density = np.count_nonzero(self._node.polynomial[0][:, 1]) / len(self._free)  # No order is narrower.
        if len(self._short) < len(self._open) or density > math.log2(max(allowance / len(self._free), 1)):
            return False
        order, (graph, too_long) = self._ordered(allowance), self._graph
        bags = bags_of(graph, order)
        work, _, own = self._price(bags)
        return not (len(bags.aside) or len(too_long)) and work - own <= allowance

    def leaf(self, work: float, tick: Callable[[], object]) -> Leaf:
        """Its tables take about this much work at most."""
        memory = float(STEP_BYTES)
        while True:
            order, aside = self._layout(work, memory)
            within = set(order)
            penalised = [r for r, own in self._short.items() if within.issuperset(own.tolist())]
            prices = prices_of(self._node, self._rows, list(self._open)) if len(penalised) < len(self._open) else None
            try:
                return self._evaluated(order, aside, penalised, prices, tick)
            except Rejected:  # The values needed a wider type than was guessed.
                if not order:
                    raise
            memory, self.is_tiny = memory / 4, False

    def _layout(self, work: float, memory: float) -> tuple[list[int], list[int]]:
        """The order, and the variables that are set aside. The first of those narrows the tables most."""
        if self.is_tiny:
            return self._free.tolist(), []
        order, (graph, too_long) = self._ordered(work), self._graph
        layout: Layout = fitted(graph, order, self._price, max(work, 1), memory)
        if aside := layout.aside + too_long.tolist():
            layout = fitted(graph, layout.order, self._price, max(INNER_SHARE * work, 1), memory)
        linked = graph.stop > graph.first  # The other variables are as well outside the order.
        linked[np.concatenate([[0], *self._short.values()]).astype(np.int64)] = True
        return layout.order[linked[layout.order]].tolist(), aside

    def _evaluated(
        self,
        order: list[int],
        aside: list[int],
        penalised: list[int],
        prices: Prices | None,
        tick: Callable[[], object],
    ) -> Leaf:
        node, scale, multipliers = self._node, 1, dict[int, int]()
        branch = aside[0] if aside else order[-1] if order else int(self._free[0])
        if prices is not None:
            scale, multipliers = prices.scale, prices.multipliers
            sum_of_rows = {"inequalities": list(multipliers), "multipliers": list(multipliers.values())}
            if prices.is_broken:
                with suppress(Rejected):
                    narrowing.contradiction(node, **sum_of_rows)
                    return Leaf({"rule": "contradiction", **sum_of_rows}, -math.inf)
            doubts = np.minimum(prices.point, 1 - prices.point)[self._free]
            if doubts.max() > 1e-6 and not (aside and node.polynomial[0][:, 1].any()):
                branch = int(self._free[doubts.argmax()])
        multipliers = {r: multipliers[r] for r in sorted(multipliers.keys() - set(penalised))}
        fields: dict[str, Any] = {"order": order, "scale": scale, "inequalities": list(multipliers)}
        fields |= {"multipliers": list(multipliers.values()), "penalised": penalised}
        fields["penalty"] = scale * (2 * node.model.size + 1) * bool(penalised)
        bound = table_bound(node, **fields, tick=tick)
        return Leaf({"rule": "table", **fields}, bound, branch, self._order, _rounded(node, prices))


def _rounded(node: Node, prices: Prices | None) -> Indices | None:
    return None if prices is None else (prices.point > 0.5)[node.literals >> 1] ^ (node.literals & 1)
