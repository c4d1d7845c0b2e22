"""Upper bounds on a quadratic f at a node. The rows and columns of a matrix are those of `node.free`."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from intercut.checker.model import WIDE, Integers, Rejected, bytes_for, integer_type, require, require_room
from intercut.checker.node import Node, sign_of

MOST_VERTICES, LONGEST_SUM = 2048, 99
COPIES = 4  # Of the matrix, at one time.
BITS = 59  # The matrix is scaled to entries of this many bits before it is factored.


def edge_bound(node: Node) -> int:
    """Each product of two spins is at most 1 in size."""
    pairs, weights = node.spins
    return int(np.where(pairs[:, 0] == 0, weights, np.abs(weights)).sum()) // 4


def lagrangian(
    node: Node,
    scale: int,
    lengths: list[int],
    literals: list[int],
    weights: list[int],
    inequalities: list[int],
    factors: list[int],
    multipliers: list[int],
) -> Integers:
    """A symmetric M with 8 * scale * f <= s'Ms at every feasible point. Half of s'Ms is the sum of

    4 * scale * f,
    weight * ((b.s)^2 - 1), where b.s is the sum of the spins of the next `length` literals, and
    multiplier * 2h * (1 + the spin of the factor), for an inequality h >= 0.
    """
    n, (pairs, costs), longest = len(node.free), node.spins, max(lengths, default=0)
    require(n <= MOST_VERTICES, f"the node has more than {MOST_VERTICES - 1} free variables")
    require(scale > 0 and min(weights + multipliers, default=0) >= 0, "the scale or a multiplier is not positive")
    require(all(k % 2 == 1 and 0 < k <= LONGEST_SUM for k in lengths), "a sum has an even number of spins, or too many")
    require(sum(lengths) == len(literals), "the lengths do not add up to the number of literals")
    rows = {number: node.in_spins(number) for number in set(inequalities)}
    sizes = {number: 1 + sum(map(abs, h.values())) for number, h in rows.items()}
    size = 16 * scale * (1 + node.model.size) + 2 * longest**2 * sum(weights)  # No entry of `half` is larger.
    size += sum(2 * (1 + m) * sizes[number] for number, m in zip(inequalities, multipliers, strict=True))
    size = max(2 * size, WIDE)
    require_room(bytes_for(COPIES * (n * n + len(literals)) + n * len(rows), size))
    half, place = np.zeros((n, n), kind := integer_type(size)), np.zeros(node.model.n + 1, np.int64)
    place[node.free] = np.arange(n)

    def spins_of(given: list[int]) -> tuple[Integers, Integers]:
        own = np.array(given, np.int64)
        own = node.literals[own >> 1] ^ (own & 1)
        return place[own >> 1], 1 - 2 * (own & 1)

    half[place[pairs[:, 0]], place[pairs[:, 1]]] = scale * costs.astype(kind)  # The pairs are distinct.
    half[0, 0] -= sum(weights)
    (columns, signs), counts = spins_of(literals), np.array(lengths, np.int64)
    signed, starts = np.repeat(np.array(weights, kind), counts) * signs, np.repeat(np.cumsum(counts) - counts, counts)
    for k in range(longest):  # Each spin of a sum, times the k-th spin of the same sum.
        own = np.flatnonzero(np.repeat(counts > k, counts))
        np.add.at(half.reshape(-1), n * columns[own] + columns[starts[own] + k], signed[own] * signs[starts[own] + k])
    partners = {number: np.zeros(n, kind) for number in rows}
    for number, m, j, sign in zip(
        inequalities, multipliers, *(part.tolist() for part in spins_of(factors)), strict=True
    ):
        partners[number][0] += m
        partners[number][j] += sign * m
    for number, h in rows.items():
        half[place[list(h)]] += np.outer(np.array(list(h.values()), kind), partners[number])
    return half + half.T


def _product(left: Integers, right: Integers) -> Integers:
    """Of each row with each row. No sum reaches 2^61, by the Cauchy-Schwarz inequality, if both are `_rounded`."""
    products: Integers = np.einsum("ik,jk->ij", left, right)
    return products


def _rounded(proposed: Any) -> Integers:
    """Rows of integers whose squared lengths are below 2^61."""
    rows: Integers = np.rint(np.nan_to_num(proposed).clip(-(2**30), 2**30)).astype(np.int64)
    require(((rows * rows >> 12).sum(axis=1) < 1 << 48).all(), "a row of the factor is too long")
    return rows


def _factored(node: Node, scale: int, diagonal: list[int], **fields: list[int]) -> tuple[Fraction, Fraction, Integers]:
    """`top`, `unit` and L, with f <= top - unit * |L's|^2 at every feasible point.

    Since s_j^2 = 1, s'Ms = sum y - s'Ps for any diagonal y and P = Diag y - M. For any L, s'Ps is |L's|^2 plus
    s'(P - LL')s, which is at least -sum |P - LL'|. So floating point may propose L.
    """
    require(len(diagonal) == (n := len(node.free)), "the diagonal's length is not 1 plus the free variables")
    matrix = lagrangian(node, scale, **fields)
    size = max(int(np.abs(matrix).max()) + max(map(abs, diagonal)), WIDE)
    require_room(bytes_for(COPIES * n * n, size))
    matrix = np.diag(np.array(diagonal, integer_type(size))) - matrix.astype(integer_type(size))
    shift = int(np.abs(matrix).max()).bit_length() - BITS
    matrix = (matrix >> shift if shift > 0 else matrix << -shift).astype(np.int64)  # Each entry loses less than 1.
    try:
        factor = _rounded(np.linalg.cholesky(matrix.astype(np.float64)))
    except np.linalg.LinAlgError:
        raise Rejected("the matrix is not positive definite") from None
    rest = np.abs(matrix - _product(factor, factor))
    require(rest.max() < 1 << 40, "the factor is too far from the matrix")  # So that the sum does not overflow.
    unit = Fraction(2) ** shift / (8 * scale)
    return Fraction(sum(diagonal), 8 * scale) + unit * (int(rest.sum()) + n * n), unit, factor


def semidefinite_bound(node: Node, **fields: Any) -> int:
    return math.floor(_factored(node, **fields)[0])


def fixing(node: Node, claimed: int, excluded: list[int], **fields: Any) -> list[Node]:
    """Each excluded literal becomes false, because f <= claimed wherever it is true.

    For any z, |L's| |z| >= (Lz).s. Floating point proposes a z for which (Lz).s is nearly s_0 + the literal's spin.
    """
    variables = [literal >> 1 for literal in excluded]
    require(
        len(set(variables)) == len(variables) and all(map(node.is_free, variables)),
        "the variables are not distinct and free",
    )
    top, unit, factor = _factored(node, **fields)
    places, wanted = np.searchsorted(node.free, variables), np.zeros((len(excluded), len(factor)))
    wanted[:, 0], wanted[range(len(excluded)), places] = 1, list(map(sign_of, excluded))
    require(factor.diagonal().all(), "the factor is singular")
    proposed = np.linalg.solve(factor[::-1, ::-1], wanted.T[::-1])[::-1].T  # Reversed, it needs no pivoting.
    vectors = _rounded(2**29 * proposed / (np.linalg.norm(proposed, axis=1, keepdims=True) + 1e-300))
    for literal, j, z, image in zip(excluded, places, vectors, _product(vectors, factor), strict=True):
        w = image.tolist()
        least = w[0] + sign_of(literal) * w[j] - (sum(map(abs, w)) - abs(w[0]) - abs(w[j]))  # Of (Lz).s.
        is_below = least > 0 and top - unit * least**2 / int(z @ z) < claimed + 1
        require(is_below, f"its bound where the literal {literal} is true is weaker than the claim")
    return [node.tied((literal >> 1, literal & 1 ^ 1) for literal in excluded)]
