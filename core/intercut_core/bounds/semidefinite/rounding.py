"""Solutions from the relaxation: a random hyperplane, then local search."""

import numpy as np

from intercut_core.arrays import Floats
from intercut_core.bounds.methods import ANNEALING_FROM
from intercut_core.bounds.search import Node, Search
from intercut_core.bounds.semidefinite.annealing import Annealer
from intercut_core.bounds.semidefinite.kernels.hypermetric import MOST_VERTICES
from intercut_core.bounds.semidefinite.kernels.lagrangian import RANK, Singles
from intercut_core.bounds.semidefinite.kernels.replicas import REPLICAS
from intercut_core.bounds.semidefinite.problem import Box, Problem, compressed, owners_of
from intercut_core.bounds.sweeps import regions
from intercut_core.bounds.sweeps.sweep import Narrow
from intercut_core.compiled.sparse import dense
from intercut_core.functions.polynomial import Polynomial
from intercut_core.heuristics.chains import anneal_along_rows
from intercut_core.heuristics.tabu import tabu

STEPS_A_VERTEX = 3
SLICE_WORK = 1e8  # The deadline is looked at after about this much.
REGION_SHARE = 0.25  # Of the work, on a sparse graph.
# With rows, moves that keep them get this share of the work, if there is this much, in runs of this much a vertex.
CHAIN_SHARE, LEAST_CHAIN_WORK, CHAIN_WORK_A_VERTEX = 0.6, 1.5e6, 2e5


def find_solutions(search: Search, box: Box, factor: Singles, random: np.random.Generator, work: float) -> None:
    """At least one try, and as many as `work` allows."""
    if not search.request.tuning.semidefinite_heuristics:
        return
    if box.size >= ANNEALING_FROM and len(box.least) == 0:
        _anneal(search, box, _hyperplanes(factor, random, REPLICAS).astype(np.float32), random, work)
        return
    step_work = 3 * box.size + 4 * len(box.rows.values) + 2 * len(box.costs.values) / box.size
    steps = int(min(STEPS_A_VERTEX * box.size * (2 if len(box.least) else 1), 10 + min(work, SLICE_WORK) / step_work))
    chains = CHAIN_SHARE * work if len(box.least) and box.size <= MOST_VERTICES and work >= LEAST_CHAIN_WORK else 0
    best, start = -np.inf, None
    for _ in range(max(1, int((work - chains) / (steps * step_work + 2e4)))):
        signs = _hyperplanes(factor, random, 1).ravel()
        if (value := tabu(box.costs, box.rows, (box.least, box.most), signs, steps, search.random)) > best:
            best, start = value, signs
            if value > search.value - box.constant:
                search.offer(box.solution(signs))
        search.charge(steps * step_work + 2e4)
        if search.late:
            break
    if chains and start is not None:
        _follow_rows(search, box, start, chains)


def _follow_rows(search: Search, box: Box, signs: Floats, work: float) -> None:
    costs, rows = dense(box.costs, box.size), box.rows
    columns = compressed(rows.columns, owners_of(rows), rows.values, box.size)
    runs = 1 + int(work / min(SLICE_WORK, CHAIN_WORK_A_VERTEX * box.size))
    for _ in range(runs):
        if not search.late:
            anneal_along_rows(costs, rows, columns, (box.least, box.most), signs, work / runs, search.random)
            search.charge(work / runs + 2 * box.size**2)
    search.offer(box.solution(signs))


def anneal_from_random_points(search: Search, polynomial: Polynomial, node: Node, work: float) -> None:
    """For a method with no relaxation to round. The node must have no open rows."""
    box = Box(Problem(polynomial, search.request.constraints), node.lower, node.upper)
    random = np.random.default_rng([search.request.seed, int(search.spent)])
    find_solutions(search, box, random.standard_normal((box.size, RANK), np.float32), random, work)


def _hyperplanes(factor: Singles, random: np.random.Generator, count: int) -> Floats:
    sides = factor @ random.standard_normal((RANK, count), np.float32) > 0
    return np.where(sides == sides[0], 1.0, -1.0)


def _anneal(search: Search, box: Box, signs: Singles, random: np.random.Generator, work: float) -> None:
    """The rounded points are offered first: near the end of a proof they are better than any that was reheated."""
    annealer, products = Annealer(search, box, random), len(box.problem.polynomial.products)
    sparse = (
        products <= search.request.tuning.sparse_products * box.problem.size
        and box.problem.size <= regions.MOST_VARIABLES
    )
    rounded = box.solution(annealer.cooled(signs, 0)[0])
    search.offer(rounded)
    points = [box.solution(point) for point in annealer.cooled(signs, work * (1 - REGION_SHARE * sparse))]
    search.offer(points[0])
    if sparse:
        function = Narrow.of(box.problem.polynomial, search.step)
        free = np.isin(np.arange(function.n), box.free)
        start = rounded if box.problem.polynomial.value(rounded) >= search.value else points[0]
        known = [] if search.solution is None else [search.solution]
        regions.improve(search, function, free, start.copy(), [*known, rounded, *points], REGION_SHARE * work)
