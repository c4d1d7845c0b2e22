"""The moves of choices and partitions, against lists of all points."""

import itertools
import math

import numpy as np
import pytest

import intercut
from choice_cases import FAMILIES, listed
from intercut_core.bounds.request import BoundRequest
from intercut_core.heuristics.annealing import Annealing
from intercut_core.heuristics.neighbourhoods import Rows, neighbourhoods_of

pytestmark = pytest.mark.usefixtures("kernels")

ITEMS = 7
PAIRS = list(itertools.combinations(range(ITEMS), 2))


def rows_and_box(**request):
    checked = BoundRequest(**request)
    others = [(row.function.polynomial, row.sides) for row in checked.polynomial_constraints]
    return Rows.of(checked.constraints, others), checked.lower * 1.0, checked.upper * 1.0


def annealed(seed, **request):
    return Annealing(request["function"].polynomial, *rows_and_box(**request), seed).run(3000, math.inf)


def transitivity(places, sides=3):
    """x + y - z for each of these sides z of each triangle."""
    unit = dict(zip(PAIRS, np.eye(len(PAIRS))[places], strict=True))
    triangles = [(unit[i, k], unit[i, j], unit[j, k]) for i, j, k in itertools.combinations(range(ITEMS), 3)]
    return np.array([sum(triangle) - 2 * z for triangle in triangles for z in triangle[:sides]])


def partitions():
    labels = [[0]]
    for _ in range(ITEMS - 1):
        labels = [[*start, last] for start in labels for last in range(max(start) + 2)]
    return np.array([[own[i] == own[j] for i, j in PAIRS] for own in labels]) * 1.0


@pytest.mark.parametrize("family", FAMILIES)
def test_the_result_is_feasible_and_mostly_the_best_point(family):
    cases, reached = [case for seed in range(12) if len((case := listed(family, seed)).values)], 0
    for seed, case in enumerate(cases):
        if (x := annealed(seed, **case.request)) is not None:
            assert case.best(x, x) > -np.inf
            reached += case.best(x, x) >= case.best() - case.slack
    assert reached >= 0.7 * len(cases)


@pytest.mark.parametrize("seed", range(8))
def test_a_partition_stays_one_under_a_quadratic_constraint(seed):
    """Its variables are in any order and say together or apart, and its constraints have either sign."""
    random, n, together = np.random.default_rng(seed), len(PAIRS), seed % 2
    matrix, points = transitivity(places := random.permutation(n)), np.zeros((877, n))
    points[:, places] = partitions() == together
    signs = random.choice([-1, 1], len(matrix))
    least, most = np.sort(np.outer([-np.inf, 1] if together else [0, np.inf], signs), axis=0)
    costs, loads = random.integers(-9, 10, (n, n)), random.integers(0, 9, (n, n))
    values, used = (((points @ table) * points).sum(axis=1) for table in (costs, loads))
    limit = np.quantile(used, 0.3)
    function, load = (intercut.Multilinear(n, list(np.ndindex(n, n)), table.ravel()) for table in (costs, loads))
    request = {
        "function": function,
        "constraints": {"matrix": matrix * signs[:, None], "lower": least, "upper": most},
        "polynomial_constraints": [{"function": load, "upper": limit}],
    }
    found = neighbourhoods_of(*rows_and_box(**request))
    assert (len(found.pairs), found.together, found.kept.tolist()) == (ITEMS, together, [True] * 105 + [False])
    (place,) = np.flatnonzero((points == annealed(seed, **request)).all(axis=1))
    assert (used[place] <= limit, values[place]) == (True, values[used <= limit].max())


@pytest.mark.parametrize("count", [1, 2, 4])
@pytest.mark.parametrize("lower", [0, -np.inf])
def test_orderings_are_no_partition(lower, count):
    """Several of them have as many constraints together as one partition."""
    matrix = np.kron(np.eye(count), transitivity(np.arange(21), sides=1))
    rows, function = {"matrix": matrix, "lower": lower, "upper": 1}, intercut.Multilinear(21 * count, [[0]], [1])
    assert not neighbourhoods_of(*rows_and_box(function=function, constraints=rows)).are_found


def test_choices_are_disjoint_equations_without_their_fixed_variables():
    lines = [[0, 1, 2], [2, 3, 4], [5, 6, 7], [8, 9], [10, 11], [12, 13]]
    matrix = np.array([np.isin(np.arange(14), line) for line in lines]) * np.array([[1, 1, -1, 1, 2, 1]]).T
    rows = {"matrix": matrix, "lower": [1, 1, -1, 0, 1, 1], "upper": [1, 1, -1, 1, 1, 1]}
    box = {"lower": (np.arange(14) == 12) * 1, "upper": (np.arange(14) != 6) * 1}
    found = neighbourhoods_of(*rows_and_box(function=intercut.Multilinear(14, [[0]], [1]), constraints=rows, **box))
    assert (found.choices.indices.tolist(), found.choices.lengths.tolist()) == ([0, 1, 2, 5, 7], [3, 2])
