"""Multipliers for a node's inequalities, from the LP in which each product has a variable of its own."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from intercut.certificates.proving.inequalities import Inequalities
from intercut.certificates.proving.steps import in_integers
from intercut.checker.node import Node
from intercut_core.arrays import Floats
from intercut_core.budget import seconds_left

MOST_ENTRIES = 200_000  # Of the products. With more, the LP leaves them out.
VIOLATION_COST = 1e4  # For each unit of the objective's size. It keeps the LP feasible.
SCALE_BITS = 20


class Prices(NamedTuple):
    """The multipliers are for scale * f. If the LP had to break the inequalities, their sum may be a contradiction."""

    scale: int
    multipliers: dict[int, int]
    point: Floats
    is_broken: bool


def prices_of(node: Node, rows: Inequalities, numbers: list[int]) -> Prices | None:
    from scipy.optimize import linprog  # Slow to load, and most proofs never need it.

    (terms, weights), n = node.polynomial, node.model.n + 1
    top, is_product = int(np.abs(weights).max(initial=1)), terms[:, 1] > 0
    costs, linear = (weights / top).astype(np.float64), np.zeros(n)
    linear[terms[~is_product, 0]] = costs[~is_product]
    is_product &= np.count_nonzero(terms[is_product]) <= MOST_ENTRIES
    of_x, of_products, limits = _linearised(terms[is_product], costs[is_product], n)
    objective = -np.concatenate([linear, costs[is_product], [-VIOLATION_COST * (1 + np.abs(costs).sum())]])
    bounds = np.column_stack([np.zeros(len(objective)), np.append(np.ones(len(objective) - 1), np.inf)])
    bounds[:n] = np.column_stack([node.literals == 0, node.literals != 1])
    matrix = block_array([[-rows.matrix[numbers], None, -np.ones((len(numbers), 1))], [of_x, of_products, None]])
    sides, options = np.append(np.zeros(len(numbers)), limits), {"time_limit": min(max(seconds_left(), 1e-3), 1e6)}
    found = linprog(objective, matrix, sides, bounds=bounds, method="highs-ds", options=options)
    if found.status != 0:
        return None
    scale, norms = max(rows.norms) << SCALE_BITS, [rows.norms[r] for r in numbers]
    multipliers = in_integers(-found.ineqlin.marginals[: len(numbers)], scale * top, norms)
    used = {r: m for r, m in zip(numbers, multipliers, strict=True) if m > 0}
    return Prices(scale, used, found.x[:n], bool(found.x[-1] > 0))


def _linearised(terms: Any, costs: Floats, n: int) -> tuple[Any, Any, Floats]:
    """A product that gains is at most each factor. One that loses is at least 1 less the number of false factors."""
    owners, places = np.nonzero(terms)
    factors = csr_array((np.ones(len(owners)), (owners, terms[owners, places])), (len(terms), n))
    gaining, losing = costs[owners] > 0, np.flatnonzero(costs < 0)
    variables, products = eye_array(n, format="csr"), eye_array(len(terms), format="csr")
    of_x = block_array([[-variables[terms[owners, places][gaining]]], [factors[losing]]])
    of_products = block_array([[products[owners[gaining]]], [-products[losing]]])
    return of_x, of_products, np.append(np.zeros(gaining.sum()), np.count_nonzero(terms[losing], axis=1) - 1)
