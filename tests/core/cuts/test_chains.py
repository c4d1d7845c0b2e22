"""The functions `Facility`, `Concave` and `Entropy`, and their cuts."""

import numpy as np
import pytest
from scipy.sparse import coo_array, csr_array

import intercut
from intercut import Concave, Entropy, Facility
from intercut_core import arrays, budget
from intercut_core.cuts.kernels import newton
from intercut_core.functions import facility, matrices
from oracles import greedy_vertices, random_rays, signed_coefficients
from submodular_cases import KINDS, random_case


@pytest.fixture
def small_blocks(monkeypatch):
    """A small matrix is then taken in parts, as a large one is."""
    for module in (arrays, matrices):
        monkeypatch.setattr(module, "BLOCK", 16)
    monkeypatch.setattr(arrays, "blocks", lambda count, size=16: budget.blocks(count, size))


def cases(kind, count, sizes=(1, 7)):
    for seed in range(count):
        random = np.random.default_rng(seed)
        case = random_case(random, kind, n := int(random.integers(*sizes)))
        x = [np.full(n, 0.5), random.integers(0, 3, n) / 2, random.random(n) * (random.random(n) < 0.6)][seed % 3]
        yield case, x, random


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.usefixtures("small_blocks")
def test_values_marginals_and_ranges_follow_the_definition(kind):
    for case, _, random in cases(kind, 60):
        function, finite = case.function, case.values[np.isfinite(case.values)]
        assert [function.value(x) for x in case.points] == pytest.approx(case.values, abs=case.tolerance)
        lowest, highest = function.span(np.ones(function.n, np.int64))
        assert lowest <= finite.min() <= finite.max() <= highest
        if (grid := function.grid).step:
            assert np.abs(finite - grid.step * np.round(finite / grid.step)).max() <= grid.error + case.tolerance
        if len(finite) == len(case.values):
            x, units = random.random(function.n) < 0.5, np.eye(function.n, dtype=bool)
            expected = [case.value(x | unit) - case.value(x & ~unit) for unit in units]
            assert function.marginals(x) == pytest.approx(expected, abs=2 * case.tolerance)


@pytest.mark.parametrize("kind", KINDS)
def test_coefficients_equal_the_maximum_over_all_permutations(local, kind, monkeypatch):
    for case, x, random in cases(kind, 60, (1, 6)):
        if np.isfinite(case.values).all():
            n, size = case.function.n, np.abs(case.values).max() or 1.0
            vertices, x = greedy_vertices(case.value, n), x - (random.random() < 0.2) * 0.3
            point = np.append(x, (vertices @ x).max() + size * random.uniform(0.05, 1))
            rays = random_rays(random, 40, n + 1) * np.append(np.ones(n), size)
            request = {"function": case.function, "point": point, "strengthen": True}
            expected = signed_coefficients(vertices, 0.0, point, rays)
            for sent in (rays, csr_array(rays)):
                assert local.cuts(**request, rays=sent).cuts[0].coefficients == pytest.approx(
                    expected, rel=1e-7, abs=1e-9
                )
            with monkeypatch.context() as patch:  # An early stop, in slices on several threads.
                patch.setattr(newton, "MAX_STEPS", 1)
                patch.setattr(budget, "SLICE_WORK", 10)
                early = local.cuts(**request, rays=rays).cuts[0].coefficients
                assert (early >= expected - 1e-7 * (1 + np.abs(expected))).all()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.usefixtures("small_blocks")
def test_no_cut_removes_a_feasible_point(local, kind):
    families = ["submodular", "cover", "split", "base", "tangent"]
    for case, x, _ in cases(kind, 60):
        n, finite = case.function.n, np.isfinite(case.values)
        size = 100.0 if kind == "entropy" else np.abs(case.values).max() or 1.0
        point, rays = np.append(x, 4 * n * size), np.vstack([np.eye(n + 1), -np.eye(n + 1)])
        point[0], feasible = 0.5, np.column_stack([case.points, case.values])[finite]
        reply = local.cuts(function=case.function, point=point, rays=rays, families=families, strengthen=True)
        assert {cut.family for cut in reply.cuts} == set(families)
        for cut in reply.cuts:
            if cut.inequality is None:
                steps = np.maximum(np.hstack([feasible - point, point - feasible]), 0)
                assert (steps @ cut.coefficients >= 1 - 1e-8).all()
            else:
                assert (feasible @ cut.inequality.coefficients <= cut.inequality.rhs + 10 * case.tolerance).all()


@pytest.mark.parametrize("kind", KINDS)
def test_the_tangent_touches_at_a_binary_point(kind):
    for case, _, random in cases(kind, 30):
        if np.isfinite(case.values).all():
            x = case.points[random.integers(len(case.points))]
            constant, slopes = case.function.tangent(x)
            assert constant + slopes @ x == pytest.approx(
                case.value(x), abs=0.01 if kind == "entropy" else case.tolerance
            )


