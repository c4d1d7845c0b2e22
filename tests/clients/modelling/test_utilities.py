"""Concave utilities as Pyomo's, CVXPY's and SCIP's users write them, and near misses, against enumeration."""

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest

import intercut.pyomo  # noqa: F401 - it registers the solver
from intercut import scip
from intercut.cvxpy import Intercut
from oracles import binary_points

N, K = 8, 3
POINTS = binary_points(N)[binary_points(N).sum(axis=1) <= K]
# Each takes a library's functions, a row's mass and its number. The first four are found.
TERMS = {
    "sqrt": lambda m, v, i: (1 + i) * m.sqrt(v),
    "log": lambda m, v, i: m.log(2 + i + v),
    "exp": lambda m, v, i: 1 - 3 * m.exp(i / 4 - v),
    "scaled sqrt": lambda m, v, i: m.sqrt(4 * v) / 2,
    "shifted sqrt": lambda m, v, i: m.sqrt(v + 1),
    "convex": lambda m, v, i: m.exp(v),
    "one negative weight": lambda m, v, i: (i - 0.5) * m.log(1 + v),
    "falling": lambda m, v, i: m.log(9 - v),
    "two shapes": lambda m, v, i: m.log(1 + v) if i else m.sqrt(v),
}


def data(seed):
    random = np.random.default_rng(seed)
    return (0.1 + random.random((5, N))) * (random.permutation(5 * N).reshape(5, N) % 2), random.normal(0, 0.2, N)


def total(term, library, matrix, costs, x):
    masses = [sum(a * x[j] for j, a in enumerate(row.tolist()) if a) for row in matrix]
    return sum(term(library, v, i) for i, v in enumerate(masses)) + sum(a * x[j] for j, a in enumerate(costs.tolist()))


@pytest.mark.parametrize(("seed", "name"), list(enumerate(TERMS)))
def test_pyomo(local, seed, name):
    model, sign = pyo.ConcreteModel(), (-1) ** seed
    model.x = pyo.Var(range(N), domain=pyo.Binary)
    model.size = pyo.Constraint(expr=sum(model.x.values()) <= K)
    model.value = pyo.Objective(expr=sign * total(TERMS[name], pyo, *data(seed), model.x), sense=-sign)
    results = pyo.SolverFactory("intercut").solve(model, client=local)
    assert sign * pyo.value(model.value) == pytest.approx(total(TERMS[name], np, *data(seed), POINTS.T).max())
    assert results.solver.termination_condition == "optimal"


@pytest.mark.parametrize(("seed", "name"), list(enumerate(TERMS)))
@pytest.mark.parametrize("cap", [None, 3.0])
def test_scip(local, seed, name, cap):
    model = pyscipopt.Model()
    x, t = [model.addVar(vtype="B") for _ in range(N)], model.addVar(lb=None, ub=cap)
    model.addCons(sum(x) <= K)
    model.addCons(2 * t <= 2 * total(TERMS[name], pyscipopt, *data(seed), x))
    model.setObjective(t, "maximize")
    model.hideOutput()
    outcome, best = scip.solve(model, local), total(TERMS[name], np, *data(seed), POINTS.T).max()
    assert (outcome.status, outcome.primal_bound) == ("optimal", pytest.approx(min(best, cap or np.inf), rel=1e-5))
    assert any("concave function" in note for note in outcome.reductions) == (seed < 4 and cap is None)


@pytest.mark.parametrize("cap", [None, 0.9])
def test_cvxpy(local, cap):
    (matrix, costs), x, roots = data(0), cp.Variable(N, boolean=True), cp.Variable(5)
    rows = [] if cap is None else [roots <= cp.sqrt(matrix @ x), roots <= cap]
    problem = cp.Problem(
        cp.Maximize(cp.sum(roots if cap else cp.sqrt(matrix @ x)) + costs @ x), [cp.sum(x) <= K, *rows]
    )
    best = (np.sqrt(POINTS @ matrix.T).clip(0, cap).sum(axis=1) + POINTS @ costs).max()
    assert problem.solve(solver=Intercut(client=local)) == pytest.approx(best, rel=1e-5)
    assert (problem.solver_stats.extra_stats["route"] == "planes") == (cap is None)
