"""Odd-cycle inequalities of the graph with an edge {a, b} for each product y = a b. They need no rays.

An edge has four slacks, the McCormick inequalities, which are nonnegative at every binary point:

    a - y and b - y, whose sum is 1 if the ends differ and 0 if they agree;
    y and 1 - a - b + y, whose sum is 1 if the ends agree and 0 if they differ.

Label each edge of a cycle "agree" or "differ", with an odd number of "differ". No binary point fits all labels,
so the labels' sums of slacks add up to at least 1. This is the product cut of the small corner that those slacks
span. It uses no bound of a node, so it holds in a whole tree.

A nested product y = a b gives its own edge, and the edges {y, a} and {y, b}, since y = y a and y = y b. A model
lacks its slacks, so the violated ones are returned too, as linking rows.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from intercut_core.arrays import Floats, IndexLists, Indices, Mask
from intercut_core.budget import SLICE_WORK, checkpoint, reserve
from intercut_core.cuts.families.job import Job, NoCut, require_no_overflow
from intercut_core.cuts.kernels import cycles
from intercut_core.cuts.nested import ENUMERATED_DEGREE, nested_products, results_and_factors
from intercut_core.cuts.reply import CutBatch, SparseRows

# The slacks' coefficients on (y, a, b), and their constants.
_SLACKS = np.array([[-1.0, 1, 0], [-1, 0, 1], [1, 0, 0], [1, -1, -1]])
_CONSTANTS = np.array([0.0, 0, 0, 1])

# A less violated inequality costs an LP more than it gains.
LEAST_VIOLATION = 0.02
# Each edge costs about this much beside its slacks, so that short cycles win: their rows are sparse.
EDGE_COST = 0.02
# A cycle through a vertex this close to 0 or 1 says nothing that its edges' slacks do not.
INTEGRAL = 0.01
# This many paths are traced for each cycle wanted, since most are found more than once.
TRACED = 8
# Without `work`, the search scans this many arcs for each cut wanted. An arc is this much work.
ARCS_A_CUT, ARC_WORK = 5000, 3
SPLIT_WORK = 300
CACHED_ARCS = 2e5  # In a larger graph, an arc takes ten times as long.
# The memory and time of the steps that cannot be interrupted.
SPLIT_BYTES, EDGE_BYTES, CUT_BYTES, EDGE_SECONDS = 100, 400, 4000, 1e-6
FOUND_COPIES = 3  # Cycles are held as they are found, joined, and ranked.


def separate(job: Job) -> CutBatch:
    request = job.request
    products, most = request.products, request.max_cuts
    assert products is not None, "CutRequest requires products for this family"
    work = ARC_WORK * ARCS_A_CUT * most if request.work is None else request.work
    splits = float((2.0 ** np.minimum(products.lengths - 2, ENUMERATED_DEGREE - 1)).sum())
    job.budget.admit("products", SPLIT_WORK * splits + work, max(3 * splits, 8 * TRACED * most))
    job.budget.reserve("products", 0, SPLIT_BYTES * splits + 100 * len(products.indices) + 100 * len(request.point))
    job.budget.check_deadline(SPLIT_WORK * splits * 1e-9)
    edges, linking = _graph(products, len(request.point), nested=request.nested)
    job.budget.reserve("products", 0, EDGE_BYTES * len(edges) + 100 * len(request.point) + CUT_BYTES * most)
    job.budget.check_deadline(EDGE_SECONDS * len(edges))
    slacks = request.point[edges] @ _SLACKS.T + _CONSTANTS
    require_no_overflow(slacks)
    violated = np.flatnonzero((slacks < -LEAST_VIOLATION) & linking[:, None])
    walks = _violated_cycles(job, edges, slacks, work / ARC_WORK)
    links = violated[np.argsort(slacks.ravel()[violated], kind="stable")[: max(most - len(walks), (most + 1) // 2)]]
    walks = walks.take(np.arange(min(len(walks), most - len(links))))
    if len(links) + len(walks) == 0:
        raise NoCut(f"found no odd-cycle or McCormick inequality that is violated by {LEAST_VIOLATION}")

    # A label is two slacks. In a cycle every coefficient is even, so its row is halved.
    lengths = np.append(np.ones(len(links), np.int64), 2 * walks.lengths)
    sums = IndexLists.from_lengths(lengths, np.append(links, (2 * walks.indices[:, None] + [0, 1]).ravel()))
    halves = np.repeat([1.0, 0.5], [len(links), len(walks)])
    return _batch(edges, sums, halves, np.repeat([0.0, 1.0], [len(links), len(walks)]), request.point)


def _graph(products: IndexLists, width: int, *, nested: bool) -> tuple[Indices, Mask]:
    """The positions (y, a, b) of each edge, and whether it is a nested product's own."""
    results, factors = results_and_factors(products)
    pairs = np.flatnonzero(factors.lengths == 2)
    own = np.column_stack([results[pairs], factors.take(pairs).indices.reshape(-1, 2)])
    more = nested_products(results, factors) if nested else own[:0]
    edges = np.concatenate([own, more, more[:, [0, 0, 1]], more[:, [0, 0, 2]]])
    keys = np.minimum(edges[:, 1], edges[:, 2]) * width + np.maximum(edges[:, 1], edges[:, 2])
    first = np.sort(np.unique(keys, return_index=True)[1])
    return edges[first], (first >= len(own)) & (first < len(own) + len(more))