def test_every_form_of_a_matrix_is_the_same_function():
    dense = [[3, 0, 1, 0], [0, 0, 0, 0], [2, 5, 0, 0]]
    compressed = {
        "indptr": [0, 3, 3, 5],
        "indices": [2, 0, 0, 1, 0],
        "values": [1, 1, 2, 5, 2],
    }  # With a repeated entry.
    for kind in (Facility, Concave):
        forms = [kind(dense), kind(np.array(dense, np.float32, order="F")), kind(coo_array(dense))]
        forms += [kind(compressed, n=4), kind(compressed, linear=[0] * 4)]
        assert len({(own.n, own.value([1, 0, 1, 1]), own.value([1, 1, 0, 0])) for own in forms}) == 1
        assert kind(compressed).n == 3


def test_twins_have_the_same_column_and_the_same_cost():
    twins = Facility([[1, 2, 1, 1, 0, 2], [2, 1, 2, 2, 3, 1]], linear=[0, 0, 0, 5, 0, 0]).twins
    assert {tuple(np.flatnonzero(twins == label)) for label in twins} == {(0, 2), (1, 5), (3,), (4,)}


def test_a_common_step_is_checked_on_every_weight(monkeypatch):
    monkeypatch.setattr(facility, "SAMPLE", 2)
    assert [Facility([[8, 4], [8, 4], [last, 0]]).grid.step for last in (4, 6, 0.3, np.pi)] == pytest.approx(
        [4, 2, 0.1, 0]
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Facility([[1, 2], [3, -4]]), r"function.weights: must not be negative, but entry \[1, 1\] is -4"),
        (lambda: Facility(csr_array([[0, 0], [np.nan, 1]])), r"no NaN or infinity, but entry \[1, 0\] is nan"),
        (lambda: Facility([[1, 2], [None, 4]]), r"must hold numbers only, but entry \[1, 0\] is null"),
        (lambda: Concave([[1, 2]], linear=[0, "3"]), r"must hold numbers only, but entry \[1\] is a str"),
        (lambda: intercut.Multilinear(2, [[0], [], [0, None]], [1, 1, 1]), r"entry \[2, 1\] is null"),
        (lambda: Facility([[1, 2], [3]]), "row 0 has 2 and row 1 has 1"),
        (lambda: Facility([[1, 1e200]]), r"at most 1e\+100 in size, but entry \[0, 1\]"),
        (lambda: Facility([]), "at least one row and one column"),
        (lambda: Facility([[1, 2]], n=3), "a column for each of the 3 variables, not 2"),
        (lambda: Facility([[1, 2]], linear=[1]), "function.linear: must have one entry for each of the 2"),
        (lambda: Facility([[1, 2]], linear=[1, np.inf]), r"function.linear: .* entry \[1\] is inf"),
        (lambda: Facility([[1, 2]]).value([1]), "x: must have one entry for each of the 2"),
        (lambda: Concave([[1, -2]]), r"function.matrix: must not be negative, but entry \[0, 1\] is -2"),
        (
            lambda: Concave([[1], [2]], weights=[1, -1]),
            r"function.weights: must not be negative, but entry \[1\] is -1",
        ),
        (lambda: Concave([[1]], shape="cube"), "function.shape: must be one of sqrt, log1p, saturating, capped"),
        (lambda: Entropy([[1, 0, 0], [0, 1, 0]]), "must be square, not 2 by 3"),
        (lambda: Entropy([[1, np.nan], [0, 1]]), r"entry \[0, 1\] is nan"),
        (lambda: Entropy([[1, 0.5], [0.4, 1]]), r"symmetric, but entry \[0, 1\] is 0.5 and entry \[1, 0\] is 0.4"),
        (lambda: Entropy([[1, 0], [0, -1]]), r"semidefinite, but entry \[1, 1\] is -1"),
        (lambda: Entropy([[1e-12, 2e-6], [2e-6, 1]]), r"semidefinite, but entry \[0, 1\] is 2e-06"),
        (lambda: Entropy(np.pad(1.9 * np.eye(3) - 0.9, 1)), r"semidefinite, but entry \[3, 3\] is 1"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(intercut.InvalidRequest, match=message):
        make()


def test_a_singular_covariance_in_single_precision_is_accepted():
    factor = np.random.default_rng(0).normal(size=(80, 4)).astype(np.float32)
    expected = np.linalg.slogdet(factor[:3] @ factor[:3].T)[1]
    assert Entropy(factor @ factor.T).value(np.arange(80) < 3) == pytest.approx(expected, abs=1e-4)
