"""A tiny polynomial is eliminated in one table over all its variables. That needs no kernel, and so no compiler."""

import math

import numpy as np

from intercut_core.bounds.polynomial_rows import table_of
from intercut_core.bounds.search import Node, Search, Visit
from intercut_core.functions import LogDet


class OneTable:
    name = "elimination"

    def __init__(self, search: Search) -> None:
        self._search = search

    def state_of(self, hint: object) -> bytes:
        return b""

    def hint_of(self, state: bytes) -> None:
        return None

    def visit(self, node: Node) -> Visit:
        search, request, x = self._search, self._search.request, node.lower.copy()
        assert not isinstance(request.function, LogDet)
        free, rows = np.flatnonzero(node.lower < node.upper), request.constraints
        values = table_of(request.function.polynomial, node.lower, node.upper, free)
        matrix = np.zeros((len(rows), len(x)))
        matrix[rows.owners, rows.matrix.indices] = rows.matrix.values
        for weights, least, most in zip(matrix, *rows.sides, strict=True):
            search.charge(5e4 + 3 * len(values))
            activities = np.array([weights @ x])
            for weight in weights[free]:
                activities = np.append(activities, activities + weight)
            values[(activities < least) | (activities > most)] = -math.inf
        for row in request.polynomial_constraints:
            search.charge(2e5 + 8 * len(values))
            values[row.breaks(node.lower, node.upper, free)] = -math.inf
        x[free] = values.argmax() >> np.arange(len(free)) & 1
        search.offer(x)
        return Visit(float(values.max()), point=x.astype(np.float64))
