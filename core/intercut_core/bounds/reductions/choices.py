"""Numbers the options of rows that each pick one of a few variables, and writes each number in bits.

The rows must be disjoint, and the only ones. Every pattern of bits stands for an option, so no row is left, and a
variable is the polynomial of its row's bits that is 1 at its own patterns. Elimination then needs 2 bits in place of 4
variables. A box of bits is no box of variables, so the rule applies only if elimination ends within the work.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, csr_array

from intercut_core.arrays import IndexLists, Indices
from intercut_core.bounds.methods import is_sparse, kernels_of
from intercut_core.bounds.propagation import tighten
from intercut_core.bounds.reductions.step import Solve, counted, noted
from intercut_core.bounds.reply import BoundReply
from intercut_core.bounds.request import BoundRequest
from intercut_core.budget import checkpoint, reserve
from intercut_core.compiled.sparse import Sparse
from intercut_core.constraints import Constraints
from intercut_core.functions import Multilinear

MOST_OPTIONS = 8
NONE = -1  # The option of picking no variable.
ENTRY_WORK = 0.3
SEARCH_SHARE = 0.1  # Of the work, as the allowance of the search for an order.


def _options(rows: Constraints, lower: Indices, upper: Indices) -> list[list[int]] | None:
    """Of each row that the box leaves open, and then of each other free variable."""
    (start, columns, values), (least, most), free = rows.matrix, rows.sides, lower < upper
    fixed, loose = rows.sums(values * lower[columns]), values * free[columns]
    unmet = (fixed + rows.sums(np.minimum(loose, 0)) < least) | (fixed + rows.sums(np.maximum(loose, 0)) > most)
    entries = unmet[rows.owners] & (loose != 0)
    uses, sizes = np.bincount(columns[entries], minlength=len(free)), rows.sums(entries * 1.0)[unmet]
    if not entries.any() or (loose[entries] != 1).any() or ((most - fixed)[unmet] != 1).any() or uses.max() > 1:
        return None
    if sizes.min() == 0 or sizes.max() > MOST_OPTIONS or (least > most).any():
        return None
    options = [
        columns[start[r] : start[r + 1]][entries[start[r] : start[r + 1]]].tolist()
        + [NONE] * bool(fixed[r] >= least[r])
        for r in np.flatnonzero(unmet).tolist()
    ]
    return options + [[NONE, j] for j in np.flatnonzero(free & (uses == 0)).tolist()]


def _in_bits(options: list[list[int]], firsts: Indices, lower: Indices) -> tuple[csr_array, IndexLists]:
    """x = matrix @ the products of the listed bits."""
    entries, products = [(j, 0, 1) for j in np.flatnonzero(lower).tolist()], [list[int]()]
    for own, first, stop in zip(options, firsts.tolist(), firsts[1:].tolist(), strict=False):
        checkpoint()
        for subset in range(1 << (stop - first)):
            for pattern in range(subset + 1):
                if pattern & subset == pattern and (j := own[min(pattern, len(own) - 1)]) != NONE:
                    entries.append((j, len(products), (-1) ** (subset ^ pattern).bit_count()))
            products.append([bit for bit in range(first, stop) if subset >> (bit - first) & 1])
    variables, places, signs = np.array(entries).T
    lists = IndexLists.from_lengths(np.array(list(map(len, products))), np.concatenate(products).astype(np.int64))
    return csr_array((signs, (variables, places)), (len(lower), len(products))), lists


def number_choices(request: BoundRequest, solve: Solve) -> BoundReply | None:
    polynomial, rows, n = request.function.polynomial, request.constraints, request.function.n
    sparse = request.function.degree <= 2 and is_sparse(request)
    if not (
        sparse and len(rows) and request.work and request.method in ("auto", "elimination") and kernels_of(request)
    ):
        return None
    lower, upper = request.lower.copy(), request.upper.copy()
    if (
        not tighten(Sparse(*rows.matrix), *rows.sides, lower, upper)
        or (options := _options(rows, lower, upper)) is None
    ):
        return None
    from intercut_core.bounds.sweeps.kernels.ordering import bags_of  # Slow to load, and few requests come this far.
    from intercut_core.bounds.sweeps.order import best_order, entries_of, graph_of
    from intercut_core.bounds.sweeps.regions import MOST_VARIABLES

    coefficients, grid = np.append(polynomial.linear, polynomial.coefficients), request.function.grid
    # In whole steps, the new coefficients are exact.
    if n > MOST_VARIABLES or not np.abs(coefficients).sum() < 2**40 * grid.step:
        return None
    reserve("function", 0, 100 * max(map(len, options)) ** 2 * len(coefficients))
    firsts = np.cumsum([0, *((len(own) - 1).bit_length() for own in options)])
    (matrix, products), bits = _in_bits(options, firsts, lower), int(firsts[-1])
    pairs = np.vstack([np.repeat(np.arange(n), 2).reshape(-1, 2), polynomial.products.indices.reshape(-1, 2)])
    weights = coo_array(matrix.T @ csr_array((np.round(coefficients / grid.step), pairs.T), (n, n)) @ matrix)
    factors = products.take(np.column_stack(weights.coords).ravel().astype(np.int64))
    function = Multilinear(max(bits, 1), IndexLists(factors.indptr[::2].copy(), factors.indices), weights.data)
    graph, everything = graph_of(function.polynomial.products, function.n)[0], np.arange(function.n)
    order, work = best_order(graph, everything, ENTRY_WORK, SEARCH_SHARE * request.work, lambda: False)
    if ENTRY_WORK * entries_of(bags_of(graph, order)) > request.work:
        return None
    box = {"lower": 0 * everything, "upper": 0 * everything + 1, "constraints": Constraints(None, function.n)}
    reply = solve(request.but(function=function, method="elimination", cutoff=None, state=None, values=None, **box))
    if reply.status != "optimal" or reply.solution is None:
        return None
    for own, first, stop in zip(options, firsts, firsts[1:], strict=False):
        if (j := own[min(int(reply.solution[first:stop] @ 2 ** np.arange(stop - first)), len(own) - 1)]) != NONE:
            lower[j] = 1
    bound = grid.floor(request.function.value(lower))
    reply = replace(
        reply, bound=bound, solution=lower, point=lower.astype(np.float64), state=None, work=reply.work + work
    )
    return noted(reply, request, f"{counted(len(options), 'choice')} written in bits")
