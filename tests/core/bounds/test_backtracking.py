"""The bound from the products of the constraints, against lists of all points."""

import itertools
import os

import numpy as np
import pytest

import intercut
from choice_cases import FAMILIES, listed
from intercut_core.bounds.backtracking import layout, method
from tree_cases import tuned

SEEDS = range(int(os.environ.get("CHOICE_SEEDS", "24")))


def ask(local, case, **more):
    return local.bound(**case.request, method="backtracking", reduce=False, **more)


def check(reply, case, lower=0, upper=1, cutoff=-np.inf):
    """The bound holds, the solution is a listed point, and a point that beats it is in a part whose bound holds."""
    best, found = case.best(lower, upper), -np.inf if reply.value is None else reply.value
    assert best - case.slack <= (-np.inf if reply.bound is None else reply.bound)
    if reply.solution is not None:
        assert abs(case.best(reply.solution, reply.solution) - found) <= case.slack
    if best > found + 10 * case.slack and best >= cutoff + case.slack:
        assert any(case.best(p.lower, p.upper) == best and p.bound >= best - case.slack for p in reply.parts)


@pytest.mark.parametrize("family", FAMILIES)
def test_no_node_loses_its_best_point(local, family):
    """Each call divides its box once. With no patience that makes a tree, and with much it strains the ascent."""
    trees = 0
    for seed in SEEDS:
        case, n = listed(family, seed), 0
        tuned(local, ascent_patience=(0, 0.8, 100)[seed % 3])
        whole = ask(local, case, work=1e10, split=True)
        check(whole, case)
        assert whole.status == ("optimal" if len(case.values) else "infeasible")
        cutoff = np.quantile(case.values, 0.98) if len(case.values) else 0.0
        waiting = [(0, 1)]
        while waiting and n < 8:
            (lower, upper), n = waiting.pop(seed % 2 - 1), n + 1
            reply = ask(local, case, lower=lower, upper=upper, cutoff=cutoff, work=(1.0, None)[n % 2], split=True)
            check(reply, case, lower, upper, cutoff)
            waiting += [(part.lower, part.upper) for part in reply.parts]
        trees += n > 2
    assert trees > len(SEEDS) / 4


@pytest.mark.parametrize("family", FAMILIES)
def test_a_full_stack_and_unpriced_capacities_lose_nothing(local, monkeypatch, family):
    monkeypatch.setattr(method, "STACK_BYTES", 0)
    monkeypatch.setattr(method, "MOST_PARTS", 2)
    monkeypatch.setattr(layout, "PRICING_GROWTH", 0)
    monkeypatch.setattr(layout, "FEW_COSTS", 0)
    tuned(local, ascent_patience=0)
    for seed in SEEDS[:8]:
        case = listed(family, 1000 + seed)
        for work in (6e5, 1e10):
            check(reply := ask(local, case, work=work, split=True), case)
        assert reply.parts == []


def test_an_assignment_takes_a_few_nodes(local):
    random, n = np.random.default_rng(0), 8
    flows, distances = random.integers(1, 20, (n, n)) * (random.random((n, n)) < 0.3), random.integers(1, 50, (n, n))
    costs, cells = np.kron(flows, distances), np.arange(n * n)
    function = intercut.Multilinear(n * n, np.argwhere(costs), -costs[costs != 0])
    matrix = np.vstack([cells // n == np.arange(n)[:, None], cells % n == np.arange(n)[:, None]]) * 1.0
    rows = {"matrix": matrix, "lower": 1, "upper": 1}
    reply = local.bound(function=function, constraints=rows, method="backtracking", work=1e9)
    places = np.array(list(itertools.permutations(range(n))))
    assert reply.status == "optimal"
    assert -reply.value == (flows * distances[places[:, :, None], places[:, None]]).sum(axis=(1, 2)).min()
    assert reply.nodes < 100


def test_a_long_chain_of_choices_has_the_value_of_dynamic_programming(local):
    """Its 4,000 variables would not fit a dense table."""
    tables = np.random.default_rng(0).integers(0, 50, (999, 4, 4))
    step, a, b = np.indices(tables.shape).reshape(3, -1)
    function = intercut.Multilinear(4000, np.column_stack([4 * step + a, 4 * step + 4 + b]), tables.ravel())
    matrix = {"indptr": 4 * np.arange(1001), "indices": np.arange(4000), "values": np.ones(4000)}
    rows, best = {"matrix": matrix, "lower": 1, "upper": 1}, np.zeros(4)
    for table in tables:
        best = (best[:, None] + table).max(axis=0)
    reply = local.bound(function=function, constraints=rows, method="backtracking", work=1e10)
    assert (reply.status, reply.value) == ("optimal", best.max())


def test_prices_close_what_propagation_cannot(local):
    """Each of 30 items gains 1 in the first of two places, which holds 10."""
    matrix = np.vstack([np.kron(np.eye(30), [1, 1]), np.tile([1, 0], 30)])
    rows = {"matrix": matrix, "lower": [1] * 30 + [None], "upper": [1] * 30 + [10]}
    function = intercut.Multilinear(60, np.arange(0, 60, 2)[:, None], np.ones(30))
    reply = local.bound(function=function, constraints=rows, method="backtracking", cutoff=11, work=1e8)
    assert reply.bound == 10


def test_a_proved_bound_of_zero_is_not_rounded_up_by_a_step(local):
    """The number just below 1 is lost in a sum with the constant."""
    function = intercut.Multilinear(6, [[0], [1], [2], [3], [4], [5], [0, 3]], [13, 13, 13, 12, 12, 12, -1], -25)
    rows = {"matrix": np.kron(np.eye(2), np.ones(3)), "lower": [1, 1], "upper": [1, 1]}
    reply = local.bound(function=function, constraints=rows, method="backtracking", work=1e9, reduce=False)
    assert (reply.status, reply.value, reply.bound) == ("optimal", 0, 0)


def test_too_many_pairs_are_refused_with_the_reason(local, monkeypatch):
    monkeypatch.setattr(layout, "MOST_COSTS", 10)
    reply = ask(local, listed(FAMILIES[1], 2000))
    assert (reply.status, "10 pairwise costs at most" in reply.reason) == ("skipped", True)
