"""`IndicatorQuadratic` and the method `perspective`, against enumeration of supports."""

import itertools
import time

import daqp
import numpy as np
import pytest

import intercut
from indicator_cases import check_function, least_cost, least_squares, random_function
from intercut_core.bounds.perspective.partners import partners_of
from intercut_core.bounds.planes import method
from intercut_core.bounds.spectrum import looks_convex
from intercut_core.budget import Budget
from intercut_core.constraints import Constraints
from oracles import binary_points
from submodular_cases import FORCED, Case, check, feasible_values, random_constraints


def at_most(n, k):
    return {"matrix": np.ones((1, n)), "upper": [k]}


def regression(rows, p, seed=0):
    random = np.random.default_rng(seed)
    a = random.normal(size=(rows, p)) + random.normal(size=(rows, 1))
    return a, a[:, :4] @ [1, -1, 0.5, 0.3] + random.normal(size=rows)


def test_any_request_any_state_and_any_early_stop(kernels):
    assert sum(check_function(seed) for seed in range(60)) > 200  # The forced trees are real.


def test_a_short_stack(kernels, monkeypatch):
    monkeypatch.setattr(method, "STACK_ENTRIES", 1)
    assert sum(check_function(seed) for seed in range(60, 70)) > 30


def test_a_deadline_leaves_a_valid_bound(local):
    for seed in range(4):
        case = random_function(np.random.default_rng(seed), 7)
        request = {"function": case.function, "lower": np.zeros(7, int), "upper": np.ones(7, int)}
        check(intercut.Local(tuning=FORCED).bound(**request, work=1e10, split=True, timeout=0.05), case, request)


def test_a_fixed_variable_with_a_gain_and_no_curvature():
    assert intercut.IndicatorQuadratic([[0, 0], [0, 1]], [2, -1], [2, 3], gains=[1, 0]).value([1, 1]) == 2


def test_a_support_is_not_infeasible_because_time_ran_out(monkeypatch):
    function = intercut.IndicatorQuadratic([[1]], 1, 2)
    with monkeypatch.context() as patched, Budget(deadline=time.monotonic() + 60):
        patched.setattr(daqp, "solve", lambda *_, **__: (np.ones(1), 0.0, -7, {"lam": np.zeros(1)}))
        with pytest.raises(intercut.DeadlineExceeded):
            function.value([1])
    assert function.value([1]) == -1


@pytest.mark.parametrize("seed", [*range(10), 2798])  # The last has a variable that can only be 0, in tiny units.
def test_every_support_has_the_value_that_clarabel_gives(seed):
    case = random_function(np.random.default_rng(seed), 7)
    assert [case.function.value(x) for x in case.points] == pytest.approx(case.values, abs=case.tolerance)


@pytest.mark.parametrize(("rows", "big"), [(40, 5), (40, 1e6), (40, None), (8, 50)])
def test_best_subsets_with_any_big_m_and_with_too_few_rows(local, rows, big):
    a, y = regression(rows, 19)
    function = intercut.IndicatorQuadratic(a.T @ a, big and -big, big, 2 * a.T @ y, constant=-y @ y)
    for source in (local, intercut.Local(tuning=FORCED)):
        reply = source.bound(function=function, constraints=at_most(19, 3), work=1e10)
        assert (reply.status, -reply.value) == ("optimal", pytest.approx(least_squares(a, y, 3)))
        assert ((a @ reply.continuous - y) ** 2).sum() == pytest.approx(-reply.value)


def test_the_root_has_the_perspective_bound(local):
    """With the identity and k of n switches, that is 1 / k. The big-M relaxation has 1 / n."""
    budget = {"matrix": [[0] * 30 + [1] * 30], "lower": [1], "upper": [1]}
    function = intercut.IndicatorQuadratic(np.eye(30), 0, 1, constraints=budget)
    assert 0.9 / 5 < -local.bound(function=function, constraints=at_most(30, 5)).bound <= 1 / 5


@pytest.mark.parametrize(("buy_in", "exclusive", "shared"), [(0.1, True, True), (0, False, True), (0.1, False, False)])
def test_long_and_short_share_a_diagonal_only_if_one_of_them_is_zero(local, buy_in, exclusive, shared):
    random, n = np.random.default_rng(1), 4
    factor, signs = random.normal(size=(n + 2, n)), np.hstack([np.eye(n), -np.eye(n)])
    matrix, gains, budget = signs.T @ factor.T @ factor @ signs, random.normal(size=n) @ signs, signs.sum(axis=0)
    rows = {"matrix": [np.append(np.zeros(2 * n), budget)], "lower": [0.05], "upper": [0.05]}
    function = intercut.IndicatorQuadratic(matrix, buy_in, 1, gains, constraints=rows)
    limits = {
        "matrix": np.vstack([np.ones(2 * n), abs(signs)]),
        "lower": [None] * 5,
        "upper": [3, *[2 - exclusive] * n],
    }
    assert (partners_of(function.problem, Constraints(limits, 2 * n))[0] == n) == shared
    every, points = np.vstack([np.eye(2 * n), budget]), binary_points(2 * n)
    values = [-least_cost(matrix, -gains, every, np.append(buy_in * x, 0.05), np.append(x, 0.05)) for x in points]
    request = {"function": function, "lower": points[0], "upper": points[-1], "constraints": limits}
    for source, work in itertools.product((local, intercut.Local(tuning=FORCED)), (0, 2e6, 1e10)):
        check(
            reply := source.bound(**request, work=work, split=True),
            Case(function, points, np.array(values), 1e-7),
            request,
        )
    assert reply.status == "optimal"


