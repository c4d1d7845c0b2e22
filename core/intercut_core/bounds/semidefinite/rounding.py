"""Solutions from the relaxation: a random hyperplane, then local search."""

import numpy as np

from intercut_core.arrays import Floats
from intercut_core.bounds.search import Search
from intercut_core.bounds.semidefinite.kernels.lagrangian import RANK, Singles
from intercut_core.bounds.semidefinite.problem import Box
from intercut_core.budget import blocks
from intercut_core.heuristics import kernels as flips

# From this many vertices on, a step of the tabu search costs too much, and annealing does better.
ANNEALING_FROM = 200
STEPS_A_VERTEX = 3
# Annealing cools between these multiples of a typical vertex's field.
HOT, COLD, MOST_SWEEPS = 0.8, 0.1, 1_000_000
SLICE_WORK = 1e8  # The deadline is looked at after about this much.


def find_solutions(search: Search, box: Box, factor: Singles, random: np.random.Generator, work: float) -> None:
    """At least one try, and as many as `work` allows."""
    if box.size >= ANNEALING_FROM and len(box.least) == 0:
        search.offer(box.solution(_annealed(search, box, _hyperplane(factor, random), work)))
        return
    step_work = 3 * box.size + 4 * len(box.rows.values) + 2 * len(box.costs.values) / box.size
    steps = int(min(STEPS_A_VERTEX * box.size * (2 if len(box.least) else 1), 10 + min(work, SLICE_WORK) / step_work))
    best = search.value - box.constant
    for _ in range(max(1, int(work / (steps * step_work + 2e4)))):
        signs = _hyperplane(factor, random)
        if (value := flips.tabu(box.costs, box.rows, (box.least, box.most), signs, steps, search.random)) > best:
            best = value
            search.offer(box.solution(signs))
        search.charge(steps * step_work + 2e4)
        if search.late:
            break


def _hyperplane(factor: Singles, random: np.random.Generator) -> Floats:
    sides = factor @ random.standard_normal(RANK, np.float32) > 0
    return np.where(sides == sides[0], 1.0, -1.0)


def _annealed(search: Search, box: Box, signs: Floats, work: float) -> Floats:
    sweep_work = 12 * box.size + len(box.costs.values) / 4
    sweeps = min(int(work / sweep_work), MOST_SWEEPS)
    field = 4 * float(np.linalg.norm(box.costs.values)) / np.sqrt(box.size)
    temperatures = np.append(field * np.geomspace(HOT, COLD, sweeps if sweeps > 30 else 0), np.zeros(3))
    for part in blocks(len(temperatures), 1 + int(SLICE_WORK / sweep_work)):
        flips.anneal(box.costs, signs, temperatures[-3:] if search.late else temperatures[part], search.random)
        search.charge((part.stop - part.start) * sweep_work)
        if search.late:
            break
    return signs
