"""Finds the long and the short part of one position: two variables with the same column of Q, up to its sign.

They make Q singular, which would leave no diagonal to split off. But if one of the two is always 0, so is their
product, and the square of their sum is the sum of their squares. They can then share the position's diagonal.
"""

import numpy as np

from intercut_core.arrays import Indices
from intercut_core.constraints import Constraints
from intercut_core.functions.indicators.problem import ContinuousProblem

ROUNDING = 1e-14


def partners_of(problem: ContinuousProblem, binary: Constraints) -> Indices:
    """Each variable's partner, or itself."""
    partner, curved, conflicts = np.arange(len(problem.costs)), np.flatnonzero(problem.curved), _conflicts_of(binary)
    alike = np.argwhere(np.triu(np.abs(problem.correlations(curved)) > 1 - ROUNDING, 1))
    for i, j in curved[alike[: 4 * len(curved)]].tolist():
        switches = frozenset(problem.switches[[i, j]].tolist())
        if partner[i] == i and partner[j] == j and (switches in conflicts or _cancel_for_free(problem, [i, j])):
            partner[i], partner[j] = j, i
    return partner


def _conflicts_of(binary: Constraints) -> set[frozenset[int]]:
    """The pairs of switches that a constraint of just those two forbids to be both 1."""
    (start, columns, values), (least, most) = binary.matrix, binary.sides
    both = binary.sums(values)
    first = start[:-1][(np.diff(start) == 2) & ((both > most) | (both < least))]
    return set(map(frozenset, np.column_stack([columns[first], columns[first + 1]]).tolist()))


def _cancel_for_free(problem: ContinuousProblem, pair: list[int]) -> bool:
    """Whether both can move towards 0, until one is there, at no cost and with no constraint against it."""
    signs = 1.0 * (problem.lower[pair] == 0) - (problem.upper[pair] == 0)
    away = signs / problem.roots[pair]
    matrix, rows, cost = (
        np.where(np.abs(own @ away) > ROUNDING * np.abs(own) @ np.abs(away), own @ away, 0.0)
        for own in (problem.matrix[pair].T, problem.rows[:, pair], problem.costs[None, pair])
    )
    is_held = ((rows > 0) & (problem.least > -np.inf)) | ((rows < 0) & (problem.most < np.inf))
    return bool(signs.all() and not matrix.any() and cost[0] >= 0 and not is_held.any())
