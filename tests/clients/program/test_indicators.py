"""Portfolios however they are written, against Clarabel on each binary point of the model as it was written."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import intercut
from indicator_cases import TOLERANCE, Portfolio, check_portfolio, check_tangle, random_function, solved
from intercut.options import Options
from intercut.program.constraints import Constraint
from intercut.program.data import Program
from intercut.program.reductions.indicators.reduction import as_indicator_quadratic
from intercut.search.relaxation import best_relaxation
from intercut.search.schedule import BoundHistory
from intercut.search.trials import Trials
from intercut.solving.problems import problem_of
from oracles import binary_points
from submodular_cases import FORCED
from tree_cases import TURNS, interrupting_at, tuned

# The function's continuous variables for each weight, and its constraints on them beside the budget and the return.
SIZES = {"two parts": (2, 0), "position": (2, 0), "sign": (2, 0), "group": (2, 1)}


@pytest.mark.parametrize(("seed", "choice"), list(enumerate(itertools.product(Portfolio.LINKS, Portfolio.RISKS))))
def test_each_link_and_each_risk_leaves_only_switched_variables(kernels, seed, choice):
    function = check_portfolio(seed, link=choice[0], risk=choice[1], extras=[]).function
    count, (variables, rows) = 3 if choice[0] in ("two parts", "position") else 5, SIZES.get(choice[0], (1, 0))
    assert (len(function.switches), function.switches.min()) == (count * variables, 0)
    assert len(function.constraints) <= 2 + count * rows


@pytest.mark.parametrize("extra", Portfolio.EXTRAS)
def test_each_extra(kernels, extra):
    for seed, link in enumerate(("pair", "absolute", "indicator")):
        check_portfolio(seed, link=link, risk="residuals", extras=[extra])


def test_random_mixtures(kernels):
    assert len({check_portfolio(seed).function.n for seed in range(100, 116)}) > 2


def test_random_rows_never_lose_a_point():
    assert sum(map(check_tangle, range(200))) > 60


@pytest.mark.parametrize(
    ("miss", "link"),
    [
        ("leak", "pair"),
        ("leak", "indicator"),
        ("floor", "pair"),
        ("either", "two parts"),
        ("either", "position"),
        ("uneven position", "position"),
        ("capped helper", "absolute"),
        ("priced helper", "trade"),
        ("bounded residual", "bound"),
    ],
)
def test_a_near_miss_keeps_its_constraints(kernels, miss, link):
    for seed in range(2):
        check_portfolio(seed, link=link, risk="factors", extras=[], miss=miss)


def plain(seed=0):
    return Portfolio(seed, "pair", "factors", [])


def test_an_indefinite_objective_is_left_to_scip(local):
    program = plain().program()
    w, v = plain().weights[:2]
    indefinite = replace(program, objective=program.objective | {(w, v): 40.0})
    assert as_indicator_quadratic(indefinite) is None
    assert as_indicator_quadratic(replace(program, maximise=True)) is None
    outcome, alone = solved(indefinite, local), solved(indefinite, None, cuts=False, bounds="none")
    assert (outcome.status, outcome.route) == ("optimal", "SCIP")
    assert outcome.primal_bound == pytest.approx(alone.primal_bound, rel=1e-4)


def test_general_integers_and_linearised_products_are_left_to_other_reductions():
    program = plain().program()
    lots = replace(program, integral=program.integral | program.mask_of(plain().weights[:1]))
    assert as_indicator_quadratic(lots) is None
    rows = [({(2,): 1.0, (j,): -1.0}, -np.inf, 0.0) for j in (0, 1)] + [
        ({(2,): 1.0, (0,): -1.0, (1,): -1.0}, -1.0, np.inf)
    ]
    product = Program(np.zeros(3), np.ones(3), np.arange(3) < 2, {(2, 2): 1.0, (0,): -1.0}, False)
    assert (
        best_relaxation(replace(product, constraints=[Constraint(*own) for own in rows]), reduce=True).function.degree
        <= 2
    )


@pytest.mark.parametrize("periods", [20, 120])
def test_a_separable_objective_with_many_constraints_is_left_to_scip(periods):
    rows = [Constraint({(periods + t,): 1.0, (t,): -1.0}, -np.inf, 0.0) for t in range(periods)]
    rows += [Constraint({(periods + t,): 1.0, (periods + t - 1,): -1.0}, -0.2, 0.2) for t in range(1, periods)]
    objective = {(periods + t, periods + t): 1.0 for t in range(periods)}
    ramps = Program(*np.outer([0, 1], np.ones(2 * periods)), np.arange(2 * periods) < periods, objective, False, rows)
    assert (as_indicator_quadratic(ramps) is None) == (periods > 100)


@pytest.mark.parametrize("binds", [False, True])
def test_scip_finishes_a_model_with_a_constraint_that_does_not_fit(local, binds):
    model = plain()
    program, weights = model.program(), model.weights
    squares = sum(solved(program, local).solution[w] ** 2 for w in weights)
    program.constraints.append(Constraint({(w, w): 1.0 for w in weights}, -np.inf, squares * (0.97 if binds else 2)))
    program = replace(program)
    outcome, alone = solved(program, local), solved(program, None, cuts=False, bounds="none")
    assert not best_relaxation(program, reduce=True).complete
    assert (outcome.status, outcome.route == "perspective") == ("optimal", not binds)
    assert outcome.primal_bound == pytest.approx(alone.primal_bound, rel=1e-4)
    assert (outcome.primal_bound > model.costs.min() + TOLERANCE) == binds


def test_a_bound_on_an_epigraph_variable_still_holds(local):
    model = Portfolio(0, "pair", "epigraph", [])
    program = model.program()
    program.lower[-1] = 5.0
    outcome = solved(program, local)
    assert (outcome.status, outcome.solution[len(program.lower) - 1]) == ("optimal", pytest.approx(5.0))


def test_scips_weights_count_as_they_are_if_the_search_cannot_finish(local):
    """With t = w^2 + v^2 >= 0.7, the best weights of the full support are infeasible, and others are optimal."""
    rows = [Constraint({(2 + j,): 1.0, (j,): -1.0}, -np.inf, 0.0) for j in (0, 1)]
    rows += [Constraint({(2,): 1.0, (3,): 1.0}, 1.0, 1.0), Constraint({(2, 2): 1.0, (3, 3): 1.0, (4,): -1.0}, 0.0, 0.0)]
    program = Program(np.array([0, 0, 0, 0, 0.7]), np.ones(5), np.arange(5) < 2, {(4,): 1.0}, False, rows)
    outcome = solved(program, local, start=[1, 0, 1, 0, 1])
    assert (outcome.status, outcome.primal_bound) == ("optimal", pytest.approx(0.7, abs=1e-5))


@pytest.mark.parametrize(("seed", "allowance"), [(0, 1e12), (1, 5e7), (2, 1e12), (4, 1e12)])
def test_scips_solutions_get_exact_weights_when_it_shares_the_work(local, seed, allowance):
    """On seed 1, SCIP would branch for 24,000 nodes on the last 1e-8 of the gap. The search's next turns end that."""
    model = plain(seed)
    source = tuned(intercut.Local(tuning=FORCED), TURNS["early"], allowance=allowance, most_call_work=1)
    outcome = solved(program := model.program(), source)
    assert (outcome.status, "SCIP" in outcome.route) == ("optimal", True)
    assert outcome.primal_bound == pytest.approx(model.costs.min(), abs=1e-8)
    for row in program.constraints:
        assert row.lower - 1e-9 <= sum(a * outcome.solution[j] for (j,), a in row.terms.items()) <= row.upper + 1e-9


