"""Finds where the checker's rules of dominance and mirror symmetry apply to a quadratic node."""

from contextlib import suppress

import numpy as np

from intercut.certificates.proving.steps import Step
from intercut.checker import narrowing
from intercut.checker.model import Rejected
from intercut.checker.node import Node
from intercut_core.budget import checkpoint

MOST_ROUNDS = 200
MOST_TIES = 500_000  # In one step, which must fit in a line.


def dominated(node: Node, steps: list[Step], *, only_fixings: bool) -> Node:
    for _ in range(MOST_ROUNDS):
        checkpoint()
        if not (ties := _ties(node, only_fixings)):
            break
        steps.append({"rule": "dominance", "variables": list(ties), "literals": list(ties.values())})
        node = node.tied(ties.items())
    return node


def _ties(node: Node, only_fixings: bool) -> dict[int, int]:
    """The heaviest edges come first. Those are nearest to the roots of the forest that such edges form."""
    pairs, weights = node.spins
    if only_fixings:
        pairs, weights = pairs[pairs[:, 1] == 0], weights[pairs[:, 1] == 0]
    ends, others, weights = pairs.ravel(), pairs[:, ::-1].ravel(), np.repeat(weights, 2)
    found = np.flatnonzero((2 * (sizes := np.abs(weights)) >= node.totals[ends]) & (ends > 0))
    found = found[~np.isin(ends[found], node.model.constrained)]
    found = found[np.argsort(-sizes[found], kind="stable")][:MOST_TIES]
    ties, used = dict[int, int](), set[int]()
    for j, k, is_negative in zip(
        ends[found].tolist(), others[found].tolist(), (weights[found] < 0).tolist(), strict=True
    ):
        if j not in used:
            ties[j] = 2 * k + is_negative
            used |= {j, k}
    return ties


def without_mirror_images(node: Node, steps: list[Step]) -> Node:
    """The variable that is fixed is the one with the most weight on its edges."""
    if len(free := node.free[1:]):
        variable = int(free[node.totals[free].argmax()])
        with suppress(Rejected):
            (node,) = narrowing.mirror(node, variable)
            steps.append({"rule": "mirror", "variable": variable})
    return node
