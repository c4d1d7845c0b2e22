"""Linear models of facility location and coverage, and near misses, against HiGHS."""

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import intercut
from intercut.cvxpy import Intercut
from intercut.options import Options
from intercut.program.constraints import Constraint
from intercut.program.data import Program
from intercut.program.problem import Problem
from intercut.program.reductions.facilities import as_facility
from intercut.solving.entry import solve_problem
from submodular_cases import FORCED
from tree_cases import tuned

SITES = 6
MISSES = ("capacity", "small M", "half link", "two servers", "least share", "most share", "shared", "continuous site")
MISSES += ("twice covered", "weak cover", "roomy cover", "spare variable")


class Model:
    """Its gains are maximised. The first variables open the sites."""

    def __init__(self, random, miss):
        self.random, self.miss, self.rows = random, miss, []
        self.columns = [[0, 1, True, -random.integers(4) * (random.random() < 0.5)] for _ in range(SITES)]
        self.add(dict.fromkeys(range(SITES), 1), random.choice([-np.inf, 2]), random.integers(2, 4))
        self.links = [[] for _ in range(SITES)]
        for i in range(14):
            assigns = i == 0 and miss not in MISSES[8:11]
            (self.assigned if assigns or (i > 0 and random.random() < 0.6) else self.covered)(
                i, miss if i == 0 else None
            )
        for j, served in enumerate(self.links):
            if served and (miss == "small M" or random.random() < 0.3):
                self.add(dict.fromkeys(served, 1) | {j: -len(served) + (miss == "small M") / 2}, -np.inf, 0)
            else:
                for z in served:
                    self.add({z: 1, j: -0.5 if miss == "half link" else -1}, -np.inf, 0)
        if miss == "capacity":
            self.add({z: 2 + z % 3 for z in self.links[0]} | {0: -3}, -np.inf, 0)
        if miss == "spare variable":
            self.add({self.variable(0, 9, False, 1): 1, 0: -3, 1: 2}, -np.inf, 2.5)
        self.columns[0][2] = miss != "continuous site"

    def variable(self, *column):
        self.columns.append(list(column))
        return len(self.columns) - 1

    def add(self, terms, lower, upper):
        scale = self.random.choice([1, 1, -1, 4, -0.5])
        self.rows.append(({j: scale * a for j, a in terms.items()}, *sorted([scale * lower, scale * upper])))

    def assigned(self, i, miss):
        random, terms = self.random, {}
        sense, whole = random.integers(3), random.random() < 0.3 and not miss
        own = i if 0 < i < SITES and random.random() < 0.3 else None
        sparse = i > 0 and random.random() < 0.15
        for j in [*range(SITES), *[None] * (random.random() < 0.3), *[2] * (random.random() < 0.1)]:
            if j is not None and j == own:
                terms[j] = 1
            elif not sparse or j in (1, 3, None):
                gain = random.choice([random.integers(9), random.uniform(0, 9)]) - (9 if sense == 2 else 3)
                z = self.variable(0, 1 if whole else random.choice([1, np.inf]), whole, gain)
                terms[z] = 1
                if j is not None:
                    self.links[j].append(z)
        first = min(terms)
        if miss in ("least share", "most share"):
            self.columns[first][:2] = (0.2, 1) if miss == "least share" else (0, 0.5)
        if miss == "shared":
            self.add({first: 1, first + 1: 1, 4: 1}, -np.inf, 1.5)
        total = 2 if miss == "two servers" else 1
        self.add(terms, -np.inf if sense == 1 else total, np.inf if sense == 2 else total)

    def covered(self, _, miss):
        random = self.random
        sets = {j: random.choice([1, 1, 2]) for j in range(SITES) if miss or random.random() < 0.3}
        sets |= {0: 0.5} if miss == "weak cover" else {}
        whole, weight = random.random() < 0.5 and not miss, random.integers(1, 9)
        if miss == "twice covered":
            self.add(sets | {self.variable(0, 1, False, weight): -3}, 0, np.inf)
        elif miss or random.random() < 0.6:
            z = self.variable(
                0 if whole else random.choice([0, -np.inf]), 2 if miss == "roomy cover" else 1, whole, weight
            )
            self.add(sets | {z: -1}, 0, np.inf)
        else:
            self.add(sets | {self.variable(0, 1, whole, -weight): 1}, 1, np.inf)

    def optimum(self):
        (lower, upper, whole, gains), matrix = (
            np.array(self.columns, float).T,
            np.zeros((len(self.rows), len(self.columns))),
        )
        for own, (terms, _, _) in zip(matrix, self.rows, strict=True):
            own[list(terms)] = list(terms.values())
        rows = LinearConstraint(matrix, *np.array([sides for _, *sides in self.rows]).T)
        found = milp(
            -gains, integrality=whole, bounds=Bounds(lower, upper), constraints=rows, options={"mip_rel_gap": 0}
        )
        return -found.fun if found.success else None

    def program(self, sign):
        lower, upper, whole, gains = np.array(self.columns, float).T
        objective = {(j,): sign * a for j, a in enumerate(gains.tolist()) if a} | {(): sign * 7.0}
        rows = [
            Constraint({(j,): float(a) for j, a in own.items()}, float(low), float(high))
            for own, low, high in self.rows
        ]
        return Program(lower, upper, whole > 0, objective, sign > 0, rows)


