"""Solutions from the relaxation: a random hyperplane, then local search."""

import numpy as np

from intercut_core.arrays import Floats
from intercut_core.bounds.elimination import regions
from intercut_core.bounds.elimination.sweep import Narrow
from intercut_core.bounds.search import Node, Search
from intercut_core.bounds.semidefinite.annealing import Annealer
from intercut_core.bounds.semidefinite.kernels.lagrangian import RANK, Singles
from intercut_core.bounds.semidefinite.kernels.replicas import REPLICAS
from intercut_core.bounds.semidefinite.problem import Box, Problem
from intercut_core.compiled.groups import ANNEALING_FROM, TOO_DENSE
from intercut_core.functions.polynomial import Polynomial
from intercut_core.heuristics.tabu import tabu

STEPS_A_VERTEX = 3
SLICE_WORK = 1e8  # The deadline is looked at after about this much.
REGION_SHARE = 0.25  # Of the work, on a sparse graph.


def find_solutions(search: Search, box: Box, factor: Singles, random: np.random.Generator, work: float) -> None:
    """At least one try, and as many as `work` allows."""
    if box.size >= ANNEALING_FROM and len(box.least) == 0:
        _anneal(search, box, _hyperplanes(factor, random, REPLICAS).astype(np.float32), random, work)
        return
    step_work = 3 * box.size + 4 * len(box.rows.values) + 2 * len(box.costs.values) / box.size
    steps = int(min(STEPS_A_VERTEX * box.size * (2 if len(box.least) else 1), 10 + min(work, SLICE_WORK) / step_work))
    best = search.value - box.constant
    for _ in range(max(1, int(work / (steps * step_work + 2e4)))):
        signs = _hyperplanes(factor, random, 1).ravel()
        if (value := tabu(box.costs, box.rows, (box.least, box.most), signs, steps, search.random)) > best:
            best = value
            search.offer(box.solution(signs))
        search.charge(steps * step_work + 2e4)
        if search.late:
            break


def anneal_from_random_points(search: Search, polynomial: Polynomial, node: Node, work: float) -> None:
    """For a method with no relaxation to round. The node must have no open rows."""
    box = Box(Problem(polynomial, search.request.constraints), node.lower, node.upper)
    random = np.random.default_rng(search.request.seed)
    find_solutions(search, box, random.standard_normal((box.size, RANK), np.float32), random, work)


def _hyperplanes(factor: Singles, random: np.random.Generator, count: int) -> Floats:
    sides = factor @ random.standard_normal((RANK, count), np.float32) > 0
    return np.where(sides == sides[0], 1.0, -1.0)


def _anneal(search: Search, box: Box, signs: Singles, random: np.random.Generator, work: float) -> None:
    """The rounded points are offered first: near the end of a proof they are better than any that was reheated."""
    annealer, products = Annealer(search, box, random), len(box.problem.polynomial.products)
    sparse = products <= TOO_DENSE * box.problem.size and box.problem.size <= regions.MOST_VARIABLES
    rounded = box.solution(annealer.cooled(signs, 0)[0])
    search.offer(rounded)
    points = [box.solution(point) for point in annealer.cooled(signs, work * (1 - REGION_SHARE * sparse))]
    search.offer(points[0])
    if sparse:
        function = Narrow.of(box.problem.polynomial, search.grid.step)
        free = np.isin(np.arange(function.n), box.free)
        start = rounded if box.problem.polynomial.value(rounded) >= search.value else points[0]
        known = [] if search.solution is None else [search.solution]
        regions.improve(search, function, free, start.copy(), [*known, rounded, *points], REGION_SHARE * work)