@pytest.mark.parametrize("seed", range(16))
def test_a_quadratic_of_binary_variables_convex_or_not(local, seed):
    random, n = np.random.default_rng(seed), 10
    factor = random.integers(-3, 4, (random.integers(2, 12), n)) * (1 if seed % 4 else random.random())
    matrix = -factor.T @ factor + 3 * np.diag(random.integers(0, 20, n)) if seed % 2 else random.integers(-9, 9, (n, n))
    function = intercut.Multilinear(n, list(itertools.product(range(n), repeat=2)), matrix.ravel())
    points = binary_points(n)
    case = Case(function, points, ((points @ matrix) * points).sum(axis=1), 1e-9)
    request = {
        "function": function,
        "lower": points[0],
        "upper": points[-1],
        "constraints": random_constraints(random, n),
    }
    for source, work in itertools.product((local, intercut.Local(tuning=FORCED)), (0, 2e6, 1e10)):
        check(
            reply := source.bound(**request, method="perspective", reduce=False, work=work, split=True), case, request
        )
    assert reply.method == "perspective"
    assert reply.status == ("optimal" if feasible_values(case, **request).max() > -np.inf else "infeasible")


def test_only_a_convex_quadratic_gets_a_trial():
    random, pairs = np.random.default_rng(0), list(itertools.product(range(40), repeat=2))
    factor, other = random.normal(size=(4, 40)), random.normal(size=(40, 40))
    matrices = -factor.T @ factor, factor.T @ factor, other, -abs(other)
    assert [looks_convex(intercut.Multilinear(40, pairs, own.ravel())) for own in matrices] == [
        True,
        False,
        False,
        False,
    ]


def test_a_matrix_that_is_convex_only_up_to_rounding_is_ordinary(local):
    a, y = regression(6, 12)
    rounded = (a.T @ a).astype(np.float32).astype(np.float64)
    assert np.linalg.eigvalsh(rounded)[0] < -1e-8
    function = intercut.IndicatorQuadratic(rounded, -20, 20, 2 * a.T @ y, constant=-y @ y)
    reply = local.bound(function=function, constraints=at_most(12, 2), work=1e10)
    assert (reply.status, -reply.value) == ("optimal", pytest.approx(least_squares(a, y, 2), rel=1e-4))


def test_a_bound_pays_for_the_rounding_that_it_lets_pass(local):
    """Far along (1, -1), this matrix gains 2e-7 w^2, and a convex one would gain nothing."""
    function = intercut.IndicatorQuadratic([[1, 1 + 1e-7], [1 + 1e-7, 1]], -1e4, 1e4)
    assert local.bound(function=function, work=1e9).bound >= 2e-7 * 1e8 * (1 - 1e-6)


@pytest.mark.parametrize(
    ("fields", "field", "rule"),
    [
        ({"matrix": [[1, 2], [2, 1]]}, "matrix", r"semidefinite, but entry \[1, 1\] is 1"),
        ({"matrix": [[1e-12, 2e-3], [2e-3, 1e6]], "upper": [1e6, 1e-3]}, "matrix", "semidefinite"),
        ({"matrix": [[1, 0], [0, -1e-3]]}, "matrix", r"entry \[1, 1\] is -0.001, negative"),
        ({"matrix": [[1, np.nan], [0, 1]]}, "matrix", r"entry \[0, 1\] is nan"),
        ({"matrix": [[1, 0]]}, "matrix", "square"),
        ({"lower": [0, 2]}, "lower", r"entry \[1\] is 2, above 1"),
        ({"matrix": [[1, 0], [0, 0]], "upper": [1, None]}, "upper", r"entry \[1\] is missing"),
        ({"gains": [1]}, "gains", "2 continuous variables"),
        ({"gains": [1e60, 0]}, "gains", "at most 1e"),
        ({"switches": [0, -2]}, "switches", r"entry \[1\] is -2"),
        ({"switches": [0, 2], "n": 2}, "switches", "from 0 to 1"),
        ({"constraints": {"matrix": [[1, 1]]}}, "constraints.matrix", "4 entries"),
    ],
)
def test_bad_input_is_named(fields, field, rule):
    with pytest.raises(intercut.InvalidRequest, match=rule) as raised:
        intercut.IndicatorQuadratic(**{"matrix": np.eye(2), "lower": 0, "upper": 1} | fields)
    assert raised.value.field == f"function.{field}"
