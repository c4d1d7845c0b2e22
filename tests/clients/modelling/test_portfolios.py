"""Portfolios and best subsets through each front door, against enumeration of supports."""

from functools import cache

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest

import intercut
import intercut.pyomo
import intercut.scip
from indicator_cases import least_cost, least_squares
from intercut.cvxpy import Intercut
from oracles import binary_points

N, K, LEAST, MOST, RETURN = 9, 3, 0.1, 0.6, 0.1
RANDOM = np.random.default_rng(3)
LOADINGS, OWN, MEAN = RANDOM.normal(0.1, 0.1, (N, 2)), RANDOM.uniform(0.01, 0.05, N), RANDOM.uniform(0.02, 0.15, N)
COVARIANCE = LOADINGS @ LOADINGS.T + np.diag(OWN)
FOUND = f"{N} on-off variables found, in a convex quadratic"


@cache
def least_variance(k=K):
    rows = np.vstack([np.eye(N), np.ones(N), MEAN])
    sides = ((np.r_[LEAST * x, 1, RETURN], np.r_[MOST * x, 1, np.inf]) for x in binary_points(N) if x.sum() <= k)
    return min(least_cost(COVARIANCE, np.zeros(N), rows, *own) for own in sides)


@pytest.mark.parametrize(("days", "capital"), [(1, 1), (252, 1), (252, 1e7)])
@pytest.mark.parametrize("style", ["quad_form", "factors", "cholesky", "epigraph"])
def test_cvxpy_in_any_units(local, style, days, capital):
    w, z, t = cp.Variable(N), cp.Variable(N, boolean=True), cp.Variable()
    rows = [cp.sum(w) == capital, MEAN @ w >= RETURN * capital, cp.sum(z) <= K]
    rows += [w >= LEAST * capital * z, cp.abs(w) <= MOST * capital * z]
    risk = {
        "factors": (cp.sum_squares(LOADINGS.T @ w) + OWN @ cp.square(w)) / days,
        "cholesky": cp.sum_squares(np.linalg.cholesky(COVARIANCE / days).T @ w),
    }.get(style, cp.quad_form(w, COVARIANCE / days))
    problem = cp.Problem(cp.Minimize(t if style == "epigraph" else risk), rows + [risk <= t] * (style == "epigraph"))
    value, told = problem.solve(solver=Intercut()), problem.solver_stats.extra_stats
    assert (told["status"], told["route"], told["reductions"]) == ("optimal", "perspective", [FOUND])
    assert value == pytest.approx(least_variance() * capital**2 / days, rel=1e-6)
    assert max(np.max(row.violation()) for row in rows) <= 1e-9 * capital
    assert np.count_nonzero(w.value) <= K


@pytest.mark.parametrize(("offset", "big"), [(0, 10), (1e6, 1e5)])
def test_a_best_subset_with_an_intercept_and_dummies_that_add_up_to_it(local, offset, big):
    random = np.random.default_rng(0)
    a = np.hstack([random.normal(size=(30, 7)), np.arange(30)[:, None] % 3 == np.arange(3)])
    y = a @ random.normal(size=10) + random.normal(size=30)
    beta, intercept, z = cp.Variable(10), cp.Variable(), cp.Variable(10, boolean=True)
    error = cp.sum_squares(a @ beta + intercept - y - offset)
    problem = cp.Problem(cp.Minimize(error), [cp.abs(beta) <= big * z, cp.sum(z) <= 4])
    assert problem.solve(solver=Intercut()) == pytest.approx(least_squares(a, y, 4, np.ones(30)))
    assert (problem.status, problem.solver_stats.extra_stats["route"]) == ("optimal", "perspective")


def test_too_few_assets_for_the_budget_are_infeasible(local):
    w, z = cp.Variable(N, nonneg=True), cp.Variable(N, boolean=True)
    problem = cp.Problem(cp.Minimize(cp.quad_form(w, COVARIANCE)), [cp.sum(w) == 1, w <= 0.3 * z, cp.sum(z) <= 3])
    problem.solve(solver=Intercut())
    assert (problem.status, problem.solver_stats.extra_stats["route"]) == ("infeasible", "perspective")


