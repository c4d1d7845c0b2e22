import numpy as np
import pytest
from scipy.sparse import csr_array

import intercut
from intercut_core import budget
from intercut_core.cuts.kernels import newton
from oracles import (
    binary_points,
    exact_logdet,
    greedy_vertices,
    random_case,
    random_rays,
    signed_coefficients,
)

KINDS = ["multilinear", "cut", "logdet"]


def corner(seed, kind):
    random = np.random.default_rng(seed)
    n = int(random.integers(1, 6 if kind == "logdet" else 7))
    case = random_case(random, kind, n)
    vertices, g0 = greedy_vertices(case.g, n), case.g(np.zeros(n))
    point = np.append(case.x, g0 + (vertices @ case.x).max() + random.uniform(0.05, 3))
    rays = random_rays(random, 40, n + 1)
    return case, point, rays, signed_coefficients(vertices, g0, point, rays)


def coefficients(source, **request):
    return source.cuts(**request).cuts[0].coefficients


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(40))
def test_coefficients_equal_the_maximum_over_all_permutations(local, kind, seed):
    case, point, rays, expected = corner(seed, kind)
    for sent in (rays, csr_array(rays)):
        request = {"function": case.function, "point": point, "rays": sent}
        assert coefficients(local, **request, strengthen=True) == pytest.approx(expected, rel=1e-9, abs=1e-11)
        assert coefficients(local, **request) == pytest.approx(np.maximum(expected, 0), rel=1e-9, abs=1e-11)


