"""The cycle family, against every binary point."""

import itertools
import tracemalloc

import numpy as np
import pytest

import intercut
from intercut_core.arrays import IndexLists
from intercut_core.cuts.families import cycle
from intercut_core.cuts.nested import nested_products, results_and_factors
from oracles import binary_points

CYCLE = {"families": ["cycle"]}


def test_nested_products_are_the_splits_into_known_parts():
    products = [(10, 0, 1), (11, 3, 2), (12, 0, 1, 2, 2), (13, 0, 1, 2, 3), (14, *range(7)), (15, *range(8))]
    found = nested_products(*results_and_factors(IndexLists.checked("products", products, 16)))
    assert sorted(found.tolist()) == [[12, 10, 2], [13, 10, 11], [13, 12, 3], [15, 14, 7]]


def test_the_triangle_gets_its_textbook_inequality(service):
    body = CYCLE | {"products": [[3, 0, 1], [4, 1, 2], [5, 0, 2]], "point": [0.5, 0.5, 0.5, 0, 0, 0]}
    [cut] = service.post(body).json()["cuts"]
    inequality = {"coefficients": {"indices": [0, 1, 2, 3, 4, 5], "values": [1, 1, 1, -1, -1, -1]}, "rhs": 1}
    assert cut == {"family": "cycle", "violation": 0.5, "inequality": inequality}


@pytest.mark.parametrize("degree", [2, 3, 4])
def test_every_cut_is_violated_and_holds_at_every_binary_point(local, degree):
    count = 0
    for seed in range(40):
        random, n = np.random.default_rng(seed), 7
        columns, products = list(binary_points(n).T), []
        for _ in range(30):  # A factor may repeat, or be an earlier product.
            factors = random.integers(0, len(columns) if random.random() < 0.2 else n, random.integers(2, degree + 1))
            products.append([len(columns), *factors])
            columns.append(np.prod([columns[j] for j in factors], axis=0))
        point = np.append(random.uniform(0.4, 0.6, n), random.choice([0, 0.1, 0.4], len(products)))
        reply = local.cuts(**CYCLE, products=products, point=point, max_cuts=25, seed=seed, nested=seed % 4 > 0)
        for cut in reply.cuts:
            row, rhs = cut.inequality
            assert (row @ columns).max() <= rhs
            assert row @ point - rhs == pytest.approx(cut.violation)
            assert cut.violation > 0.01
        assert len(reply.cuts) <= 25
        count += len(reply.cuts)
    assert count > 150


def test_a_long_cycle_is_found_and_a_feasible_point_is_not_cut(local):
    n = 21
    products = [[n + k, i, j] for k, (i, j) in enumerate(itertools.pairwise([*range(n), 0]))]
    [cut] = local.cuts(**CYCLE, products=products, point=[0.5] * n + [0] * n).cuts
    assert (cut.inequality.coefficients.tolist(), cut.inequality.rhs) == ([1] * n + [-1] * n, 10)
    assert local.cuts(**CYCLE, products=products, point=[0.5] * n + [0.25] * n).status == "no_cut"


def test_a_nested_products_violated_link_is_returned(local):
    """y_012 <= y_01 is not among a model's own rows."""
    [cut] = local.cuts(**CYCLE, products=[[3, 0, 1], [4, 0, 1, 2]], point=[0.5, 0.5, 0.5, 0, 0.3]).cuts
    assert (cut.inequality.coefficients.tolist(), cut.inequality.rhs) == ([0, 0, 0, -1, 1], 0)


@pytest.mark.parametrize("changes", [{"max_cuts": 0}, {"products": None}, {"work": -1}, {"nested": "yes"}])
def test_bad_input_is_named(local, changes):
    with pytest.raises(intercut.InvalidRequest, match=next(iter(changes))):
        local.cuts(**CYCLE | {"products": [[2, 0, 1]], "point": [0.5, 0.5, 0]} | changes)


def test_memory_does_not_grow_with_the_number_of_searches(local, monkeypatch):
    monkeypatch.setattr(cycle, "SLICE_WORK", 1)  # One source at a time, as in a very large graph.
    n, random = 2000, np.random.default_rng(0)
    products = np.column_stack([n + np.arange(2 * n), random.integers(0, n, (2 * n, 2))])
    point = np.append(np.full(n, 0.5), np.zeros(2 * n))
    tracemalloc.start()
    try:
        reply = local.cuts(point=point, products=products, work=1e9, **CYCLE)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert reply.status == "separated"
    assert peak < 20e6
