"""PySCIPOpt models that suit SCIP's LP, on which Intercut should cost little."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import Model, quickprod, quicksum

Random = np.random.Generator


def minimising(model: Any, random: Random, x: list[Any], products: int, degree: int = 2, lowest: int = 1) -> Any:
    """With a random cost for each variable, and for some products."""
    t, factors = model.addVar(lb=None), (random.choice(len(x), degree, replace=False) for _ in range(products))
    nonlinear = quicksum(int(random.integers(lowest, 20)) * quickprod(x[j] for j in own) for own in factors)
    model.addCons(t >= nonlinear + quicksum(int(random.integers(lowest, 60)) * v for v in x))
    model.setObjective(t)
    return model


def facility_location(random: Random, sites: int, customers: int) -> Any:
    model = Model()
    opened, served = list(model.addMatrixVar(sites, vtype="B")), model.addMatrixVar((customers, sites), vtype="B")
    model.addConss([quicksum(row) == 1 for row in served])
    model.addConss([v <= site for row in served for v, site in zip(row, opened, strict=True)])
    model.addCons(quicksum(opened) <= sites // 3)
    return minimising(model, random, [*opened, *served.flat], 10 * customers)


def set_partitioning(random: Random, items: int, sets: int) -> Any:
    model = Model()
    members = [*np.array_split(random.permutation(items), items // 4)]
    members += [random.choice(items, random.integers(2, 6), replace=False) for _ in range(sets - len(members))]
    x = list(model.addMatrixVar(sets, vtype="B"))
    model.addConss([quicksum(v for v, own in zip(x, members, strict=True) if i in own) == 1 for i in range(items)])
    return minimising(model, random, x, 4 * sets)


def path(random: Random, side: int) -> Any:
    model, places = Model(), list(itertools.product(range(side), repeat=2))
    steps = [((i, j), head) for i, j in places for head in ((i + 1, j), (i, j + 1)) if max(head) < side]
    arcs = {step: model.addVar(vtype="B") for step in steps}
    for place in places:
        flow = quicksum((1 if tail == place else -1) * v for (tail, head), v in arcs.items() if place in (tail, head))
        model.addCons(flow == (place == places[0]) - (place == places[-1]))
    return minimising(model, random, list(arcs.values()), 4 * len(arcs))


def sparse_quartic(random: Random, n: int) -> Any:
    model = Model()
    return minimising(model, random, list(model.addMatrixVar(n, vtype="B")), 2 * n, 4, -60)


def contradiction(random: Random, n: int) -> Any:
    model = Model()
    x = list(model.addMatrixVar(2 * n, vtype="B"))
    model.addConss([quicksum(x) >= n + 1, quicksum(x[:n]) <= n // 2, quicksum(x[n:]) <= n - n // 2])
    return minimising(model, random, x, n * n // 2, 2, -20)


def seeded(make: Callable[..., Any], *sizes: int) -> tuple[str, Callable[[], Any]]:
    return f"{make.__name__} {' '.join(map(str, sizes))}", lambda: make(np.random.default_rng(0), *sizes)


MODELS = [
    seeded(facility_location, 12, 40),
    seeded(facility_location, 24, 80),
    seeded(set_partitioning, 40, 200),
    seeded(set_partitioning, 60, 600),
    seeded(path, 12),
    seeded(path, 24),
    seeded(sparse_quartic, 100),
    seeded(sparse_quartic, 600),
    seeded(contradiction, 25),
]
