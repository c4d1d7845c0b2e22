"""Follows a certificate's steps. Each takes the last open node, and closes it or replaces it by smaller ones."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, BinaryIO

from intercut.checker import narrowing
from intercut.checker.file import Claim, opened, step_of
from intercut.checker.model import Model, Rejected, require
from intercut.checker.node import Node
from intercut.checker.semidefinite import edge_bound, fixing, semidefinite_bound
from intercut.checker.tables import table_bound

NARROWINGS: dict[str, Callable[..., list[Node]]] = {
    rule.__name__: rule for rule in (narrowing.branch, narrowing.dominance, narrowing.mirror, narrowing.contradiction)
}
BOUNDS: dict[str, Callable[..., int]] = {"edges": edge_bound, "table": table_bound, "semidefinite": semidefinite_bound}
OPEN_BYTES = 1 << 28  # For the open nodes.


def most_open_nodes(model: Model) -> int:
    return OPEN_BYTES // (8 * model.n + 400)


def checked(model: Model, file: BinaryIO) -> Claim:
    """Raises `Rejected` unless the file proves its claim about this model."""
    claim, lines = opened(file)
    require(claim.problem == model.digest, "it is the certificate of another problem")
    if claim.solution is None:
        require(claim.value is None, "it states a value, but no solution")
    else:
        is_point = isinstance(claim.solution, str) and re.fullmatch("[01]*", claim.solution)
        require(
            is_point and len(claim.solution) == model.n, f"its solution is not a point of {model.n} binary variables"
        )
        x = [1, *map(int, claim.solution)]
        require(model.allows(x), "its solution breaks a constraint")
        require(
            claim.value == model.offset + model.unit * model.value(x), "its solution does not have the stated value"
        )
    if claim.bound is None:  # No point is feasible if the function 0 is at most -1 at all that are.
        _cover(replace(model, objective={}), -1, lines)
    else:
        _cover(model, (claim.bound - model.offset) // model.unit, lines)
    return claim


def _cover(model: Model, claimed: int, lines: Iterable[bytes]) -> None:
    """If some feasible point has f > claimed, then so has one in an open node. At the end there is no open node."""
    waiting = [Node(model)]
    for number, line in enumerate(lines, start=2):
        place = f"line {number}"
        try:
            rule, fields = step_of(line, model)
            place += f" ({rule})"
            require(waiting, "every node is closed already")
            waiting += reversed(_remaining(waiting.pop(), claimed, rule, fields))
            require(len(waiting) <= most_open_nodes(model), "too many nodes are open")
        except Rejected as reason:
            raise Rejected(f"{place}: {reason}") from None
    require(not waiting, f"its leaves do not cover every point: the steps end with {len(waiting)} of the nodes open")


def _remaining(node: Node, claimed: int, rule: str, fields: dict[str, Any]) -> list[Node]:
    if rule in BOUNDS:
        require(BOUNDS[rule](node, **fields) <= claimed, "its bound is weaker than the claim")
        return []
    return fixing(node, claimed, **fields) if rule == "fixing" else NARROWINGS[rule](node, **fields)