def test_a_start_gets_its_best_weights(local):
    model, source = plain(), tuned(intercut.Local(tuning=FORCED), TURNS["alone"], most_call_work=1)
    program, seen = model.program(), []
    start = solved(replace(program, objective={(j, j): 1.0 for j in model.weights}), local).solution
    solved(program, source, start=start, progress=seen.append)
    support = int("".join(str(start[j]) for j in sorted(program.binary)), 2)
    assert any(own.primal is not None and own.primal <= model.costs[support] + TOLERANCE for own in seen[:3])


@pytest.mark.parametrize("seed", range(12))
def test_solving_the_function_itself(local, client, seed):
    case = random_function(np.random.default_rng(seed), 6)
    function, count = case.function, 6 + len(case.function.switches)
    source = (local, client, intercut.Local(tuning=FORCED))[seed % 3]
    answer = intercut.solve(function, choose=3, constraints=LinearConstraint(np.eye(count)[0], ub=0), client=source)
    best = case.values[(case.points.sum(axis=1) == 3) & (case.points[:, 0] == 0)].max()
    assert answer.status == ("optimal" if best > -np.inf else "infeasible")
    assert answer.value == pytest.approx(best, abs=case.tolerance)
    assert len(answer.solution) == (count if best > -np.inf else 0)


