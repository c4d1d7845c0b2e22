"""Where SCIP's tolerances begin to lose optima."""

import multiprocessing

import numpy as np
from pyscipopt import Model, quicksum

from benchmarks.harness.tables import heading, row

__all__ = ["scip_range"]

N = 14
POINTS = np.arange(2**N)[:, None] >> np.arange(N) & 1
EXPONENTS = {"constraints": (5, 6, 7), "penalties": (9, 10, 11, 12, 13), "objective": (-5, -6, -7, -8)}


def loss(kind: str, exponent: int, seed: int) -> float:
    """How far SCIP's bound is below the optimum, or NaN if SCIP does not finish."""
    random, size, model = np.random.default_rng([seed, 10 * abs(exponent)]), 10.0**exponent, Model()
    model.hideOutput()
    model.setParam("limits/time", 2)
    x, planted, feasible = [model.addVar(vtype="B") for _ in range(N)], random.integers(0, 2, N), POINTS[:, 0] < 2
    for equation in random.random(3) < 0.3:
        most = int(size) if kind == "constraints" else 20
        close = random.integers(-2, 3, N) * (most // 2) + random.integers(-3, 4, N)
        weights = np.where(random.random(N) < 0.5, close, random.integers(0, most, N)) * (random.random(N) < 0.7)
        side = int(weights @ planted + (0 if equation else random.integers(0, 3)))
        activity = quicksum(a * own for a, own in zip(weights.tolist(), x, strict=True))
        model.addCons(activity == side if equation else activity <= side)
        feasible &= POINTS @ weights == side if equation else POINTS @ weights <= side
    costs = random.normal(0, size, (N, N)) if kind == "objective" else random.integers(-9, 10, (N, N)) * 1.0
    costs += random.integers(-2, 3, (N, N)) * size * (kind == "penalties")
    costs *= np.eye(N) + np.triu(random.random((N, N)) < 0.2 * (kind != "constraints"), 1)
    terms = []
    for i, j in np.argwhere(costs).tolist():
        terms.append(float(costs[i, j]) * (product := x[i] if i == j else model.addVar(vtype="B")))
        if i != j:
            model.addConsAnd([x[i], x[j]], product)
    model.setObjective(quicksum(terms), "maximize")
    try:
        model.optimize()
    except Exception:  # PySCIPOpt raises a plain one.
        return np.nan
    best = ((POINTS @ costs) * POINTS).sum(axis=1)[feasible].max()
    return np.nan if model.getStatus() == "timelimit" else float(best - model.getDualbound())


def losses(kind: str, exponent: int, count: int) -> list[float]:
    """In another process, since SCIP may not keep its time limit on such numbers."""
    found: list[float] = []
    while len(found) < count:
        with multiprocessing.Pool(1) as pool:
            try:
                while len(found) < count:
                    found.append(pool.apply_async(loss, (kind, exponent, len(found))).get(timeout=5))
            except multiprocessing.TimeoutError:
                found.append(np.nan)
    return found


def scip_range(count: int = 200) -> None:
    """How often SCIP alone loses the optimum of 14 binary variables, by the size of the model's numbers."""
    heading("numbers", "size", "lost", "worst loss", "not finished")
    for name, exponents in EXPONENTS.items():
        for power in exponents:
            own = np.array(losses(name, power, count))
            lost = own[own > (1e-6 * 10.0**power if name == "objective" else 0.5)]
            row(name, f"1e{power}", len(lost), lost.max(initial=0), np.isnan(own).sum())
