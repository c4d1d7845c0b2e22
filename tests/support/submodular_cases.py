"""Random `Facility`, `Concave` and `Entropy` functions, with every value computed from the definition.

Run it with a number of seeds, to check that many requests against enumeration.
"""

import sys
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

import intercut
from bound_cases import random_rows
from intercut_core.tuning import Tuning
from oracles import binary_points

KINDS = ("facility", "concave", "entropy")
SHAPES = {"sqrt": np.sqrt, "log1p": np.log1p, "saturating": lambda v: -np.expm1(-v), "capped": lambda v: v.clip(0, 1)}
FORCED = Tuning(plane_steps=0.01, plane_heuristics=False)


class Case(NamedTuple):
    function: object
    points: np.ndarray
    values: np.ndarray
    tolerance: float  # For the rounding in `values`.

    def value(self, x):
        return self.values[int(np.asarray(x) @ 2 ** np.arange(self.function.n)[::-1])]


def _matrix(random, n):
    m = int(random.integers(1, 4 * n))
    entries = [random.integers(0, 9, (m, n)), random.random((m, n)), random.integers(1, 9, (m, 1)) * np.ones(n)]
    entries += [random.integers(0, 900, (m, n)) / 100, random.exponential(size=(m, n)) ** 6]
    matrix = entries[random.integers(5)] * (random.random((m, n)) < random.choice([0.2, 0.5, 1]))
    matrix = matrix[:, random.integers(0, n, n)] if random.random() < 0.2 else matrix
    return matrix * random.choice([1, 1, 1, 0.3, 1e-9, 1e9])


def _entropy(random, points):
    """And its values. The rank of a set is that of its rows of an integer factor, which rounding cannot blur."""
    n, style = points.shape[1], random.integers(4)
    factor = random.integers(-3, 4, (n, n + 3 if style == 0 else random.integers(1, 6))) * 1.0
    factor = factor[random.integers(0, n, n)] * (random.random((n, 1)) < 0.9) if style == 1 else factor
    covariance, places = factor @ factor.T, random.random((n, 2))
    if style == 3:
        covariance = np.exp(-6 * ((places[:, None] - places) ** 2).sum(axis=2)) + random.choice([1e-3, 0.1]) * np.eye(n)
    padded = covariance * points[:, :, None] * points[:, None] + np.eye(n) * (1 - points[:, None])
    units = np.exp(random.normal(size=n) * random.choice([0, 1, 8])) * random.choice([1, 1, 0.3, 1e-6])
    values = np.linalg.slogdet(padded)[1] + points @ (2 * np.log(units))
    if style < 3:
        values[np.linalg.matrix_rank(factor * points[:, :, None]) < points.sum(axis=1)] = -np.inf
    return covariance * np.outer(units, units), values


def random_case(random, kind, n):
    points, options = binary_points(n), {}
    if kind == "entropy":
        matrix, values = _entropy(random, points)
    elif kind == "facility":
        matrix = _matrix(random, n)
        values = (matrix * points[:, None]).max(axis=2).sum(axis=1)
    else:
        matrix, shape = _matrix(random, n), str(random.choice(list(SHAPES)))
        matrix = matrix / (matrix.max() or 1) if random.random() < 0.6 else matrix
        weights = random.integers(0, 4, len(matrix)) if random.random() < 0.5 else np.ones(len(matrix))
        values, options = SHAPES[shape](points @ matrix.T) @ weights, {"shape": shape, "weights": weights}
    size = 1.0 if kind == "entropy" else values.max()
    if random.random() < 0.5:
        linear = random.normal(-0.5, 1, n) * size / 6
        options["linear"] = np.round(linear) if size > 30 else linear
        values = values + points @ options["linear"]
    matrix = csr_array(matrix) if random.random() < 0.3 else matrix
    return Case(
        getattr(intercut, kind.title())(matrix, **options),
        points,
        values,
        size * (1e-8 if kind == "entropy" else 1e-12),
    )


