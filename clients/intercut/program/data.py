"""The problem's variables, rows and products."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from intercut.program.algebra import Terms
from intercut_core.arrays import Floats, Mask


class Row(NamedTuple):
    """lower <= a polynomial <= upper."""

    terms: Terms
    lower: float
    upper: float


class Product(NamedTuple):
    """result = the product of binary literals."""

    result: int
    factors: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Program:
    """Optimise offset + costs.x. Constraints of other kinds are left out, and their variables marked `hidden`."""

    lower: Floats
    upper: Floats
    integral: Mask
    costs: Floats
    offset: float
    maximise: bool
    rows: list[Row]
    products: list[Product]
    hidden: Mask

    @property
    def sign(self) -> float:
        """The objective times this is maximised."""
        return 1.0 if self.maximise else -1.0

    @cached_property
    def binary(self) -> set[int]:
        return set(np.flatnonzero(self.integral & (self.lower > -1) & (self.upper < 2)).tolist())

    @cached_property
    def definitions(self) -> dict[int, tuple[int, ...]]:
        """One product for each result, after those of its factors. If products form a circle, there are none."""
        factors = {product.result: product.factors for product in self.products}
        inner = {result: [j for f in own if (j := max(f, ~f)) in factors] for result, own in factors.items()}
        if not any(inner.values()):
            return factors
        try:
            return {result: factors[result] for result in TopologicalSorter(inner).static_order()}
        except CycleError:
            return {}

    @cached_property
    def rows_of(self) -> dict[int, list[Row]]:
        """The rows that hold each variable that is neither binary nor a product."""
        others = set(range(len(self.costs))) - self.binary - self.definitions.keys()
        found: dict[int, list[Row]] = defaultdict(list)
        for row in self.rows if others else ():
            for j in others.intersection([j for monomial in row.terms for j in monomial]):
                found[j].append(row)
        return dict(found)
