"""Sets the search up for a request, and runs it in slices."""

import math

import numpy as np

from intercut_core.arrays import Indices, grouping
from intercut_core.bounds.backtracking.kernels import ABSENT, Layout, Stack, descend
from intercut_core.bounds.backtracking.square import Square, bytes_for, cells_of
from intercut_core.bounds.search import Node, Search, Visit
from intercut_core.budget import checkpoint
from intercut_core.compiled.sparse import Sparse
from intercut_core.constraints import Constraints

SLICE_WORK = 5e7  # The deadline is looked at after about this much.
ROUNDING = 1e-15  # Of a sum, for each of its terms and as a share of their size.


def _picks(rows: Constraints) -> tuple[list[Indices], list[Indices]]:
    """The variables of the rows that allow one of them at most, and of those among them that also need one."""
    (start, columns, values), (least, most) = rows.matrix, rows.sides
    single = (rows.sums((values != 1).astype(np.float64)) == 0) & (most == 1) & (np.diff(start) > 1)
    members = {r: columns[start[r] : start[r + 1]] for r in np.flatnonzero(single).tolist()}
    return list(members.values()), [own for r, own in members.items() if least[r] == 1]


def _not_empty(stack: Stack, depth: int) -> Indices:
    return np.flatnonzero((stack.lower[:depth] <= stack.upper[:depth]).all(axis=1))


class Backtracking:
    name = "backtracking"

    def __init__(self, search: Search) -> None:
        function, rows = search.request.function, search.request.constraints
        polynomial, n = function.polynomial, function.n
        search.budget.reserve("function", 48 * n * n + 64 * len(rows.owners))
        products = polynomial.couplings()
        size = float(np.abs(polynomial.linear).sum() + np.abs(polynomial.coefficients).sum())
        # No multiplier is larger than the most that a few variables can change.
        self._limit = 4 * float((np.abs(polynomial.linear) + np.abs(products).sum(axis=1)).max()) + 1e-300
        group, groups, priced, (conflicts, picks) = np.full(n, n), 0, list[Indices](), _picks(rows)
        for own in conflicts:
            checkpoint()
            products[np.ix_(own, own)] = ABSENT
        for own in picks:
            if (group[own] == n).all():
                group[own], groups = groups, groups + 1
            elif len(priced) < n:
                priced.append(own)
        self._order = order = grouping(group)
        group, self._places = np.minimum(group[order], groups), np.argsort(order)
        members = self._places[np.concatenate([np.zeros(0, np.int64), *priced])]
        self._layout = Layout(
            polynomial.linear[order],
            np.ascontiguousarray(products[np.ix_(order, order)]),
            np.searchsorted(group, np.arange(groups + 1)),
            group,
            Sparse(np.cumsum([0, *map(len, priced)]), members, np.zeros(0)),
            Sparse(rows.matrix.indptr, self._places[rows.matrix.indices], rows.matrix.values),
            *rows.sides,
        )
        self._search, self._prices, self._constant = search, np.zeros(len(priced)), polynomial.constant
        self._margin = ROUNDING * (n * size + 8 * (n + len(members)) * self._limit + abs(self._constant))
        self._square = None
        if (cells := cells_of(self._layout)) is not None and bytes_for(self._layout) < search.budget.free_bytes / 2:
            search.reserve_for_visits(bytes_for(self._layout))
            self._square = Square(self._layout, cells)
            self._margin += self._square.margin
        search.charge(3e5 + 20 * n * n)

    def state_of(self, hint: object) -> bytes:
        return b""

    def hint_of(self, state: bytes) -> None:
        return None

    def visit(self, node: Node) -> Visit:
        search, n, places = self._search, len(self._order), self._places
        corners = np.empty((2, n + 2, n), np.int64)
        stack = Stack(corners[0], corners[1], np.full(n + 2, math.inf), np.ones(n + 2))
        stack.lower[0], stack.upper[0] = node.lower[self._order], node.upper[self._order]
        depth, shift, limits = 1, self._constant + self._margin, np.array([0.0, self._limit, -math.inf])
        before, sliced = search.spent, search.request.work is not None
        if self._square is not None:
            self._square.reset()
        # Without work the box is not divided, and with it the box must be, so that the caller gets on.
        while depth and not ((search.exhausted or not sliced) and len(_not_empty(stack, depth)) > 1):
            limits[0] = search.target - shift
            work = min(SLICE_WORK, max(search.work - search.spent, 1.0)) if sliced else 1.0
            if self._square is None:
                depth, spent, nodes, found = descend(self._layout, stack, depth, self._prices, limits, work)
            else:
                depth, spent, nodes, found = self._square.descend(stack, depth, limits, work)
            search.nodes += nodes
            search.charge(spent + 2e4)
            if found:
                search.offer(stack.lower[depth][places])
        search.close(min(float(limits[2]) + shift, math.nextafter(search.target, -math.inf)))
        if depth == 0:
            return Visit(-math.inf)
        children = [
            Node(stack.lower[d][places], stack.upper[d][places], float(stack.bounds[d] + shift), None)
            for d in _not_empty(stack, depth)
        ]
        branch = int((children[1].lower > children[0].upper).argmax())
        total = (search.spent - before) / max(1 - float(stack.shares[:depth].sum()), 1e-15)
        point = children[-1].lower.astype(np.float64)
        return Visit(max(child.bound for child in children), branch, point, None, total, children)