def solved(program, source):
    return solve_problem(Problem(program, dict(enumerate(range(len(program.lower))))), Options(client=source))


@pytest.mark.parametrize("seed", range(60))
def test_a_textbook_model_is_found_however_it_is_written(local, seed):
    model, sign = Model(np.random.default_rng(seed), None), (-1) ** seed
    outcome = solved(model.program(sign), local if seed % 3 else intercut.Local(tuning=FORCED))
    assert (outcome.status, outcome.route) == ("optimal", "planes")
    assert sign * outcome.primal_bound == pytest.approx(7 + model.optimum(), abs=1e-5)


@pytest.mark.parametrize("miss", MISSES)
def test_a_near_miss_is_left_alone(local, miss):
    models = [Model(np.random.default_rng(seed), miss) for seed in range(10)]
    assert [as_facility(model.program(1)) for model in models] == [None] * 10
    assert solved(models[0].program(1), local).primal_bound == pytest.approx(7 + models[0].optimum(), abs=1e-4)


@pytest.mark.parametrize("sides", [(3.0, np.inf), (0.0, np.inf)], ids=["binding", "redundant"])
def test_unused_continuous_variables_do_not_make_a_knapsack_a_facility_model(sides):
    knapsack = Constraint({(0,): 2.0, (1,): 3.0, (2,): 4.0}, *sides)
    objective, integral = {(0,): 1.0, (1,): 2.0, (2,): 3.0}, np.arange(6) < 3
    assert as_facility(Program(np.zeros(6), np.ones(6), integral, objective, False, [knapsack])) is None


def test_scip_joins_a_search_that_is_slow_on_the_model_as_it_was_written(local):
    source = intercut.Local(tuning=FORCED)
    tuned(source, head_start=0, allowance=1e12, on_course=0, least_call_work=1, long_call_work=1)
    model = Model(np.random.default_rng(4), None)
    outcome = solved(model.program(1), source)
    assert "SCIP" in outcome.route
    assert (outcome.status, outcome.primal_bound) == ("optimal", pytest.approx(7 + model.optimum(), abs=1e-5))


def test_k_medoids_and_coverage_through_cvxpy(local):
    random, n = np.random.default_rng(0), 25
    points = random.random((n, 2))
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    x, y, z = cp.Variable((n, n), nonneg=True), cp.Variable(n, boolean=True), cp.Variable(n, boolean=True)
    rows = [cp.sum(x, axis=1) == 1, x <= np.ones((n, 1)) @ y[None, :], cp.sum(y) == 3]
    medoids = cp.Problem(cp.Minimize(cp.sum(cp.multiply(apart, x))), rows)
    coverage = cp.Problem(cp.Maximize(random.integers(1, 9, n) @ z), [z <= (apart > 0.9) @ y, cp.sum(y) <= 2])
    for problem in (medoids, coverage):
        expected = problem.solve(solver="HIGHS", mip_rel_gap=0)
        assert problem.solve(solver=Intercut(client=local)) == pytest.approx(expected)
        assert problem.solver_stats.extra_stats["route"] == "planes"
        assert all(row.value() for row in problem.constraints)
