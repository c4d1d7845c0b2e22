"""Random bound requests, and their answers by enumeration."""

import numpy as np

import intercut


def all_values(function, lower, upper):
    """Every point of the box as a bit mask of its free variables, and f there, by a subset-sum transform."""
    free = np.flatnonzero(np.asarray(lower) < upper)
    bit = {j: 1 << k for k, j in enumerate(free.tolist())}
    values = np.zeros(1 << len(free))
    if isinstance(function, intercut.Cut):
        edges = [(i, j, w) for (i, j), w in zip(function.edges.tolist(), function.weights, strict=True) if i != j]
        terms = [term for i, j, w in edges for term in (([i], w), ([j], w), ([i, j], -2 * w))]
    else:
        terms = [([], function.constant), *zip(function.terms.tolist(), function.coefficients, strict=True)]
    for variables, coefficient in terms:
        if all(upper[j] for j in variables):
            values[sum(bit.get(j, 0) for j in set(variables))] += coefficient
    for k in range(len(free)):
        halves = values.reshape(-1, 2, 1 << k)
        halves[:, 1] += halves[:, 0]
    return values


def all_activities(row, lower, upper):
    """The same for a linear function. Each free variable doubles the list."""
    values = np.array([np.dot(row, lower)], float)
    for j in np.flatnonzero(np.asarray(lower) < upper):
        values = np.append(values, values + row[j])
    return values


def best_value(function, lower=None, upper=None, constraints=None, reduce=None, polynomial_constraints=()):
    """None if no point is feasible."""
    lower = np.zeros(function.n) if lower is None else lower
    upper = np.ones(function.n) if upper is None else upper
    values = all_values(function, lower, upper)
    for row, least, most in zip(*constraints.values(), strict=True) if constraints else ():
        activities, slack = all_activities(row, lower, upper), 1e-12 * np.abs(row).sum()
        values[activities < (-np.inf if least is None else least - slack)] = -np.inf
        values[activities > (np.inf if most is None else most + slack)] = -np.inf
    for row in polynomial_constraints:
        activities, slack = all_values(row["function"], lower, upper), 100 * tolerance(row["function"])
        values[
            (activities < row.get("lower", -np.inf) - slack) | (activities > row.get("upper", np.inf) + slack)
        ] = -np.inf
    return values.max() if np.isfinite(values.max()) else None


def random_rows(random, n, witness):
    matrix, lower, upper = [], [], []
    for _ in range(random.integers(1, 4)):
        row = [np.ones(n), random.integers(1, 30, n), random.integers(-3, 4, n), random.normal(size=n)][
            random.integers(4)
        ]
        row = row * (random.random(n) < random.choice([0.3, 1])) * random.choice([1, 1, 0.1, 1e-6, 1e7])
        centre, width = row @ witness, np.abs(row).max()
        centre += 3 * width * (random.random() < 0.1)
        sides = [(centre, centre), (None, centre), (centre - width / 3, None), (centre - width, centre + width)]
        least, most = sides[random.integers(4)]
        matrix, lower, upper = [*matrix, row], [*lower, least], [*upper, most]
    return {"matrix": np.array(matrix), "lower": lower, "upper": upper}


def random_request(seed, degree=2, sizes=(16, 20)):
    """It has too many free variables for the semidefinite method to enumerate at once."""
    random = np.random.default_rng(seed)
    free = int(random.integers(*sizes))
    n = free + int(random.integers(0, 4))
    count = int(random.choice([2 * n, 8 * n]))
    weights = [random.integers(-9, 10, count), random.normal(size=count), random.integers(1, 900, count) / 100][
        seed % 3
    ]
    weights = weights * random.choice([1, 1, 1, 1e-10, 1e10, 0.3])
    if degree == 2 and seed % 4 == 0:
        function = intercut.Cut(n, random.integers(0, n, (count, 2)), weights)
    else:
        signs = random.choice([-1, 1], count)
        constant = random.choice([0, 0.37, -1000]) * np.abs(weights).max()
        function = intercut.Multilinear(n, random.integers(0, n, (count, degree)), signs * weights, constant)
    witness, fixed = random.integers(0, 2, n), random.permutation(n) >= free
    request = {"function": function, "lower": witness * fixed, "upper": np.where(fixed, witness, 1)}
    request["reduce"] = seed % 7 == 6  # Most are to reach the methods as they are.
    return request | ({"constraints": random_rows(random, n, witness)} if seed % 5 < 3 else {})


def with_polynomial_rows(seed, degree=2, sizes=(12, 18)):
    """Rows of few or of all variables, which cut off the optimum that the request would have without them."""
    request, random = random_request(seed, degree, sizes), np.random.default_rng([seed, 1])
    n, rows = request["function"].n, []
    witness = random.integers(request["lower"], request["upper"] + 1)
    for _ in range(random.integers(1, 4)):
        own = random.permutation(n)[: random.choice([5, n, n])]
        weights = random.integers(-5, 9, 3 * len(own)) * random.choice([1, 1, 0.37, 1e-7, 1e8])
        terms = random.choice(own, (len(weights), random.choice([1, 2, 2, 2, 3])))
        function = intercut.Multilinear(n, terms, weights, random.choice([0, 3]) * weights[0])
        function = intercut.Cut(n, terms, weights) if terms.shape[1] == 2 and random.random() < 0.2 else function
        centre, width = function.value(witness), np.abs(weights).max()
        sides = [
            {"upper": centre},
            {"lower": centre},
            {"lower": centre, "upper": centre},
            {"upper": centre - 4 * width},
        ]
        rows.append({"function": function, **sides[random.integers(4)]})
    return request | {"polynomial_constraints": rows}


def with_tight_rows(seed):
    """An assignment, choices with conflicts, or a partition, beside free variables and sometimes other rows."""
    request, random = random_request(seed, sizes=(16, 18)), np.random.default_rng([seed, 2])
    n = request["function"].n
    square, order = np.arange(16).reshape(4, 4), random.permutation(n)
    sets = [*square, *square.T] if seed % 3 == 0 else [*square[:3], *(random.permutation(16)[:4] for _ in range(3))]
    matrix = np.array([np.isin(np.arange(n), order[own]) for own in sets]) * 1.0
    lower = [1] * len(sets) if seed % 3 < 2 else [1, 1, 1, None, None, None]
    rows = request.get("constraints") if seed % 4 == 1 else None
    rows = rows or {"matrix": np.zeros((0, n)), "lower": [], "upper": []}
    sides = {"lower": lower + rows["lower"], "upper": [1] * len(sets) + rows["upper"]}
    return request | {"constraints": {"matrix": np.vstack([matrix, rows["matrix"]]), **sides}}


def tolerance(function):
    """For the rounding in this file's own sums."""
    polynomial = function.polynomial
    return 1e-14 * (abs(polynomial.constant) + np.abs(polynomial.linear).sum() + np.abs(polynomial.coefficients).sum())


def check(reply, request, best):
    """The bound holds, and the solution is what it claims to be."""
    slack = tolerance(request["function"])
    assert reply.status != "skipped"
    if best is not None:
        assert reply.bound is not None
        assert reply.bound >= best - slack
    if reply.solution is not None:
        at_solution = best_value(**request | {"lower": reply.solution, "upper": reply.solution})
        assert ((request["lower"] <= reply.solution) & (reply.solution <= request["upper"])).all()
        assert abs(at_solution - reply.value) <= slack
    if reply.status == "optimal":
        assert reply.bound - 100 * slack <= best <= reply.value + 100 * slack
    if reply.branch is not None:
        assert request["lower"][reply.branch] < request["upper"][reply.branch]