def test_pyomo(local):
    model, assets = pyo.ConcreteModel(), range(N)
    w = model.w = pyo.Var(assets, bounds=(0, 1))
    z = model.z = pyo.Var(assets, domain=pyo.Binary)
    model.risk = pyo.Objective(expr=sum(COVARIANCE[i, j] * w[i] * w[j] for i in assets for j in assets))
    model.rows = pyo.ConstraintList()
    for row in (sum(w.values()) == 1, sum(MEAN[i] * w[i] for i in assets) >= RETURN, sum(z.values()) <= K):
        model.rows.add(row)
    for i in assets:
        model.rows.add(w[i] <= MOST * z[i])
        model.rows.add(w[i] >= LEAST * z[i])
    results = pyo.SolverFactory("intercut").solve(model)
    assert results.solver.termination_condition == pyo.TerminationCondition.optimal
    assert pyo.value(model.risk) == pytest.approx(least_variance(), rel=1e-7)
    assert sum(own.value for own in w.values()) == pytest.approx(1, abs=1e-12)


def _lp():
    products = " ".join(f"{2 * COVARIANCE[i, j]:+.17g} w{i} * w{j}" for i in range(N) for j in range(N))
    names, returns = [f"w{i}" for i in range(N)], " ".join(f"{MEAN[i]:+.17g} w{i}" for i in range(N))
    lines = ["Minimize", f" risk: [ {products} ] / 2", "Subject To", f" budget: {' + '.join(names)} = 1"]
    lines += [f" gain: {returns} >= {RETURN}", "Bounds", *(f" {LEAST} <= {name} <= {MOST}" for name in names)]
    return [*lines, "Semi-continuous", " " + " ".join(names), "End"]


def _mps():
    lines = ["NAME portfolio", "ROWS", " N risk", " E budget", " G gain", "COLUMNS"]
    lines += [f" w{i} budget 1 gain {MEAN[i]:.17g}" for i in range(N)]
    lines += ["RHS", f" rhs budget 1 gain {RETURN}", "BOUNDS"]
    lines += [f" {kind} bound w{i} {end}" for i in range(N) for kind, end in (("LO", LEAST), ("SC", MOST))]
    return [
        *lines,
        "QUADOBJ",
        *(f" w{i} w{j} {2 * COVARIANCE[i, j]:.17g}" for i in range(N) for j in range(i + 1)),
        "ENDATA",
    ]


@pytest.mark.parametrize("write", [_lp, _mps])
def test_semi_continuous_variables_in_a_file(local, tmp_path, write):
    (path := tmp_path / f"portfolio.{write.__name__[1:]}").write_text("\n".join(write()) + "\n")
    answer = intercut.solve(path)
    assert (answer.status, answer.route, answer.reductions) == ("optimal", "perspective", [FOUND])
    assert answer.value == pytest.approx(least_variance(N), rel=1e-7)


@pytest.mark.parametrize("indicators", [False, True])
def test_a_users_own_scip_model_with_a_remote_service(client, indicators):
    """Its indicator constraints are not read, so those are left to SCIP."""
    (model := pyscipopt.Model()).hideOutput()
    w, z, t = model.addMatrixVar(N, ub=MOST), model.addMatrixVar(N, vtype="B"), model.addVar(obj=1)
    model.addCons(pyscipopt.quicksum(1e3 * COVARIANCE[i, j] * w[i] * w[j] for i in range(N) for j in range(N)) <= t)
    for row in (w.sum() == 1, (MEAN * w).sum() >= RETURN, z.sum() <= K, *(w[i] >= LEAST * z[i] for i in range(N))):
        model.addCons(row)
    for i in range(N):
        model.addConsIndicator(w[i] <= 0, z[i], activeone=False) if indicators else model.addCons(w[i] <= z[i])
    attached = intercut.scip.attach(model, client)
    model.optimize()
    assert (model.getStatus(), attached.statistics.bound_method) == ("optimal", None if indicators else "perspective")
    assert model.getObjVal() == pytest.approx(1e3 * least_variance(), rel=1e-5)