def random_constraints(random, n):
    """None, a number to choose, that with a budget or quotas, or rows of any kind."""
    witness, style = random.integers(0, 2, n) * (random.random(n) < 0.7), random.integers(5)
    k, costs, groups = witness.sum(), random.integers(1, 30, n), random.integers(0, 3, n) == np.arange(3)[:, None]
    if style == 0:
        return {"matrix": np.ones((1, n)), "lower": [k if random.random() < 0.7 else None], "upper": [k]}
    if style == 1:
        return {
            "matrix": np.array([np.ones(n), costs]),
            "lower": [random.integers(k + 1), None],
            "upper": [k, costs @ witness],
        }
    if style == 2:
        return {
            "matrix": np.vstack([np.ones(n), groups]),
            "lower": [k, *(groups @ witness // 2)],
            "upper": [k, *(groups @ witness + 1)],
        }
    return random_rows(random, n, witness) if style == 3 else None


def feasible_values(case, lower=0, upper=1, constraints=None, **_):
    """Minus infinity at the other points."""
    holds = ((case.points >= lower) & (case.points <= upper)).all(axis=1)
    for row, least, most in zip(*constraints.values(), strict=True) if constraints else ():
        activities, slack = case.points @ row, 1e-12 * np.abs(row).sum()
        holds &= (least is None or activities >= least - slack) & (most is None or activities <= most + slack)
    return np.where(holds, case.values, -np.inf)


def random_request(seed, kind):
    random = np.random.default_rng([seed, KINDS.index(kind)])
    n = int(random.integers(1, 12) if seed % 5 == 0 else random.integers(9, 12))
    case, fixed, witness = random_case(random, kind, n), random.random(n) < 0.1, random.integers(0, 2, n)
    box = {"lower": witness * fixed, "upper": np.where(fixed, witness, 1)}
    return case, {"function": case.function, **box, "constraints": random_constraints(random, n)}, random


def check(reply, case, request):
    """The bound holds, the solution is what it claims, and the parts hold whatever is better."""
    values, resolution = feasible_values(case, **request), 4 * case.function.grid.error + case.tolerance
    best, found = values.max(), -np.inf if reply.value is None else reply.value
    assert best == -np.inf if reply.status == "infeasible" else reply.bound >= best - case.tolerance
    if reply.solution is not None:
        assert abs(case._replace(values=values).value(reply.solution) - found) <= case.tolerance
    if reply.status == "optimal":
        assert reply.bound <= found + resolution
    if reply.branch is not None:
        assert request["lower"][reply.branch] < request["upper"][reply.branch]
    if reply.parts is not None and best > max(found, request.get("cutoff", -np.inf)) + resolution:
        inside = [feasible_values(case._replace(values=values), *part[:2]).max() for part in reply.parts]
        assert max(inside) >= best - case.tolerance
        assert all(part.bound >= own - case.tolerance for part, own in zip(reply.parts, inside, strict=True))


def check_seed(seed, kind):
    """Returns the nodes of its forced tree."""
    case, request, random = random_request(seed, kind)
    best, usual, forced = feasible_values(case, **request).max(), intercut.Local(), intercut.Local(tuning=FORCED)
    for source in (usual, forced):
        reply = source.bound(**request, work=1e10)
        check(reply, case, request)
        assert reply.status == ("optimal" if best > -np.inf else "infeasible")
    cutoff = {"cutoff": best - random.choice([0, 0.1]) * abs(best)} if best > -np.inf and seed % 2 else {}
    for source, work in ((usual, None), (usual, 0), (forced, 0), (forced, 3e5), (forced, 6e5)):
        check(stopped := source.bound(**request | cutoff, work=work, split=work is not None), case, request | cutoff)
    if stopped.state is not None or (stopped := forced.bound(**request, work=0)).state is not None:
        numbers = np.frombuffer(stopped.state, offset=4)
        for size in (1, 30, 1e100):
            noise = np.append(size * random.normal(size=len(numbers) - 1), random.integers(2))
            state, work = stopped.state[:4] + noise.tobytes(), random.choice([0, 4e5, 1e10])
            check(forced.bound(**request, state=state, work=work, split=True), case, request)
    return reply.nodes


if __name__ == "__main__":
    for kind in KINDS:
        nodes = []
        for seed in range(int(sys.argv[1])):
            try:
                nodes.append(check_seed(seed, kind))
            except AssertionError:
                print(f"{kind}, seed {seed}: wrong")
        print(f"{kind}: {len(nodes)} of {sys.argv[1]} right, with {sum(nodes)} nodes in their forced trees")
