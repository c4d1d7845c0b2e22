"""Whole solves with quadratic rows and with assignment rows, in forced trees."""

import itertools

import numpy as np
import pyscipopt
import pytest
from pyscipopt import quicksum

import intercut
import intercut.scip
from intercut.search.schedule import BoundHistory
from oracles import binary_points
from services import mock_service
from tree_cases import SMALL_STEPS, TURNS, tuned


def risk_budget(seed):
    """The model, and the best return of 4 assets out of 12."""
    random, model, points = np.random.default_rng(seed), pyscipopt.Model(), binary_points(12)
    loadings, returns = random.integers(-4, 7, (5, 12)) * (1, 0.1)[seed % 2], random.integers(10, 99, 12)
    points = points[points.sum(axis=1) == 4]
    risks = ((points @ loadings.T) ** 2).sum(axis=1)
    limit = np.quantile(risks, 0.1, method="lower") + 0.005 * (seed % 2)
    model.hideOutput()
    x = model.addMatrixVar(12, vtype="B")
    model.addCons(x.sum() == 4)
    model.addCons(quicksum(quicksum(row * x) ** 2 for row in loadings) <= limit)
    model.setObjective(quicksum(returns * x), "maximize")
    return model, (points @ returns)[risks <= limit].max()


@pytest.mark.parametrize("seed", range(6))
def test_a_quadratic_row_is_searched(local, small_steps, seed):
    tuned(local, list(TURNS.values())[seed % 3])
    model, best = risk_budget(seed)
    statistics = intercut.scip.attach(model, local, on_error="raise").statistics
    model.optimize()
    assert (model.getStatus(), model.getObjVal()) == ("optimal", pytest.approx(best))
    assert statistics.bound_calls > (2 if seed % 3 == 0 else 0)


def test_a_service_that_lacks_polynomial_constraints_costs_one_warning(kernels):
    model, best = risk_budget(0)
    refusal = b'{"field": "polynomial_constraints", "rule": "is an unknown field"}'
    with (
        mock_service(lambda *_: (422, {"Content-Type": "application/json"}, refusal)) as url,
        intercut.Client(url) as client,
    ):
        statistics = intercut.scip.attach(model, tuned(client, SMALL_STEPS, TURNS["alone"])).statistics
        with pytest.warns(intercut.ServiceWarning, match="polynomial_constraints") as warned:
            model.optimize()
    assert (len(warned), round(model.getObjVal())) == (1, best)
    assert statistics.bound_calls > 2


@pytest.mark.parametrize("seed", range(6))
def test_a_search_that_turns_to_backtracking_keeps_the_optimum(local, small_steps, monkeypatch, seed):
    tuned(local, TURNS["alone"])
    tuned(local, least_call_work=1e3, least_trial_work=(1e3, 1e9)[seed % 2], trial_share=1e-30, hopeless_work=1e99)
    monkeypatch.setattr(BoundHistory, "forecast", lambda *_: np.inf)
    random, model, n = np.random.default_rng(seed), pyscipopt.Model(), 5
    costs = random.integers(-3, 30, (n, n, n, n))
    model.hideOutput()
    x, t = model.addMatrixVar((n, n), vtype="B"), model.addVar(lb=None)
    model.addConss([quicksum(line) == 1 for line in (*x, *x.T)])
    model.addCons(t >= quicksum(int(a) * x[key[:2]] * x[key[2:]] for key, a in np.ndenumerate(costs)))
    model.setObjective(t)
    statistics = intercut.scip.attach(model, local, on_error="raise", parallel=1 + seed // 4).statistics
    model.optimize()
    best = min(
        sum(costs[(*a, *b)] for a in enumerate(p) for b in enumerate(p)) for p in itertools.permutations(range(n))
    )
    assert (model.getStatus(), round(model.getObjVal()), statistics.route) == ("optimal", best, "backtracking")
    assert statistics.bound_calls > 2 - seed % 2
