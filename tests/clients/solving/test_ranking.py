"""More than one answer, and solves that stop early."""

import json
import math

import dimod
import numpy as np
import pyscipopt
import pytest

import intercut
import intercut.scip
import ranking_cases
from benchmarks.harness.loopback import graph_file
from intercut.dimod import IntercutSampler
from intercut.search.screening import Screening
from intercut.solving import solution_pool
from oracles import binary_points
from services import run_command
from tree_cases import dense_graph


def cut_values(graph):
    points = binary_points(graph.n)
    return np.sort((points[:, graph.edges[:, 0]] != points[:, graph.edges[:, 1]]) @ graph.weights)[::-1].tolist()


def values_of(answer):
    return [value for value, _ in answer.solutions]


@pytest.mark.parametrize("family", ranking_cases.FAMILIES, ids=lambda family: family.__name__)
def test_no_better_solution_is_missing(kernels, tmp_path, family):
    statuses = {ranking_cases.ranked_right(family, seed, tmp_path) for seed in range(5)}
    assert statuses - {"infeasible"} == {"optimal"}


def test_a_bound_rules_boxes_out_without_a_solve(local, nothing_tiny, monkeypatch):
    graph, verdicts, rules_out = dense_graph(16), [], Screening.rules_out
    monkeypatch.setattr(Screening, "rules_out", lambda *own: verdicts.append(rules_out(*own)) or verdicts[-1])
    answer = intercut.solve(graph, best=60, client=local, bounds="semidefinite")
    assert (answer.status, values_of(answer), set(verdicts)) == ("optimal", cut_values(graph)[:60], {True, False})
    assert [graph.value(list(own.values())) for _, own in answer.solutions] == values_of(answer)


def test_fewer_solutions_than_were_asked_for(local):
    answer = intercut.solve({("a",): 1, ("b",): 2}, best=9, client=local)
    assert (answer.status, values_of(answer), answer.solutions[1][1]) == ("optimal", [0, 1, 2, 3], {"a": 1, "b": 0})
    assert intercut.solve({("a",): -1}, client=local).solutions == [(-1, {"a": 1})]


def test_best_caps_within(local, monkeypatch):
    graph = dense_graph(10)
    assert values_of(intercut.solve(graph, best=1, within=9, client=local)) == cut_values(graph)[:1]
    assert values_of(intercut.solve(graph, best=7, within=9, client=local)) == cut_values(graph)[:7]
    monkeypatch.setattr(solution_pool, "MOST_WITHIN", 20)
    answer = intercut.solve(graph, within=math.inf, client=local)
    assert (answer.status, values_of(answer)) == ("sollimit", cut_values(graph)[:20])


def test_with_a_gap_nothing_much_better_is_missing(local):
    graph = intercut.Cut(14, dense_graph(14).edges, np.random.default_rng(0).uniform(0, 9, 91))
    answer, missing = intercut.solve(graph, best=12, gap=0.01, client=local), cut_values(graph)
    for value in values_of(answer):
        missing.remove(min(missing, key=lambda own: abs(own - value)))
    assert (answer.status, len(answer.solutions)) == ("gaplimit", 12)
    assert missing[0] <= 1.01 * values_of(answer)[-1]
    assert answer.bound >= cut_values(graph)[0] - 1e-9


def test_a_time_limit_keeps_the_best_so_far(local):
    graph = dense_graph(150)
    answer = intercut.solve(graph, best=5, time_limit=1, client=local)
    assert (answer.status, answer.value, answer.bound > answer.value) == ("timelimit", values_of(answer)[0], True)
    assert [graph.value(list(own.values())) for _, own in answer.solutions] == values_of(answer)
    assert len({tuple(own.values()) for _, own in answer.solutions}) > 1


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_the_sampler_returns_the_lowest_energies(local, vartype):
    model, sampler = dimod.generators.gnp_random_bqm("abcdefghi", 0.6, vartype, random_state=1), IntercutSampler(local)
    energies = np.sort(dimod.ExactSolver().sample(model).record.energy)
    found = sampler.sample(model, best=15)
    assert (found.info["status"], len(found.aggregate())) == ("optimal", 15)
    np.testing.assert_allclose(found.record.energy, energies[:15])
    polynomial = dimod.BinaryPolynomial({"abc": -1, "d": 1}, vartype)
    ground = dimod.ExactPolySolver().sample_poly(polynomial).lowest()
    assert len(sampler.sample_poly(polynomial, within=0).lowest().aggregate()) == len(ground)


