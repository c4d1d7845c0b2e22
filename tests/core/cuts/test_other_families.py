import math

import numpy as np
import pytest
from scipy.sparse import csr_array

import intercut
from intercut_core.cuts.families.cover import minimal_cover
from oracles import (
    binary_points,
    exact_logdet,
    greedy_vertices,
    random_case,
    random_rays,
    signed_coefficients,
)


def test_the_cover_of_three_variables_is_the_papers():
    assert sorted(minimal_cover(3).tolist()) == [[0, 2, 1], [1, 0, 2], [2, 1, 0]]


@pytest.mark.parametrize("n", range(1, 13))
def test_the_cover_is_a_minimal_cover(n):
    orders = minimal_cover(n)
    assert (np.sort(orders, axis=1) == np.arange(n)).all()
    chains = np.cumsum(1 << orders, axis=1)
    visits = np.bincount(chains.ravel(), minlength=1 << n)
    assert (visits[1:] > 0).all()
    assert (visits[chains] == 1).any(axis=1).all()
    assert len(orders) == math.comb(n, n // 2)


@pytest.mark.parametrize("kind", ["multilinear", "cut", "logdet"])
def test_cover_has_its_chains_facets_and_dominates_submodular(local, kind):
    gains = []
    for seed in range(15):
        random = np.random.default_rng(seed)
        n = 3 + seed % 3
        case = random_case(random, kind, n)
        g0, rays = case.g(np.zeros(n)), random_rays(random, 20, n + 1)
        point = np.append(case.x, g0 + (greedy_vertices(case.g, n) @ case.x).max() + 1)
        reply = local.cuts(
            function=case.function, point=point, rays=rays, families=["cover", "submodular"], strengthen=True
        )
        cover, submodular = (cut.coefficients for cut in reply.cuts)
        expected = signed_coefficients(greedy_vertices(case.g, n, minimal_cover(n)), g0, point, rays)
        assert cover == pytest.approx(expected, rel=1e-9, abs=1e-11)
        gains += list(submodular - cover)
    assert min(gains) > -1e-9
    assert max(gains) > 0.01


def test_cover_is_skipped_above_twelve_variables(local):
    reply = local.cuts(function=intercut.Cut(13, [[0, 1]]), point=[0.5] * 14, rays=[], families=["cover"])
    assert "at most 12" in reply.skipped[0].reason


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("strengthen", [False, True])
def test_product_cuts_follow_their_formulas(local, seed, strengthen):
    random = np.random.default_rng(seed)
    point, rays = random.integers(0, 9, 9) / 8, random_rays(random, 12, 9)
    products = [random.permutation(9)[: random.integers(3, 6)].tolist() for _ in range(10)]
    expected = []
    for position, (y, *factors) in enumerate(products):
        lower = point[factors].sum() - len(factors) + 1
        if point[y] < point[factors].min():
            alpha = ((rays[:, [y]] - rays[:, factors]) / (point[factors] - point[y])).max(axis=1)
            expected.append((position, point[factors].min() - point[y], alpha))
        if point[y] > max(0, lower):
            alpha = np.maximum(-rays[:, y] / point[y], (rays[:, factors].sum(axis=1) - rays[:, y]) / (point[y] - lower))
            expected.append((position, point[y] - max(0, lower), alpha))
    for sent in (rays, csr_array(rays)):
        cuts = local.cuts(point=point, rays=sent, products=products, families=["product"], strengthen=strengthen).cuts
        for cut, (position, violation, alpha) in zip(cuts, expected, strict=True):
            assert (cut.product, cut.violation) == (position, pytest.approx(violation))
            assert cut.coefficients == pytest.approx(alpha if strengthen else np.maximum(alpha, 0))
            assert cut.nonzeros[0].tolist() == np.flatnonzero(cut.coefficients).tolist()


@pytest.mark.parametrize("family", ["tangent", "base"])
@pytest.mark.parametrize("kind", ["polynomial", "logdet"])
@pytest.mark.parametrize("seed", range(10))
def test_inequalities_hold_everywhere_and_are_tight_at_a_binary_point(local, family, kind, seed):
    random = np.random.default_rng(seed)
    if kind == "logdet":
        case = random_case(random, kind, 5)
        function, f = case.function, case.f
    else:
        terms = [random.permutation(5)[: random.integers(1, 4)].tolist() for _ in range(9)]
        weights = random.integers(1, 9, 9) * (1 if family == "tangent" else -1)
        function = intercut.Multilinear(5, terms, weights, 3)

        def f(x):
            return 3 + sum(a * x[term].prod() for term, a in zip(terms, weights, strict=True))

    graph = np.array([np.append(x, f(x)) for x in binary_points(5)])
    vertex = graph[random.integers(32)]
    for point in (np.append(random.random(5), 1e8), vertex + np.eye(6)[5]):
        cuts = local.cuts(function=function, point=point, families=[family]).cuts
        assert cuts
        for cut in cuts:
            row, rhs = cut.inequality
            assert (graph @ row <= rhs + 1e-9 * (1 + np.abs(row).max())).all()
            assert cut.violation == pytest.approx(row @ point - rhs)
    assert [cut.violation for cut in cuts] == pytest.approx([1] * len(cuts))


def test_marginals_of_badly_scaled_and_repeated_rows():
    vectors = np.random.default_rng(0).normal(size=(6, 5)) * np.logspace(-1, 5, 5)
    vectors[5] = vectors[0]
    function, prior = intercut.LogDet(vectors, 1e-6), 1e-6 * np.eye(5)
    for chosen in binary_points(6)[::5]:
        pairs = [[np.where(np.arange(6) == j, side, chosen) for side in (1, 0)] for j in range(6)]
        expected = [exact_logdet(vectors, prior, up) - exact_logdet(vectors, prior, down) for up, down in pairs]
        assert function.marginals(chosen > 0) == pytest.approx(expected, abs=1e-6)
        assert function.value(chosen) == pytest.approx(exact_logdet(vectors, prior, chosen), abs=1e-8)


def test_inequalities_are_skipped_where_they_would_be_invalid(local):
    mixed = intercut.Multilinear(3, [[0, 1], [1, 2]], [1, -1])
    reply = local.cuts(function=mixed, point=[0.5, 0.5, 0.5, 9], families=["tangent", "base"])
    assert [family for family, _ in reply.skipped] == ["tangent", "base"]
