"""CVXPY's problems, against enumeration through CVXPY's own expressions."""

import itertools

import cvxpy as cp
import numpy as np
import pytest

from intercut.cvxpy import Intercut


def route_of(problem):
    return problem.solver_stats.extra_stats["route"]


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_that_of_enumeration(local, seed):
    random = np.random.default_rng(seed)
    x, k = cp.Variable((2, 2), boolean=True), cp.Variable(2, integer=True, bounds=[-1, 2] if seed % 2 else None)
    z, (a, f) = cp.hstack([cp.vec(x, order="C"), k]), random.integers(-3, 4, (2, 5, 6))
    b = random.normal(size=5) * 4
    misfit = [cp.sum_squares(a @ z - b), cp.quad_form(z, a.T @ a) - b @ a @ z, cp.norm1(a @ z - b), cp.norm(a @ z - b)]
    risk = [cp.quad_form(z, f.T @ f) <= 60, cp.sum_squares(f @ z) <= 60, cp.norm(f @ z) <= 7.5][seed % 3]
    objective = cp.Minimize(misfit[seed % 4] + 3) if seed < 6 else cp.Maximize(3 - misfit[seed % 4])
    problem, values = cp.Problem(objective, [risk, k >= -1, k <= 2, cp.sum(x) >= 1]), []
    for point in itertools.product(*[(0, 1)] * 4, *[range(-1, 3)] * 2):
        x.value, k.value = np.reshape(point[:4], (2, 2)), np.array(point[4:])
        values += [objective.value] * all(row.value() for row in problem.constraints)
    assert problem.solve(solver=Intercut()) == pytest.approx(min(values) if seed < 6 else max(values), abs=1e-5)
    assert (problem.status, all(row.value(1e-6) for row in problem.constraints)) == (cp.OPTIMAL, True)


def test_least_squares_and_a_risk_budget_reach_the_bounds(local, capsys):
    random, x, count = np.random.default_rng(0), cp.Variable(40, boolean=True), cp.Parameter(value=12)
    a = random.normal(size=(50, 40))
    fit = cp.Problem(cp.Minimize(cp.sum_squares(a @ x - a @ (np.arange(40) < 12))), [cp.sum(x) == count])
    assert fit.solve(solver=Intercut(), time_limit=60, verbose=True) == pytest.approx(0, abs=1e-9)
    assert (x.value.tolist(), "route" in capsys.readouterr().out) == ([1] * 12 + [0] * 28, True)
    count.value = 11
    assert fit.solve(solver=Intercut(seed=1)) > 1
    budget = cp.Problem(cp.Maximize(random.integers(1, 20, 40) @ x), [cp.quad_form(x, a.T @ a) <= 300])
    budget.solve(solver=Intercut(), time_limit=60)
    assert [(p.status, route_of(p).startswith("semidefinite")) for p in (fit, budget)] == [(cp.OPTIMAL, True)] * 2


def test_other_endings_come_back_in_cvxpys_words(local):
    x, y, a = cp.Variable(150, boolean=True), cp.Variable(), np.random.default_rng(0).normal(size=(150, 150))
    none = cp.Problem(cp.Minimize(cp.sum_squares(x)), [cp.sum(x) >= 151])
    endless = cp.Problem(cp.Maximize(y - cp.sum_squares(x)))
    assert [(p.solve(solver=Intercut()), p.status) for p in (none, endless)] == [
        (np.inf, cp.INFEASIBLE),
        (np.inf, cp.UNBOUNDED),
    ]
    hard = cp.Problem(cp.Minimize(cp.quad_form(x - 0.5, a.T @ a)))
    with pytest.warns(UserWarning, match="inaccurate"):
        hard.solve(solver=Intercut(), time_limit=0.3)
    assert (hard.status, set(x.value)) == (cp.USER_LIMIT, {0, 1})
    with pytest.raises(cp.SolverError, match="INTERCUT"):
        cp.Problem(cp.Maximize(cp.log(1 + cp.sum(x)))).solve(solver=Intercut())
