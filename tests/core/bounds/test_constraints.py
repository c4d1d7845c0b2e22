"""Polynomial constraints, backtracking and the rows' LP, against enumeration."""

import itertools
import os

import numpy as np
import pytest

import intercut
from bound_cases import best_value, check, random_request, tolerance, with_polynomial_rows, with_tight_rows
from intercut_core.bounds import row_lp
from intercut_core.bounds.backtracking import method as backtracking
from intercut_core.bounds.elimination import box
from intercut_core.constraints import Constraints
from tree_cases import tuned

pytestmark = pytest.mark.usefixtures("nothing_tiny")

SEEDS = range(int(os.environ.get("ROW_SEEDS", "36")))


def finished_in_steps(local, request, **options):
    """Takes up the parts of short calls, and checks each reply. Returns their number."""
    best, found, waiting, calls = best_value(**request), -np.inf, [(request["lower"], request["upper"], None)], 0
    while waiting and calls < 6:
        lower, upper, state = waiting.pop()
        part = request | {"lower": lower, "upper": upper}
        reply = local.bound(**part, **options, state=state, split=True)
        check(reply, part, best_value(**part))
        found, calls = max(found, -np.inf if reply.value is None else reply.value), calls + 1
        waiting += [(p.lower, p.upper, p.state) for p in reply.parts]
    rest = [best_value(**request | {"lower": lower, "upper": upper}) for lower, upper, _ in waiting]
    found = max([found, *(value for value in rest if value is not None)])
    assert found == -np.inf if best is None else abs(found - best) <= 100 * tolerance(request["function"])
    return calls


def solves(local, request, method):
    best = best_value(**request)
    reply = local.bound(**request, method=method, work=1e11)
    check(reply, request, best)
    assert reply.status == ("infeasible" if best is None else "optimal")
    return reply


@pytest.mark.parametrize(("method", "degree"), [("semidefinite", 2), ("elimination", 2), ("auto", 3)])
def test_polynomial_constraints_are_kept(local, monkeypatch, method, degree):
    tuned(local, enumerated_variables=10)
    monkeypatch.setattr(box, "ENUMERATED", 10)
    trees = binding = 0
    for seed in SEEDS:
        request = with_polynomial_rows(seed, degree, (12, 15))
        solves(local, request, method)
        trees += finished_in_steps(local, request, method=method, work=1e3) > 1
        binding += best_value(**request) != best_value(**request | {"polynomial_constraints": ()})
    assert min(trees, binding) > len(SEEDS) / 3


def test_a_damaged_price_in_a_state_leaves_the_bound_valid(local):
    request = with_polynomial_rows(4, sizes=(17, 18))
    request["polynomial_constraints"] = [{"function": request["function"], "upper": 0.5 * best_value(**request)}]
    state = local.bound(**request, method="semidefinite").state
    for price in (0.0, -5.0, 1e7, 1e300, np.nan):
        reply = local.bound(**request, method="semidefinite", state=state[:-8] + np.float64(price).tobytes())
        check(reply, request, best_value(**request))


def test_a_quadratic_row_is_in_the_bound(local):
    """The sum of 40 variables, whose square is at most 100."""
    total = intercut.Multilinear(40, np.arange(40)[:, None], np.ones(40))
    square = intercut.Multilinear(40, list(itertools.product(range(40), repeat=2)), np.ones(1600))
    reply = local.bound(function=total, polynomial_constraints=[{"function": square, "upper": 100}])
    assert reply.nodes == 1
    assert 10 <= reply.bound <= 11


def test_narrow_polynomial_rows_are_eliminated_in_one_node(local):
    """No three in a row are all 1."""
    total = intercut.Multilinear(60, np.arange(60)[:, None], np.ones(60))
    rows = [{"function": intercut.Multilinear(60, [[j, j + 1, j + 2]], [1]), "upper": 0} for j in range(58)]
    reply = local.bound(function=total, polynomial_constraints=rows)
    assert (reply.status, reply.value, reply.method, reply.nodes) == ("optimal", 40, "elimination", 1)


@pytest.mark.parametrize("make", [with_tight_rows, random_request])
def test_backtracking_finds_the_optimum_however_it_is_stopped(local, monkeypatch, make):
    monkeypatch.setattr(backtracking, "SLICE_WORK", 1e5)
    tuned(local, ascent_patience=0)
    trees = 0
    for seed in SEEDS:
        request = make(seed)
        solves(local, request, "backtracking")
        check(local.bound(**request, method="backtracking"), request, best := best_value(**request))
        if best is not None:
            check(local.bound(**request, method="backtracking", work=1e9, cutoff=best + abs(best) / 9), request, best)
        trees += finished_in_steps(local, request, method="backtracking", work=1e3) > 1
    assert trees > len(SEEDS) / 3


@pytest.mark.parametrize(("wanted", "feasible"), [(26, False), (25, True)])
def test_rows_that_contradict_each_other_end_the_first_node(local, wanted, feasible):
    function = random_request(1, sizes=(50, 51))["function"]
    first = np.arange(function.n) < 25
    rows = {"matrix": np.array([first | ~first, first, ~first]) * 1.0, "lower": [wanted, 0, 0], "upper": [99, 12, 13]}
    reply = local.bound(function=function, constraints=rows, reduce=False)
    assert (reply.status != "infeasible", reply.nodes) == (feasible, 1)


def test_the_lp_refuses_no_box_that_holds_a_point():
    refused = 0
    for seed in range(150):
        request = random_request(5 * seed, sizes=(5, 9))
        rows = Constraints(request["constraints"], request["function"].n)
        if row_lp.contradict(rows, request["lower"], request["upper"], 60):
            assert best_value(**request) is None
            refused += 1
    assert refused > 3
