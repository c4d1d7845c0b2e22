"""The continuous method, against enumeration in exact arithmetic and against a general optimiser."""

import itertools

import numpy as np
import pytest
from scipy.optimize import minimize

import intercut
from intercut_core.bounds.design import method as continuous
from intercut_core.bounds.design.factorisation import complement_bound
from oracles import exact_logdet

KINDS = ["plain", "badly scaled", "collinear", "too few runs", "blocks", "prior", "replicates"]


def request_of(kind, seed):
    random, n, m = np.random.default_rng(seed), 6 if kind == "replicates" else 10, 4
    vectors, prior = random.normal(size=(n, m)), 1e-6 * np.eye(m)
    if kind == "badly scaled":
        vectors *= [1e-4, 1, 1e3, 1e6]
    elif kind == "collinear":
        vectors = random.integers(-1, 2, (n, m)) * 1.0
    elif kind == "blocks":
        vectors = [random.normal(size=(m, 1 + j % 3)) for j in range(n)]
    elif kind == "prior":
        prior = np.cov(random.normal(size=(m, 9)))
    runs = 3 if kind in ("too few runs", "blocks") else 6
    upper = random.integers(1, 4, n) if kind == "replicates" else np.ones(n, int)
    lower = (random.random(n) < 0.1) * 1
    costs = random.uniform(1, 5, n)
    rows = [
        [(np.ones(n), runs, runs)],
        [(np.ones(n), runs, runs), (costs, None, 2.6 * runs)],
        [(costs, None, 2.6 * runs)],
        [(np.full(n, 2), None, 2 * runs + 1), (np.arange(n) % 2, 2, 2)],
    ][seed % 4]
    matrix, least, most = map(list, zip(*rows, strict=True))
    constraints = {"matrix": np.array(matrix), "lower": least, "upper": most}
    function = intercut.LogDet(vectors, prior=prior)
    return {"function": function, "lower": lower, "upper": upper, "constraints": constraints}, vectors, prior


def best_of(request, vectors, prior):
    """Double precision finds the best design, and exact arithmetic has the last word on its value."""
    points = np.array(list(itertools.product(*map(range, request["lower"], request["upper"] + 1))))
    for row, least, most in zip(*request["constraints"].values(), strict=True):
        points = points[(points @ row >= (least or 0)) & (points @ row <= most)]
    if len(points) == 0:
        return None
    best = max(points, key=request["function"].value)
    return exact_logdet([vectors[j] for j in np.repeat(np.arange(len(best)), best)], prior, [1] * best.sum())


@pytest.mark.parametrize("kind", KINDS)
def test_a_bound_holds_wherever_the_work_stops(local, monkeypatch, kind):
    monkeypatch.setattr(continuous.Continuous, "_exchange", lambda *_: None)
    for seed in range(12):
        request, vectors, prior = request_of(kind, seed)
        best, state = best_of(request, vectors, prior), None
        whole = local.bound(**request, work=1e10)
        assert (whole.status, whole.method) == ("infeasible" if best is None else "optimal", "continuous"), seed
        if best is not None:
            assert best <= whole.bound < best + 2e-6
            assert whole.value == pytest.approx(best, abs=1e-6)
            assert local.bound(**request, work=1e10, cutoff=best - 1e-5).value == pytest.approx(best, abs=1e-6)
            for work in (0, None, 4e5):
                reply = local.bound(**request, work=work, state=state and state[:4] + state[:3:-1] if work else state)
                assert reply.bound >= best, seed
                state = reply.state


def test_the_open_parts_hold_the_best_design(local, monkeypatch):
    monkeypatch.setattr(continuous.Continuous, "_exchange", lambda *_: None)
    monkeypatch.setattr(continuous, "SLICE_WORK", 2e4)
    request = {"function": intercut.LogDet(np.random.default_rng(0).random((30, 6)), 1e-9)}
    request["constraints"] = {"matrix": np.ones((1, 30)), "lower": [8], "upper": [8]}
    best = local.bound(**request, work=1e10).value
    for work in (5e5, 2e6, 5e6):
        reply = local.bound(**request, work=work, split=True)
        inside = [local.bound(**request, lower=p.lower, upper=p.upper, work=1e10).value or -99 for p in reply.parts]
        assert max([*inside, reply.value or -99]) == pytest.approx(best, abs=1e-6)
        assert all(part.bound >= value for part, value in zip(reply.parts, inside, strict=True))


@pytest.mark.parametrize("budget", [False, True])
def test_the_root_bound_is_the_relaxations_value(local, budget):
    random = np.random.default_rng(0)
    vectors = random.normal(size=(30, 5))
    row = random.uniform(0.5, 2, 30) if budget else np.ones(30)
    reference = minimize(
        lambda x: -np.linalg.slogdet(1e-6 * np.eye(5) + vectors.T * x @ vectors)[1],
        np.full(30, 0.2),
        bounds=[(0, 1)] * 30,
        constraints={"type": "ineq", "fun": lambda x: 7 - row @ x},
        tol=1e-10,
    )
    reply = local.bound(function=intercut.LogDet(vectors, 1e-6), constraints={"matrix": [row], "upper": [7]})
    assert reply.bound == pytest.approx(-reference.fun, abs=1e-4)


def test_the_factorisation_bound_holds_and_can_be_the_better_one(local):
    better = 0
    for seed in range(20):
        random = np.random.default_rng(seed)
        function = intercut.LogDet(random.normal(size=(11, 7)) * 10.0 ** random.integers(-1, 3, 7), 1e-6)
        lower, runs = (np.arange(11) < seed % 3) * 1, 7 + seed % 2
        bound, _ = complement_bound(function, lower, np.ones(11, int), runs, lambda: False)
        designs = [x for x in itertools.product([0, 1], repeat=11) if sum(x) == runs and (x >= lower).all()]
        assert max(map(function.value, designs)) <= bound < np.inf
        rows = {"matrix": np.ones((1, 11)), "upper": [runs]}  # Without an exact count, only the relaxation is used.
        better += bound < local.bound(function=function, lower=lower, constraints=rows).bound - 0.1
    assert better > 5


def test_a_hadamard_design_is_found_and_proved(local):
    """Eight runs of seven two-level factors and an intercept reach Hadamard's bound, 8^8."""
    candidates = [(1, *levels) for levels in itertools.product([-1, 1], repeat=7)]
    rows = {"matrix": np.ones((1, 128)), "lower": [8], "upper": [8]}
    reply = local.bound(function=intercut.LogDet(np.array(candidates), 1e-12), constraints=rows, work=1e9)
    assert (reply.status, reply.value) == ("optimal", pytest.approx(8 * np.log(8)))


def test_methods_that_do_not_fit_are_skipped(local):
    assert local.bound(function=intercut.Cut(2, [[0, 1]]), method="continuous").status == "skipped"
    assert local.bound(function=intercut.LogDet([[1.0]], 1), method="elimination").status == "skipped"
