"""Models that pick values, with all their points listed. They are larger than a list of all 0-1 points allows."""

import itertools
from dataclasses import dataclass

import networkx as nx
import numpy as np

import intercut


def _picks(groups, n):
    """Every way to take one entry of each group. An entry of -1 is no variable."""
    chosen = np.array(list(itertools.product(*groups)))
    points = np.zeros((len(chosen), n + 1))
    points[np.arange(len(chosen))[:, None], chosen] = 1
    return points[:, :n]


def _ones(groups, n):
    return np.array([np.isin(np.arange(n), group) for group in groups]) * 1.0


def choices(random):
    """Some allow no pick, and one is a single free variable."""
    sizes = [*random.integers(2, 5, 6), 1]
    groups, optional = np.split(np.arange(n := sum(sizes)), np.cumsum(sizes)[:-1]), [*(random.random(6) < 0.2), True]
    points = _picks([[*group, *[-1] * bool(may)] for group, may in zip(groups, optional, strict=True)], n)
    return points, _ones(groups, n), np.where(optional, -np.inf, 1), np.ones(7)


def assignment(random):
    """It is square, or has a column to spare. Some of its cells may be missing."""
    cells = np.arange(5 * (width := random.choice([5, 6]))).reshape(5, width)
    least = np.append(np.ones(5), np.full(width, 1 if width == 5 else -np.inf))
    points, there = _picks(cells, cells.size), random.random(cells.size) < random.choice([1, 0.85])
    matrix = _ones([*cells, *cells.T], cells.size)[:, there]
    return points[points[:, ~there].sum(axis=1) == 0][:, there], matrix, least, np.ones(5 + width)


def capacities(random):
    cells, sizes = np.arange(21).reshape(7, 3), random.integers(3, 30, 7) * random.choice([1, 0.37, 1001])
    matrix = np.vstack([_ones(cells, 21), _ones(cells.T, 21) * np.repeat(sizes, 3)])
    least = np.append(np.ones(7), np.full(3, random.choice([-np.inf, 0.2 * sizes.sum()])))
    return _picks(cells, 21), matrix, least, np.append(np.ones(7), np.full(3, 0.43 * sizes.sum()))


def paths(random):
    """Through an acyclic graph, some of whose arcs skip vertices. Each balance has either sign."""
    arcs = [(u, v) for u, v in itertools.combinations(range(13), 2) if v - u == 1 or random.random() < 1.5 / (v - u)]
    walks = [set(itertools.pairwise(path)) for path in nx.all_simple_paths(nx.DiGraph(arcs), 0, 12)]
    matrix = np.array([[(u == w) - (v == w) for u, v in arcs] for w in range(13)]) * (
        signs := random.choice([-1, 1], (13, 1))
    )
    sides = np.array([1, *[0] * 11, -1]) * signs[:, 0]
    return np.array([[arc in walk for arc in arcs] for walk in walks]) * 1.0, matrix, sides, sides


FAMILIES = (choices, assignment, capacities, paths)


@dataclass
class Listed:
    request: dict
    points: np.ndarray  # The feasible ones.
    values: np.ndarray

    def best(self, lower=0, upper=1):
        return self.values[((lower <= self.points) & (self.points <= upper)).all(axis=1)].max(initial=-np.inf)

    @property
    def slack(self):
        return 1e-13 * self.request["function"].size


def listed(family, seed):
    """With a sparse or dense objective, shuffled variables, and sometimes a further constraint or two."""
    random = np.random.default_rng([seed, FAMILIES.index(family)])
    points, matrix, least, most = family(random)
    n = points.shape[1]
    for _ in range(seed % 3):
        row = random.integers(-3, 8, n) * (random.random(n) < random.choice([0.1, 0.6]))
        side = np.quantile(points @ row, 0.6, method="lower")
        matrix, least, most = (
            np.vstack([matrix, row]),
            np.append(least, random.choice([-np.inf, side])),
            np.append(most, side),
        )
    order, activities = random.permutation(n), points @ matrix.T
    points = points[((least - 1e-9 <= activities) & (activities <= most + 1e-9)).all(axis=1)][:, order]
    costs = random.integers(-9, 10, (n, n)) if seed % 4 else random.normal(size=(n, n))
    costs = costs * (random.random((n, n)) < random.choice([0.04, 0.7])) * random.choice([1, 1, 0.37, 1e-10, 1e10])
    costs[tuple(random.integers(0, n, (2, 6)))] -= np.abs(costs).max() * random.choice([0, 0, 1e7])
    constant = random.choice([0, -1000]) * np.abs(costs).mean()
    function = intercut.Multilinear(n, np.argwhere(costs), costs[costs != 0], constant)
    request = {"function": function, "constraints": {"matrix": matrix[:, order], "lower": least, "upper": most}}
    return Listed(request, points, constant + ((points @ costs) * points).sum(axis=1))