@pytest.mark.parametrize("family", ["submodular", "cover", "split"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(8))
def test_no_feasible_point_of_the_corner_is_cut_off(local, family, kind, seed):
    case, point, _, _ = corner(seed, kind)
    point[0], n = 0.5, case.function.n
    point[n] += 50
    rays = np.vstack([np.eye(n + 1), -np.eye(n + 1)])
    alpha = coefficients(local, function=case.function, point=point, rays=rays, families=[family], strengthen=True)
    for x in binary_points(n):
        for drop in (0, 5):
            move = np.append(x, case.f(x) - drop) - point
            assert alpha @ np.maximum(np.concatenate([move, -move]), 0) >= 1 - 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_superlevel_is_the_hypograph_at_zero_and_further_variables_are_ignored(local, seed):
    case, point, rays, _ = corner(seed, "multilinear")
    n, f = case.function.n, case.function
    lowered = intercut.Multilinear(n, f.terms.tolist(), f.coefficients, -point[n])
    flat = np.column_stack([rays[:, :n], np.zeros(len(rays))])
    expected = signed_coefficients(greedy_vertices(case.g, n), case.g(np.zeros(n)), point, flat)
    found = coefficients(local, function=lowered, constraint="superlevel", point=point, rays=rays, strengthen=True)
    assert found == pytest.approx(expected, rel=1e-9, abs=1e-11)


@pytest.mark.parametrize("scale", [1e-6, 1e6, 1e-12])
@pytest.mark.parametrize("seed", range(8))
def test_scaling_scales_the_result_and_nothing_else(local, scale, seed):
    case, point, rays, expected = corner(seed, "multilinear")
    f = case.function
    found = coefficients(local, function=f, point=point, rays=scale * rays, strengthen=True)
    assert found / scale == pytest.approx(expected, rel=1e-9, abs=1e-11)
    units = np.append(np.ones(f.n), scale)
    scaled = intercut.Multilinear(f.n, f.terms.tolist(), scale * f.coefficients)
    found = coefficients(local, function=scaled, point=point * units, rays=rays * units, strengthen=True)
    assert found == pytest.approx(expected, rel=1e-9, abs=1e-11)


@pytest.mark.parametrize("kind", KINDS)
def test_an_unfinished_search_errs_on_the_safe_side(local, monkeypatch, kind):
    monkeypatch.setattr(newton, "MAX_STEPS", 1)
    unfinished = 0
    for seed in range(12):
        case, point, rays, expected = corner(seed, kind)
        found = coefficients(local, function=case.function, point=point, rays=rays, strengthen=True)
        assert (found >= expected - 1e-9).all()
        unfinished += (found > expected + 1e-6).sum()
    assert unfinished > 0


@pytest.mark.parametrize("noise", [0, 1e-12, 1e-9, 1e-6])
@pytest.mark.parametrize("seed", range(5))
def test_an_apex_with_nearly_equal_entries_errs_on_the_safe_side(local, seed, noise):
    """There all facets are nearly equally far, and the search ends after its first step."""
    random = np.random.default_rng(seed)
    edges, weights, x = random.integers(0, 5, (9, 2)), random.random(9), 0.5 + noise * random.normal(size=5)
    vertices = greedy_vertices(lambda x: weights @ (np.take(x, edges[:, 0]) != np.take(x, edges[:, 1])), 5)
    point, rays = np.append(x, 100), random_rays(random, 40, 6)
    expected = signed_coefficients(vertices, 0, point, rays)
    found = coefficients(local, function=intercut.Cut(5, edges, weights), point=point, rays=rays, strengthen=True)
    assert (found >= expected - 1e-15).all()
    assert found == pytest.approx(expected, rel=2e-10, abs=1e-15)


def test_logdet_keeps_a_tiny_prior_beside_badly_scaled_columns(local):
    random = np.random.default_rng(1)
    vectors = random.normal(size=(4, 7)) * np.logspace(-1, 5, 7)
    vertices = greedy_vertices(lambda x: exact_logdet(vectors, 1e-6 * np.eye(7), x), 4)
    g0, x = 7 * np.log(1e-6), random.random(4)
    point, rays = np.append(x, g0 + (vertices @ x).max() + 1), random_rays(random, 30, 5)
    found = coefficients(local, function=intercut.LogDet(vectors, 1e-6), point=point, rays=rays, strengthen=True)
    assert found == pytest.approx(signed_coefficients(vertices, g0, point, rays), rel=1e-9)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("entries", [1, 2, 40])
def test_large_requests_end_on_the_boundary(monkeypatch, threads, entries):
    """Sparse blocks, slices and threads, judged by the root of G(r + alpha x) = r_t + alpha t."""
    monkeypatch.setattr(budget, "SLICE_WORK", 1e5)
    random, n = np.random.default_rng(entries), 2000
    edges, x = random.integers(0, n, (3000, 2)), random.integers(0, 3, n) / 2
    rays = np.zeros((150, n + 1))
    rays[np.arange(150)[:, None], random.integers(0, n, (150, entries))] = random.normal(size=(150, entries))
    rays[:, n] = 3 * entries * random.normal(size=150)
    request = {"function": intercut.Cut(n, edges), "point": np.append(x, 3000), "rays": csr_array(rays)}
    alpha = coefficients(intercut.Local(threads=threads), **request, strengthen=True)
    moved = rays[:, :n] + alpha[:, None] * x
    envelope = np.abs(moved[:, edges[:, 0]] - moved[:, edges[:, 1]]).sum(axis=1)
    assert envelope == pytest.approx(rays[:, n] + 3000 * alpha, abs=1e-9)
    assert alpha.min() < 0 < alpha.max()


def test_a_point_on_or_outside_the_boundary_is_skipped(local):
    for t in (1.0, 0.5):
        reply = local.cuts(
            function=intercut.Cut(2, [[0, 1]]),
            point=[1, 0, t],
            rays=[[1, 0, 0]],
            families=["submodular", "split"],
        )
        assert (reply.status, reply.cuts) == ("no_cut", [])
        assert [family for family, _ in reply.skipped] == ["submodular", "split"]


@pytest.mark.parametrize(("x", "j"), [([0.3, 0.7, 0.9], 0), ([0.7, 0.3, 0.9], 0), ([1, 0.5, 0.5], 1), ([2, 0, 0.1], 2)])
def test_split_takes_the_most_fractional_variable_and_the_lowest_on_a_tie(local, x, j):
    rays = np.array([[1.0, 2, 3, 9], [-1, -2, -3, 9], [0, 0, 0, 1]])
    found = coefficients(local, function=intercut.Cut(3, []), point=[*x, 0], rays=rays, families=["split"])
    assert found == pytest.approx([(j + 1) / (1 - x[j]), (j + 1) / x[j], 0])


def test_a_ray_that_only_raises_t_is_measured_against_the_farthest_facet(local):
    """The facets of one edge at (0.75, 0.25) are t >= 0.5 and t >= -0.5, at heights 0.5 and 1.5 below t = 1."""
    request = {
        "function": intercut.Cut(2, [[0, 1]]),
        "point": [0.75, 0.25, 1],
        "rays": [[0, 0, 1], [0, 0, -1]],
    }
    assert coefficients(local, **request, strengthen=True) == pytest.approx([-1 / 1.5, 1 / 0.5])