def test_soft_constraints_add_no_variables_to_tell_samples_apart(local):
    model, (a, b), k = dimod.ConstrainedQuadraticModel(), dimod.Binaries("ab"), dimod.Integer("k", upper_bound=3)
    model.set_objective(k * k - 3 * k - 2 * a * b)
    model.add_constraint(a + b + k <= 2, weight=1.5)
    model.add_constraint(a - k <= 0)
    exact = dimod.ExactCQMSolver().sample_cqm(model).filter(lambda row: row.is_feasible)
    found = IntercutSampler(local).sample_cqm(model, best=99)
    np.testing.assert_allclose(found.record.energy, np.sort(exact.record.energy))


def test_the_command_line_lists_the_solutions(kernels, tmp_path):
    file = graph_file(tmp_path / "graph.txt", graph := dense_graph(9))
    finished = run_command("solve", file, "--best", "4", "--output", tmp_path / "out.json")
    assert f"\nsolution 4      {cut_values(graph)[3]:g}: " in finished.stdout, finished.stderr
    assert [value for value, _ in json.loads((tmp_path / "out.json").read_text())["solutions"]] == cut_values(graph)[:4]


def test_a_model_with_a_constraint_that_only_scip_holds_is_refused(local):
    (model := pyscipopt.Model()).addConsXor([model.addVar(vtype="B") for _ in range(3)], True)
    with pytest.raises(intercut.InvalidRequest, match=r"best: .* CIP file"):
        intercut.scip.solve(model, local, best=2)


@pytest.mark.parametrize("given", [{"best": 0}, {"best": 2.5}, {"within": -1}, {"within": math.nan}, {"target": "9"}])
def test_a_bad_option_is_named(given):
    with pytest.raises(intercut.InvalidRequest, match=f"^{min(given)}: must"):
        intercut.solve(dense_graph(3), **given)


@pytest.mark.parametrize(("sense", "sign"), [("maximize", 1), ("minimize", -1)])
def test_a_target_ends_a_solve_that_would_never_end(local, sense, sign):
    graph = dense_graph(200)
    answer = intercut.solve(graph, sense=sense, target=sign * 700, client=local)
    assert (answer.status, graph.value(list(answer.solution.values()))) == ("primallimit", answer.value)
    assert 700 <= sign * answer.value < sign * answer.bound
    several = intercut.solve(graph, sense=sense, target=sign * 700, best=6, client=local)
    assert (several.status, [sign * value >= 700 for value in values_of(several)]) == ("primallimit", [True] * 6)


def test_a_target_that_cannot_be_reached_changes_nothing(local):
    answer = intercut.solve(graph := dense_graph(14), target=1000, client=local)
    assert (answer.status, answer.value) == ("optimal", cut_values(graph)[0])


@pytest.mark.parametrize("alone", [False, True])
def test_a_target_stops_scip(local, tmp_path, alone):
    model = intercut.scip.read_model(graph_file(tmp_path / "graph.txt", dense_graph(110)))
    outcome = intercut.scip.solve(model, None if alone else local, target=20)
    assert (outcome.status, outcome.primal_bound >= 20) == ("primallimit", True)


def stop_with_a_solution(progress):
    if progress.primal is not None:
        raise StopIteration


@pytest.mark.parametrize("options", [{}, {"best": 3}, {"bounds": "none"}, {"parallel": 2}])
def test_stop_iteration_keeps_the_answer(local, options):
    answer = intercut.solve(graph := dense_graph(130), progress=stop_with_a_solution, client=local, **options)
    assert (answer.status, answer.value) == ("userinterrupt", graph.value(list(answer.solution.values())))
    assert answer.solutions[0] == (answer.value, answer.solution)


def test_stop_iteration_ends_a_solve_of_the_users_model(local, tmp_path):
    model = intercut.scip.read_model(graph_file(tmp_path / "graph.txt", dense_graph(110)))
    outcome = intercut.scip.solve(model, local, on_progress=stop_with_a_solution)
    assert (outcome.status, outcome.solution is not None) == ("userinterrupt", True)


def test_stop_iteration_ends_the_ranking(local):
    def stop_once_proved(progress):
        seen.append(progress.primal == progress.dual)
        if sum(seen) > 3:
            raise StopIteration

    seen, graph = [], dense_graph(16)
    answer = intercut.solve(graph, within=math.inf, progress=stop_once_proved, client=local)
    assert (answer.status, answer.value, answer.bound) == ("userinterrupt", *cut_values(graph)[:2])
