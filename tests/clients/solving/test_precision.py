"""Awkward numbers through each front door. A PrecisionWarning is an error here, so each model must be proved."""

import itertools
import runpy
import sys

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import LinearConstraint

import intercut
import intercut.pyomo
import scaled_models
from benchmarks.harness.loopback import ROOT
from intercut.cvxpy import Intercut
from tree_cases import tuned

# Each of these once lost its optimum, hung, or ended unproved.
KNOWN_SEEDS = {
    "pyomo": [15, 65, 457],
    "cvxpy": [117, 1286],
    "dimod": [12],
    "nl": [43, 142],
    "lp": [13, 150],
    "scip": [58, 333, 417, 432],
    "solve": [33],
}


def run(script):
    runpy.run_path(str(script))
    sys.exit(0)


@pytest.mark.parametrize("script", sorted((ROOT / "tests/data/wrong").glob("*.py")), ids=lambda path: path.stem)
def test_a_model_that_was_answered_wrongly(kernels, script):
    with pytest.raises(SystemExit, match=r"^0$"):  # Some scripts assert, and others exit with a code.
        run(script)


@pytest.mark.parametrize("door", scaled_models.DOORS)
def test_scaled_models_against_exact_enumeration(kernels, tmp_path, door):
    statuses = {scaled_models.solved_right(door, seed, tmp_path) for seed in (*range(12), *KNOWN_SEEDS[door])}
    assert statuses <= {"optimal", "infeasible"}


def test_scips_proof_does_not_count_beside_very_unequal_terms(kernels, tmp_path):
    """SCIP's cuts lose this optimum."""
    assert scaled_models.solved_right("scip", 904, tmp_path) == "unproved"


@pytest.mark.parametrize(("variance", "capital"), [(1e-12, 1), (1e-6, 1), (1e12, 1), (1e-4, 1e7), (1, 1e-6)])
def test_a_portfolio_in_any_units(local, variance, capital):
    n, random = 8, np.random.default_rng(1)
    loadings = random.normal(size=(n, 3))
    covariance = variance * (loadings @ loadings.T + np.diag(random.uniform(0.5, 2, n)))
    subsets = (list(own) for size in (1, 2, 3) for own in itertools.combinations(range(n), size))
    weights = (np.linalg.solve(covariance[np.ix_(own, own)], np.ones(len(own))) for own in subsets)
    best = min(capital**2 / own.sum() for own in weights if own.min() > 0)
    w, z = cp.Variable(n, nonneg=True), cp.Variable(n, boolean=True)
    constraints = [cp.sum(w) == capital, w <= capital * z, cp.sum(z) <= 3]
    problem = cp.Problem(cp.Minimize(cp.quad_form(w, cp.psd_wrap(covariance))), constraints)
    problem.solve(solver=Intercut(), client=local)
    assert (problem.status, problem.value) == ("optimal", pytest.approx(best, rel=1e-5, abs=0))


@pytest.mark.parametrize("price", [10**6, 10**9, 10**12])
def test_a_budget_in_currency_holds_to_the_last_unit(local, price):
    """There are too many items to enumerate. The least cost of each total gain is the reference."""
    random, model = np.random.default_rng(price), pyo.ConcreteModel()
    costs, gains = (random.integers(1, 20, 70) * price + random.integers(0, 4, 70)).tolist(), random.integers(1, 30, 70)
    least = {0: 0}
    for cost, gain in zip(costs, gains.tolist(), strict=True):
        least |= {g + gain: c + cost for g, c in least.items() if c + cost < least.get(g + gain, np.inf)}
    budget = least[max(g for g, c in least.items() if c < 150 * price)] - 1
    model.x = pyo.Var(range(70), domain=pyo.Binary)
    model.spare = pyo.Var(bounds=(0, 1))  # So that the search cannot take the model alone.
    model.gain = pyo.Objective(expr=gains @ list(model.x.values()) + model.spare**2, sense=pyo.maximize)
    model.budget = pyo.Constraint(expr=sum(c * x for c, x in zip(costs, model.x.values(), strict=True)) <= budget)
    assert pyo.SolverFactory("intercut").solve(model, client=local).solver.message == "optimal"
    assert pyo.value(model.gain) == pytest.approx(1 + max(g for g, c in least.items() if c <= budget))
    assert pyo.value(model.budget) <= budget


def test_only_the_enumeration_tells_values_apart_that_rounding_swamps(local):
    terms, equal = (
        {(0,): 2.0**70, (1,): -(2.0**70), (0, 2): -0.5, (1, 3): 0.25},
        LinearConstraint([[1, -1, 0, 0]], 0, 0),
    )
    answer = intercut.solve(terms, constraints=equal, client=local)
    assert (answer.status, answer.value, answer.route) == ("optimal", -0.5, "enumeration")
    with pytest.warns(intercut.PrecisionWarning, match="not proved"):
        answer = intercut.solve(terms, constraints=equal, client=tuned(local, short_enumeration=0, long_enumeration=0))
    assert (answer.status, answer.bound <= -0.5) == ("unproved", True)


def test_a_cost_that_scip_cannot_read_is_refused(local, tmp_path):
    model = pyo.ConcreteModel()
    model.x, model.t = pyo.Var(domain=pyo.Binary), pyo.Var()
    model.cost, model.row = pyo.Objective(expr=1e-21 * model.t), pyo.Constraint(expr=model.t >= 1e12 * (model.x + 1))
    model.write(str(tmp_path / "model.nl"))
    with pytest.raises(intercut.FileFormatError, match="as 0"):
        intercut.solve(tmp_path / "model.nl", client=local)
