"""A model's inequalities as arrays: what they force at a node, and their form for floating point."""

from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from intercut.certificates.proving.steps import Step
from intercut.checker.model import WIDE, Indices, Integers, Model, integer_type
from intercut.checker.node import Node


def contradiction_of(number: int) -> Step:
    return {"rule": "contradiction", "inequalities": [number], "multipliers": [1]}


class Inequalities:
    """No step ties a variable of theirs to another, so each is free or fixed."""

    def __init__(self, model: Model) -> None:
        rows, self._n = model.inequalities, model.n
        self.norms = [max(map(abs, h.values())) or 1 for h in rows]
        self._starts = np.cumsum([0, *map(len, rows)])
        self._owners = np.repeat(np.arange(len(rows)), np.diff(self._starts))
        self._columns = np.fromiter(chain.from_iterable(rows), np.int64)
        kind = integer_type(max((model.n + 1) * max(self.norms, default=0), WIDE))
        self._values = np.array([a for h in rows for a in h.values()], kind)

    @cached_property
    def matrix(self) -> Any:
        """Each row is divided by its norm. Column 0 has the constants."""
        values = self._values / np.array(self.norms, self._values.dtype)[self._owners]
        return csr_array((values.astype(np.float64), self._columns, self._starts), (len(self.norms), self._n + 1))

    def _extreme(self, node: Node, sign: int) -> Integers:
        """The largest value of each inequality times the sign."""
        literals, values = node.literals[self._columns], sign * self._values
        return np.add.reduceat(
            np.where((literals == 0) | ((literals > 1) & (values > 0)), values, 0), self._starts[:-1]
        )

    def open(self, node: Node) -> dict[int, Indices]:
        """Those that some point of the node breaks, each with its free variables."""
        is_free = node.literals[self._columns] > 1
        spans = {r: slice(*self._starts[r : r + 2]) for r in np.flatnonzero(self._extreme(node, -1) > 0).tolist()}
        return {r: self._columns[span][is_free[span]] for r, span in spans.items()}

    def propagated(self, node: Node, steps: list[Step]) -> Node:
        """Each fixing is a branch whose first side contradicts one inequality. It stops if the node itself does."""
        while ((room := self._extreme(node, 1)) >= 0).all():
            forced = np.flatnonzero((node.literals[self._columns] > 1) & (np.abs(self._values) > room[self._owners]))
            if not len(forced := forced[np.unique(self._columns[forced], return_index=True)[1]]):
                break
            variables, values = self._columns[forced].tolist(), (self._values[forced] > 0).tolist()
            for j, value, number in zip(variables, values, self._owners[forced].tolist(), strict=True):
                steps += [{"rule": "branch", "literal": 2 * j + value}, contradiction_of(number)]
            node = node.tied((j, 1 - value) for j, value in zip(variables, values, strict=True))
        return node

    def broken(self, node: Node) -> int | None:
        """One that no point of the node keeps."""
        return next(iter(np.flatnonzero(self._extreme(node, 1) < 0).tolist()), None)
