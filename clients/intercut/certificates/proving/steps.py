"""What the parts of the prover hand to each other."""

from typing import Any, NamedTuple

import numpy as np

from intercut.checker.model import Indices
from intercut.checker.node import Node

Step = dict[str, Any]  # A line of the certificate.


class Fixing(NamedTuple):
    """A step that leaves only the `rest` of a node, because f <= bound elsewhere."""

    step: Step
    rest: Node
    bound: int


class Leaf(NamedTuple):
    """A step that proves f <= bound at a node. If that is too weak, the node is branched on the variable `branch`."""

    step: Step
    bound: float  # An integer of any size, or -inf if no point is feasible.
    branch: int | None = None
    hint: Any = None  # For the same kind of leaf at the node's children.
    solution: Indices | None = None  # One that was met on the way, with x_0 in front.
    fixing: Fixing | None = None  # It comes before the branching.


def in_integers(numbers: Any, numerator: int, denominators: int | list[int] = 1) -> list[int]:
    """About each number times numerator / its denominator. The numerator may be far beyond any float."""
    shift = max(numerator.bit_length() - 500, 0)
    factors = [
        (numerator >> shift) / own for own in ([denominators] if isinstance(denominators, int) else denominators)
    ]
    scaled = np.nan_to_num(np.asarray(numbers, np.float64)).clip(-1e100, 1e100) * factors
    return [int(a) << shift for a in scaled.tolist()]
