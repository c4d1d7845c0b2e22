"""The method `planes`, against enumeration."""

import numpy as np
import pytest
from scipy.optimize import linprog

import intercut
from intercut_core.bounds.planes import lp as simplex
from intercut_core.bounds.planes import method
from intercut_core.bounds.planes.entropy import factorisation, linx
from intercut_core.compiled.sparse import Sparse
from intercut_core.constraints import Constraints
from submodular_cases import FORCED, KINDS, check, check_seed, random_case, random_request


def choosing(n, k):
    return {"matrix": np.ones((1, n)), "lower": [k], "upper": [k]}


@pytest.mark.parametrize("kind", KINDS)
def test_any_request_any_state_and_any_early_stop(kernels, kind):
    assert sum(check_seed(seed, kind) for seed in range(80)) > 200  # The forced trees are real.


@pytest.mark.parametrize("kind", KINDS)
def test_a_short_stack_and_constraints_without_prices(kernels, kind, monkeypatch):
    monkeypatch.setattr(method, "STACK_ENTRIES", 1)
    monkeypatch.setattr(simplex, "MOST_PRICED", 1)
    assert sum(check_seed(seed, kind) for seed in range(80, 110)) > 50


@pytest.mark.parametrize("kind", KINDS)
def test_a_deadline_leaves_a_valid_bound(local, kind):
    for seed in range(10):
        case, request, _ = random_request(seed, kind)
        check(intercut.Local(tuning=FORCED).bound(**request, work=1e10, split=True, timeout=0.05), case, request)


@pytest.mark.parametrize("seed", range(20))
def test_the_best_point_on_a_plane_is_that_of_highs(kernels, seed):
    random = np.random.default_rng(seed)
    n, m = int(random.integers(2, 40)), int(random.integers(1, 8))
    matrix = np.where(random.random((m, n)) < 0.6, random.integers(-3, 9, (m, n)), 0) * 1.0
    matrix[:, :2], centre = 1, matrix @ random.random(n) + (seed % 5 == 0) * random.normal(0, 30, m)
    least, most = centre - random.choice([0, 2, 1e3], m), centre + random.choice([0, 2], m)
    lp = simplex.lp_of(Sparse(*Constraints({"matrix": matrix}, n).matrix), least, most, np.arange(m), n)
    lp.high[:n], lp.active[:], lp.counts[simplex.ACTIVE] = 1, np.arange(n + m), n + m
    for _ in range(5):  # Each starts from the last basis.
        lp.costs[:n] = random.integers(-3, 4, n) if seed % 2 else random.normal(size=n)
        found = linprog(-lp.costs[:n], np.vstack([matrix, -matrix]), np.append(most, -least), bounds=(0, 1))
        assert simplex.best_point(lp)[0] == pytest.approx(-found.fun if found.success else -np.inf, abs=1e-6)


def test_both_planes_of_entropy_are_above_every_set_of_every_size(kernels):
    for seed in range(40):
        random, free = np.random.default_rng(seed), np.arange(n := 8)
        case = random_case(random, "entropy", n)
        function, hint = case.function, np.append(random.random(n), random.normal(0, 2, 2 * n + 1))
        if function.correlation.diagonal().min() > 0:
            matrix, axes, slopes = function.correlation, random.normal(size=(n, n)), np.zeros(n)
            for plane in 3 * [
                lambda: linx.plane(matrix, linx.table_of(matrix), free, hint, slopes),  # noqa: B023
                lambda: factorisation.plane(matrix, function.least_eigenvalue, axes, free, hint, slopes)[0],  # noqa: B023
            ]:
                heights = plane() + case.points @ (slopes + function.log_variances + function.linear)
                assert (heights >= case.values - case.tolerance).all()


@pytest.mark.parametrize("plane", [0.0, 1.0])
def test_entropy_with_more_variables_than_one_vector_holds(local, plane):
    """Any pair or any complement of a pair can be enumerated."""
    random, n = np.random.default_rng(1), 70
    factor = random.normal(size=(n, 2 * n)) + random.normal(size=2 * n)
    covariance, forced = factor @ factor.T / n, intercut.Local(tuning=FORCED)
    for k, matrix, shift in ((2, covariance, 0), (n - 2, np.linalg.inv(covariance), np.linalg.slogdet(covariance)[1])):
        best = shift + np.log((np.outer(*[matrix.diagonal()] * 2) - matrix**2).max())
        request = {"function": intercut.Entropy(covariance), "constraints": choosing(n, k)}
        state = forced.bound(**request, work=0).state[:-8] + np.float64(plane).tobytes()
        reply = forced.bound(**request, state=state, work=1e10)
        assert (reply.status, reply.value) == ("optimal", pytest.approx(best))


def test_a_budget_and_quotas_get_the_bound_of_the_linear_model(local):
    random, (m, n) = np.random.default_rng(0), (60, 40)
    weights, rows = (
        random.random((m, n)),
        np.vstack([random.uniform(1, 9, n), np.arange(n) % 3 == np.arange(3)[:, None]]),
    )
    sides, links = np.array([15, 1, 2, 2]), np.hstack([np.eye(m * n), -np.tile(np.eye(n), (m, 1))])
    matrix = np.vstack(
        [links, np.pad(np.kron(np.eye(m), np.ones(n)), ((0, 0), (0, n))), np.pad(rows, ((0, 0), (m * n, 0)))]
    )
    linear = linprog(-np.append(weights, np.zeros(n)), matrix, np.r_[np.zeros(m * n), np.ones(m), sides], bounds=(0, 1))
    reply = local.bound(function=intercut.Facility(weights), constraints={"matrix": rows, "upper": sides})
    assert reply.value <= reply.bound <= -1.002 * linear.fun


def test_more_variables_than_the_rank_are_infeasible_at_once(local):
    factor = np.random.default_rng(0).normal(size=(60, 10))
    reply = local.bound(function=intercut.Entropy(factor @ factor.T), constraints=choosing(60, 11), work=1e7)
    assert (reply.status, reply.nodes) == ("infeasible", 1)


def test_a_nearly_singular_optimum_is_not_called_optimal(local):
    reply = local.bound(function=intercut.Entropy([[1, 1 - 1e-10], [1 - 1e-10, 1]]), lower=1)
    assert reply.status == "bounded"
    assert "nearly singular" in reply.reason


def test_other_methods_say_what_they_need(local):
    assert "needs a polynomial" in local.bound(function=intercut.Facility([[1]]), method="elimination").reason
    assert "needs facility" in local.bound(function=intercut.Cut(2, [[0, 1]]), method="planes").reason
