"""`intercut.solve` and SCIP on `Facility`, `Concave` and `Entropy`."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pyscipopt import Model, quicksum
from scipy.optimize import LinearConstraint

import intercut
from intercut import scip
from submodular_cases import FORCED, KINDS, feasible_values, random_case, random_constraints
from tree_cases import interrupting_at, tuned


def problem(seed, kind, n=10):
    random = np.random.default_rng([seed, 7])
    case, rows = random_case(random, kind, n), random_constraints(random, n)
    return case, rows, feasible_values(case, constraints=rows).max()


def linear(rows):
    sides = (
        [missing if side is None else side for side in rows[end]]
        for end, missing in (("lower", -np.inf), ("upper", np.inf))
    )
    return LinearConstraint(rows["matrix"], *sides)


def short_calls():
    source = intercut.Local(tuning=FORCED)
    tuned(source, most_call_work=2e5)
    return source


def plain(kind, n, seed=0):
    """With ordinary numbers."""
    random = np.random.default_rng(seed)
    matrix = random.random((2 * n, n)) * (random.random((2 * n, n)) < 0.4)
    return getattr(intercut, kind.title())(matrix.T @ matrix if kind == "entropy" else matrix)


def greedy_value(function, k):
    x = np.zeros(function.n)
    for _ in range(k):
        x[max(np.flatnonzero(x == 0), key=lambda j: function.value(x + (np.arange(function.n) == j)))] = 1
    return function.value(x)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(16))
def test_solves_agree_with_enumeration(local, client, kind, seed):
    case, rows, best = problem(seed, kind)
    with ThreadPoolExecutor(2) as executor:
        source = [local, short_calls(), client, intercut.Pool(executor)][seed % 4]
        answer = intercut.solve(case.function, constraints=rows and linear(rows), client=source, parallel=1 + seed % 3)
    assert answer.status == ("optimal" if best > -np.inf else "infeasible")
    if best > -np.inf:
        assert answer.value == pytest.approx(best, rel=1e-6, abs=1e-6 * (kind == "entropy") + case.tolerance)
        assert case.value(list(answer.solution.values())) == pytest.approx(answer.value, abs=case.tolerance)


@pytest.mark.parametrize("kind", KINDS)
def test_no_answer_is_below_greedy_even_with_no_time_or_a_poor_start(local, kind):
    function = plain(kind, 60)
    for options in ({"time_limit": 0}, {"time_limit": 0, "start": np.arange(60) < 8}, {"gap": 0.5}):
        answer = intercut.solve(function, choose=8, **options)
        assert answer.bound >= answer.value >= greedy_value(function, 8) - 1e-9
    assert answer.status in ("gaplimit", "optimal")


def test_greedy_under_a_budget_also_goes_by_the_gain_for_each_unit_of_cost(local):
    function, budget = intercut.Facility(np.diag([10, 3, 3, 3, 3])), LinearConstraint([[8, 2, 2, 2, 2]], ub=8)
    assert intercut.solve(function, constraints=budget, time_limit=0).value == 12


@pytest.mark.parametrize("kind", KINDS)
def test_annealing_between_calls_keeps_the_optimum(local, kind):
    function, source = plain(kind, 24), intercut.Local()
    tuned(source, plane_steps=0.05, most_call_work=1e6, first_swapping=0, short_annealing=0)
    answer = intercut.solve(function, choose=6, client=source)
    assert (answer.status, answer.value) == ("optimal", pytest.approx(intercut.solve(function, choose=6).value))


@pytest.mark.parametrize("kind", KINDS)
def test_a_stopped_solve_resumes_from_its_checkpoint(local, kind, tmp_path, caplog):
    function, path, calls, stop = plain(kind, 18), tmp_path / "saved", [], interrupting_at(3)
    first = intercut.solve(function, choose=6, client=short_calls(), checkpoint=path, progress=stop, parallel=1)
    second = intercut.solve(function, choose=6, client=short_calls(), checkpoint=path, progress=calls.append)
    assert (first.status, second.status, caplog.text) == ("userinterrupt", "optimal", "")
    assert calls[0].dual <= first.bound
    assert second.value == pytest.approx(intercut.solve(function, choose=6).value)
    with pytest.raises(intercut.FileFormatError, match="another problem"):
        intercut.solve(plain(kind, 18, seed=1), choose=6, checkpoint=path)


def test_duplicate_points_are_proved_without_trying_each_tie(local):
    points = np.random.default_rng(2).random((150, 2))
    weights = 2 - np.linalg.norm(points[:, None] - points, axis=2)
    reply = local.bound(
        function=intercut.Facility(weights.repeat(3, 1)), constraints={"matrix": [[1] * 450], "upper": [10]}, work=1e9
    )
    assert (reply.status, reply.value) == (
        "optimal",
        pytest.approx(intercut.solve(intercut.Facility(weights), choose=10).value),
    )


def test_minimising_is_refused():
    with pytest.raises(intercut.InvalidRequest, match="must be 'maximize' for facility"):
        intercut.solve(intercut.Facility([[1]]), sense="minimize")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(12))
def test_a_built_model_takes_the_users_constraints(local, client, kind, seed):
    case, rows, _ = problem(seed, kind, 8)
    model = scip.submodular_model(case.function)
    model.hideOutput()
    for row, least, most in zip(*rows.values(), strict=True) if rows else ():
        scale = np.abs(row).max() or 1.0
        total = quicksum(a / scale * x for a, x in zip(row.tolist(), model.x, strict=True))
        for made in ([] if least is None else [total >= least / scale]) + (
            [] if most is None else [total <= most / scale]
        ):
            model.addCons(made)
    values = feasible_values(case, constraints=rows)
    is_tiny = case.function.unit < 1e-3  # SCIP's tolerances are absolute, so it must not need SCIP's tree.
    if seed % 2 and not is_tiny:  # One that the bounds cannot take.
        model.addConsXor(model.x[:3], True)
        values[case.points[:, :3].sum(axis=1) % 2 == 0] = -np.inf
    source, options = [(None, {}), (local, {}), (client, {"families": ["submodular", "cover", "base"]})][seed % 3]
    source, options = (local, {}) if is_tiny else (source, options)
    outcome = scip.solve(model, source, **options)
    assert outcome.status == ("optimal" if values.max() > -np.inf else "infeasible")
    assert outcome.primal_bound == (
        pytest.approx(values.max(), rel=1e-5, abs=1e-6 * (kind == "entropy") + case.tolerance)
        if outcome.solution
        else None
    )


@pytest.mark.parametrize("kind", KINDS)
def test_scip_alone_solves_it_in_its_own_process(local, kind):
    function = plain(kind, 10)
    expected = intercut.solve(function, choose=3).value
    assert intercut.solve(function, choose=3, bounds="none").value == pytest.approx(expected)


def test_scip_proves_nothing_about_values_below_its_tolerances(local):
    model = scip.submodular_model(intercut.Facility(np.diag([3e-9, 2e-9, 1e-9])), choose=2)
    model.hideOutput()
    with pytest.warns(intercut.PrecisionWarning):
        outcome = scip.solve(model, None)
    assert outcome.status == "unproved"
    assert outcome.primal_bound <= 5e-9 <= outcome.dual_bound


def test_a_declared_function_gets_cuts_from_the_service(client):
    weights = np.random.default_rng(3).random((14, 10)) * (np.random.default_rng(4).random((14, 10)) < 0.5)
    function, model = intercut.Facility(weights), Model()
    x, t = [model.addVar(vtype="B") for _ in range(10)], model.addVar(obj=-1)
    # The weak form of the links, so that the LP leaves something to cut.
    z = [[model.addVar() for _ in x] for _ in weights]
    for row in z:
        model.addCons(quicksum(row) <= 1)
    for j, own in enumerate(x):
        model.addCons(quicksum(row[j] for row in z) <= 14 * own)
    model.addCons(t <= quicksum(weights[i, j] * z[i][j] for i, j in np.ndindex(weights.shape)))
    model.addCons(quicksum(x) == 3)
    model.hideOutput()
    model.setParam("presolving/maxrounds", 0)
    outcome = scip.solve(model, client, functions=[scip.DeclaredFunction(function, x, t)], standalone=True)
    assert outcome.cuts > 0
    assert -outcome.primal_bound == pytest.approx(intercut.solve(function, choose=3).value)


def test_what_would_lose_the_handler_is_refused(tmp_path):
    with pytest.raises(intercut.InvalidRequest, match="Build another with submodular_model"):
        scip.submodular_model(plain("facility", 4), 2).writeProblem(str(tmp_path / "model.lp"))
    with pytest.raises(intercut.InvalidRequest, match="choose: must be an integer from 0 to 4"):
        scip.submodular_model(plain("facility", 4), 5)
    with pytest.raises(intercut.InvalidRequest, match="must be a Facility, a Concave or an Entropy"):
        scip.submodular_model(intercut.Cut(2, [[0, 1]]))
