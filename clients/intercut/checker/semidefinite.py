"""Upper bounds on a quadratic f at a node. The rows and columns of a matrix are those of `node.free`."""

import numpy as np

from intercut.checker.model import WIDE, Integers, Rejected, bytes_for, integer_type, require, require_room
from intercut.checker.node import Node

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


def _least_value(matrix: Integers) -> int:
    """A lower bound on s'Ps. For any L, s'Ps = |L's|^2 + s'(P - LL')s, which is at least -sum |P - LL'|."""
    n, bits = len(matrix), int(np.abs(matrix).max()).bit_length()
    up, down = max(BITS - bits, 0), max(bits - BITS, 0)
    scaled = (matrix << up >> down).astype(np.int64)  # This changes each entry by less than 1.
    try:
        proposed = np.linalg.cholesky(scaled.astype(np.float64))  # The only floating point. Any result is safe.
    except np.linalg.LinAlgError:
        raise Rejected("the matrix is not positive definite") from None
    factor = np.rint(np.nan_to_num(proposed).clip(-(2**30), 2**30)).astype(np.int64)
    # Each row then has a squared length below 2^61, and so has every sum in LL', by the Cauchy-Schwarz inequality.
    require(((factor * factor >> 12).sum(axis=1) < 1 << 48).all(), "the factor is too large")
    rest = np.abs(scaled - np.einsum("ik,jk->ij", factor, factor))
    require(rest.max() < 1 << 40, "the factor is too far from the matrix")  # So that the sum does not overflow.
    return -(int(rest.sum()) + n * n) << down >> up


def semidefinite_bound(node: Node, scale: int, diagonal: list[int], **sums_and_products: list[int]) -> int:
    """Since s_j^2 = 1, s'Ms = sum y - s'(Diag y - M)s for any diagonal y."""
    require(len(diagonal) == len(node.free), "the diagonal does not have an entry for 1 and for each free variable")
    matrix = lagrangian(node, scale, **sums_and_products)
    size = max(int(np.abs(matrix).max()) + max(map(abs, diagonal)), WIDE)
    require_room(bytes_for(COPIES * matrix.size, size))
    matrix = np.diag(np.array(diagonal, integer_type(size))) - matrix.astype(integer_type(size))
    return (sum(diagonal) - _least_value(matrix)) // (8 * scale)