def test_a_stopped_solve_resumes_from_its_checkpoint_on_two_workers(local, tmp_path, caplog):
    def portfolio(seed):
        factor = np.random.default_rng(seed).normal(size=(20, 14))
        return intercut.IndicatorQuadratic(
            factor.T @ factor, 0, 1, constraints={"matrix": [[0] * 14 + [1] * 14], "lower": [1]}
        )

    source, calls = tuned(intercut.Local(tuning=FORCED), TURNS["alone"], most_call_work=1e5), []
    options = {"choose": 3, "client": source, "checkpoint": tmp_path / "saved"}
    first = intercut.solve(portfolio(0), **options, progress=interrupting_at(3), parallel=1)
    second = intercut.solve(portfolio(0), **options, progress=calls.append, parallel=2)
    assert (first.status, second.status, caplog.text) == ("userinterrupt", "optimal", "")
    assert calls[0].dual <= first.bound
    assert second.value == pytest.approx(max(portfolio(0).value(x) for x in binary_points(14) if x.sum() == 3))
    with pytest.raises(intercut.FileFormatError, match="another problem"):
        intercut.solve(portfolio(1), **options)


def test_with_equations_both_challengers_get_a_trial(local):
    factor, quotas = np.random.default_rng(0).normal(size=(4, 40)), 1 * (np.arange(40) % 2 == [[0], [1]])
    program = problem_of(factor.T @ factor, None, None, LinearConstraint(quotas, 3, 3)).program
    trials = Trials(best_relaxation(program, reduce=True), Options(), BoundHistory([1e8], [0.0]), local.tuning)
    assert (trials.trial(60).method, trials.trial(60)) == ("backtracking", None)  # Before the first call.
    trials.restore(None, np.inf)
    first, second, third = (trials.trial(60) for _ in range(3))
    assert (first.method, second.method, third) == ("backtracking", "perspective", None)


def test_a_convex_quadratic_of_binary_variables_wins_its_trial(local):
    random, n = np.random.default_rng(0), 70
    loadings = random.normal(0, 0.4, (n, 3)) + np.eye(3)[0]
    matrix = loadings @ loadings.T / 9 + np.diag(random.uniform(-0.5, 0.5, n))
    source = tuned(local, TURNS["alone"], most_call_work=1e5, semidefinite_rounds=1, least_trial_work=5e7)
    triples = np.array(list(itertools.combinations(range(n), 3)))
    answer = intercut.solve(matrix, choose=3, client=source)
    assert (answer.status, answer.route) == ("optimal", "perspective")
    assert answer.value == pytest.approx(matrix[triples[:, :, None], triples[:, None]].sum(axis=(1, 2)).min())


@pytest.mark.parametrize(("concave", "proved"), [(1e-10, True), (1e-5, False)])
def test_all_zeros_is_optimal_for_a_form_that_is_convex_up_to_its_rounding(local, concave, proved):
    factor, stop = np.random.default_rng(0).normal(size=(3, 60)), interrupting_at(2)
    source = tuned(
        local,
        TURNS["alone"],
        most_call_work=1e5,
        semidefinite_rounds=1,
        semidefinite_heuristics=False,
        least_trial_work=1,
    )
    answer = intercut.solve(factor.T @ factor - concave * np.eye(60), client=source, progress=stop, parallel=1)
    assert (answer.status, answer.value) == ("optimal" if proved else "userinterrupt", 0)
