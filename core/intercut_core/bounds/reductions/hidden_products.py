"""Guesses the products z = xy that a QUBO holds as Rosenberg's penalties, which are minimised:

    w (3 z + xy - 2 xz - 2 yz)

That is 0 where z = xy, and w or more elsewhere. A wrong guess only wastes work.
"""

from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import combinations
from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Indices
from intercut_core.bounds.reductions.step import Solve
from intercut_core.bounds.reply import BoundReply
from intercut_core.bounds.request import BoundRequest
from intercut_core.functions import Multilinear
from intercut_core.functions.polynomial import Polynomial

NEAR = 0.2  # The objective may hide a coefficient by this share.
FEWEST, MOST_PARTNERS = 3, 40
# Products are believed if they explain this share of the squares of all couplings.
EXPLAINED = 0.9


class HiddenProduct(NamedTuple):
    result: int
    factors: tuple[int, int]
    weight: float


def hidden_products(polynomial: Polynomial) -> list[HiddenProduct]:
    """Of a maximised quadratic. Each comes after those of its factors."""
    pairs, weights, thirds = polynomial.products.indices.reshape(-1, 2), polynomial.coefficients, -polynomial.linear / 3
    edges, sides = np.nonzero(np.abs(weights[:, None] - 2 * thirds[pairs]) < 2 * NEAR * thirds[pairs])
    if 1.25 * (weights[np.unique(edges)] ** 2).sum() < EXPLAINED * (weights**2).sum() / (1 + NEAR):
        return []
    partners: dict[int, dict[int, float]] = {}
    for edge, side in zip(edges.tolist(), sides.tolist(), strict=True):
        partners.setdefault(int(pairs[edge, side]), {})[int(pairs[edge, 1 - side])] = float(weights[edge])
    couplings, found = dict(zip(map(tuple, pairs.tolist()), weights.tolist(), strict=True)), {}
    for z, own in partners.items():
        for x, y in combinations(sorted(own)[:MOST_PARTNERS], 2):
            weight = min(own[x], own[y]) / 2
            # Each of the three is coupled to the other two, but only the factors are coupled this way.
            if abs(couplings.get((x, y), 0.0) + weight) < 2 * NEAR * weight:
                found[z] = HiddenProduct(z, (x, y), weight)
    if (
        len(found) < FEWEST
        or 9 * sum(p.weight**2 for p in found.values()) < EXPLAINED * (1 - NEAR) * (weights**2).sum()
    ):
        return []
    try:
        order = list(TopologicalSorter({z: product.factors for z, product in found.items()}).static_order())
    except CycleError:
        return []
    return [found[z] for z in order if z in found]


def multiplied_out(polynomial: Polynomial, products: list[HiddenProduct]) -> Multilinear:
    """With each result replaced by its factors."""
    factors = [[j] for j in range(polynomial.n)]
    for z, (x, y), _ in products:
        factors[z] = sorted({*factors[x], *factors[y]})
    terms = factors + [factors[i] + factors[j] for i, j in polynomial.products.tolist()]
    return Multilinear(polynomial.n, terms, np.append(polynomial.linear, polynomial.coefficients), polynomial.constant)


def with_products(request: BoundRequest, solve: Solve, products: list[HiddenProduct]) -> BoundReply:
    """The request's function has them multiplied out. Their results must be free, and in no row."""
    upper, results = request.upper.copy(), [product.result for product in products]
    upper[results] = 0
    reply = solve(request.but(upper=upper))

    def completed(x: Indices) -> Indices:
        x = x.copy()
        for z, (first, second), _ in products:
            x[z] = x[first] * x[second]
        return x

    parts = [part._replace(upper=part.upper + request.upper - upper) for part in reply.parts or ()]
    return replace(
        reply,
        solution=None if reply.solution is None else completed(reply.solution),
        point=None if reply.point is None else completed(reply.point),  # type: ignore[arg-type]
        parts=None if reply.parts is None else parts,
    )
