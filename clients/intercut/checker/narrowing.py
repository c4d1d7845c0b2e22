"""The steps that replace a node by smaller ones, among which a best point of the node remains."""

from intercut.checker.model import Inequality, require
from intercut.checker.node import Node, sign_of


def branch(node: Node, literal: int) -> list[Node]:
    """The literal is true in the first node, and false in the second."""
    require(node.is_free(literal >> 1), "the variable is not free")
    return [node.tied([(literal >> 1, (literal & 1) ^ value)]) for value in (0, 1)]


def dominance(node: Node, variables: list[int], literals: list[int]) -> list[Node]:
    """Each variable is tied to its literal. Where they differ, flipping the variable loses nothing.

    The flips are made in this order, so none may undo an earlier one.
    """
    (pairs, weights), ties = node.spins, list(zip(variables, literals, strict=True))
    edges = dict(zip(map(tuple, pairs.tolist()), weights.tolist(), strict=True))
    constrained, used = set((node.literals[node.model.constrained] >> 1).tolist()), set[int]()
    for j, literal in ties:
        k = literal >> 1
        require(node.is_free(j) and (k == 0 or node.is_free(k)) and j != k, f"x{j} and x{k} are not two free variables")
        require(j not in constrained, f"x{j} is in a constraint")
        require(j not in used, f"x{j} is in an earlier tie of this step")
        weight = sign_of(literal) * edges.get((max(j, k), min(j, k)), 0)
        require(2 * weight >= int(node.totals[j]), f"the edge to x{k} does not outweigh the others at x{j}")
        used |= {j, k}
    return [node.tied(ties)]


def mirror(node: Node, variable: int) -> list[Node]:
    """Flipping all free variables changes neither f nor the set of inequalities. So one of them may be 0."""
    require(node.is_free(variable), "the variable is not free")
    pairs, weights = node.spins
    require(not weights[(pairs[:, 0] > 0) & (pairs[:, 1] == 0)].any(), "flipping all variables changes the objective")
    rows = [node.in_spins(number) for number in range(len(node.model.inequalities))]
    require(
        {_flipped(h, 1) for h in rows} == {_flipped(h, -1) for h in rows}, "flipping all variables changes a constraint"
    )
    return [node.tied([(variable, 1)])]


def _flipped(h: Inequality, sign: int) -> frozenset[tuple[int, int]]:
    return frozenset((j, sign * a if j else a) for j, a in h.items())


def contradiction(node: Node, inequalities: list[int], multipliers: list[int]) -> list[Node]:
    """A sum of inequalities that no point of the node keeps. So nothing remains."""
    h = node.linear(zip(inequalities, multipliers, strict=True))
    require(h[0] + sum(a for j, a in h.items() if j and a > 0) < 0, "the sum of the inequalities can be satisfied")
    return []
