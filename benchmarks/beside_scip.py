"""A user's model with and without `attach`, side by side on one thread.

    python benchmarks/beside_scip.py [FILE...] [--time-limit SECONDS]

Without files, it makes models that suit an LP. Intercut gets twice SCIP's time limit, and a second. It keeps up if it
ends within twice SCIP's time and a second, or, where SCIP does not end, if its solution is no worse.
"""

import argparse
import itertools
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pyscipopt import Model, quickprod, quicksum
from threadpoolctl import threadpool_limits

import intercut
import intercut.scip
from sparse import heading

Chance = np.random.Generator


def minimising(model: Any, chance: Chance, x: list[Any], products: int, degree: int = 2, lowest: int = 1) -> Any:
    """With a random cost for each variable, and for some products."""
    t, factors = model.addVar(lb=None), (chance.choice(len(x), degree, replace=False) for _ in range(products))
    nonlinear = quicksum(int(chance.integers(lowest, 20)) * quickprod(x[j] for j in own) for own in factors)
    model.addCons(t >= nonlinear + quicksum(int(chance.integers(lowest, 60)) * v for v in x))
    model.setObjective(t)
    return model


def facility_location(chance: Chance, sites: int, customers: int) -> Any:
    model = Model()
    opened, served = list(model.addMatrixVar(sites, vtype="B")), model.addMatrixVar((customers, sites), vtype="B")
    model.addConss([quicksum(row) == 1 for row in served])
    model.addConss([v <= site for row in served for v, site in zip(row, opened, strict=True)])
    model.addCons(quicksum(opened) <= sites // 3)
    return minimising(model, chance, [*opened, *served.flat], 10 * customers)


def set_partitioning(chance: Chance, items: int, sets: int) -> Any:
    model = Model()
    members = [*np.array_split(chance.permutation(items), items // 4)]
    members += [chance.choice(items, chance.integers(2, 6), replace=False) for _ in range(sets - len(members))]
    x = list(model.addMatrixVar(sets, vtype="B"))
    model.addConss([quicksum(v for v, own in zip(x, members, strict=True) if i in own) == 1 for i in range(items)])
    return minimising(model, chance, x, 4 * sets)


def path(chance: Chance, side: int) -> Any:
    model, places = Model(), list(itertools.product(range(side), repeat=2))
    steps = [((i, j), head) for i, j in places for head in ((i + 1, j), (i, j + 1)) if max(head) < side]
    arcs = {step: model.addVar(vtype="B") for step in steps}
    for place in places:
        flow = quicksum((1 if tail == place else -1) * v for (tail, head), v in arcs.items() if place in (tail, head))
        model.addCons(flow == (place == places[0]) - (place == places[-1]))
    return minimising(model, chance, list(arcs.values()), 4 * len(arcs))


def sparse_quartic(chance: Chance, n: int) -> Any:
    model = Model()
    return minimising(model, chance, list(model.addMatrixVar(n, vtype="B")), 2 * n, 4, -60)


def contradiction(chance: Chance, n: int) -> Any:
    model = Model()
    x = list(model.addMatrixVar(2 * n, vtype="B"))
    model.addConss([quicksum(x) >= n + 1, quicksum(x[:n]) <= n // 2, quicksum(x[n:]) <= n - n // 2])
    return minimising(model, chance, x, n * n // 2, 2, -20)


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


def solved(model: Any, seconds: float, local: intercut.Local | None) -> tuple[bool, float, float]:
    """Whether it ended, its value as a minimum, and its time."""
    model.hideOutput()
    model.setParam("limits/time", seconds)
    started = time.perf_counter()
    if local is not None:
        intercut.scip.attach(model, local)
    model.optimize()
    value = model.getPrimalbound() * (1 if model.getObjectiveSense() == "minimize" else -1)
    return model.getStatus() != "timelimit", value, time.perf_counter() - started


def read(file: Path) -> Any:
    model = Model()
    model.hideOutput()
    model.readProblem(str(file))
    return model


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--time-limit", type=float, default=5)
    arguments, source = parser.parse_args(), intercut.Local(threads=1)
    source.check()
    heading("model", "SCIP alone", "Intercut", "keeps up")
    with threadpool_limits(1):
        for name, build in [(file.name, partial(read, file)) for file in arguments.files] or MODELS:
            runs = solved(build(), arguments.time_limit, None), solved(build(), 2 * arguments.time_limit + 1, source)
            (ended, theirs, allowed), (_, ours, seconds) = runs
            kept_up = ours <= theirs + 1e-6 * max(1, abs(theirs)) and (not ended or seconds <= 2 * allowed + 1)
            cells = (f"{value:.8g}, " + (f"{taken:.2f} s" if done else "limit") for done, value, taken in runs)
            print(f"| {name} | {' | '.join(cells)} | {'yes' if kept_up else 'no'} |", flush=True)