def _violated_cycles(job: Job, edges: Indices, slacks: Floats, most_arcs: float) -> IndexLists:
    """Distinct ones as lists of labels, deep and short ones first, spread over the edges."""
    point, most, random = job.request.point, job.request.max_cuts, np.random.default_rng(job.request.seed)
    weights = np.maximum(slacks[:, 0::2] + slacks[:, 1::2], 0).ravel()
    fractional = np.abs(point - 0.5) < 0.5 - INTEGRAL
    # An edge with a violated slack is left to that slack's own row: every cycle through it would repeat it.
    sound = fractional[edges[:, 1]] & fractional[edges[:, 2]] & ~(slacks < -LEAST_VIOLATION).any(axis=1)
    labels = np.flatnonzero(np.repeat(sound, 2) & (weights < 1 - LEAST_VIOLATION))
    lengths = weights[labels] + EDGE_COST * random.uniform(0.5, 1.5, len(labels))
    arcs = cycles.arcs_of(np.ascontiguousarray(edges[:, 1:]), labels, lengths, len(point))
    sources = random.permutation(np.flatnonzero(np.diff(arcs.start)))
    if len(sources) == 0:
        return IndexLists(np.zeros(1, np.int64), labels)
    arcs_a_source = 4 * len(labels) + 40 * len(sources)
    quota = 2 + int(TRACED * most / np.clip(most_arcs / arcs_a_source, 1, len(sources)))
    arcs_a_slice = SLICE_WORK * (10 if arcs_a_source < CACHED_ARCS else 1)
    size = int(np.clip(arcs_a_slice / arcs_a_source, 1, 4 * TRACED * most / quota + 1))
    found: list[tuple[NDArray[Any], ...]] = []
    traced = 0
    for first in range(0, len(sources), size):
        job.budget.check_deadline()
        longest = 1 + 3 * EDGE_COST - LEAST_VIOLATION
        start, *rest, scanned = cycles.odd_cycles(
            arcs, weights, sources[first : first + size], longest, LEAST_VIOLATION, quota, float(most_arcs)
        )
        if len(start) > 1 or not found:
            found.append((np.diff(start), *(part.copy() for part in rest)))  # A view would keep the kernel's room.
            job.budget.reserve("max_cuts", FOUND_COPIES * sum(part.nbytes for part in found[-1]))
        most_arcs, traced = most_arcs - scanned, traced + len(start) - 1
        if most_arcs <= 0 or traced > 4 * TRACED * most:
            break
    sizes, members, violations, names = (np.concatenate(parts) for parts in zip(*found, strict=True))
    walks, distinct = IndexLists.from_lengths(sizes, members), np.unique(names, return_index=True)[1]
    ranking = distinct[np.argsort(-violations[distinct] / np.sqrt(sizes[distinct]), kind="stable")]
    return walks.take(cycles.spread(walks.indptr, walks.indices, ranking, len(weights), most))


def _batch(edges: Indices, sums: IndexLists, scales: Floats, least: Floats, point: Floats) -> CutBatch:
    """Row k says that its slacks add up to least[k] or more, as coefficients.point <= rhs, times scales[k]."""
    (edge, kind), owners, width = np.divmod(sums.indices, 4), sums.owners, len(point)
    reserve("max_cuts", 0, 250 * len(owners))
    checkpoint(EDGE_SECONDS * len(owners))
    keys, position = np.unique((owners[:, None] * width + edges[edge]).ravel(), return_inverse=True)
    values = -np.bincount(position, _SLACKS[kind].ravel()) * scales[keys // width]
    rows, columns = np.divmod(keys[values != 0], width)
    values, rhs = values[values != 0], (np.bincount(owners, _CONSTANTS[kind]) - least) * scales
    violations = np.bincount(rows, values * point[columns], len(sums)) - rhs
    matrix = SparseRows(np.searchsorted(rows, np.arange(len(sums) + 1)), columns, values)
    return CutBatch("cycle", violations, matrix, width, rhs=rhs)
