"""Whole solves of models that pick one value for each item."""

import itertools

import dimod
import networkx as nx
import numpy as np
import pyscipopt
import pytest
from pyscipopt import quicksum

import intercut
import intercut.scip
from choice_cases import FAMILIES, listed
from intercut.search.schedule import Schedule
from intercut_core.heuristics.annealing import Annealing
from tree_cases import SMALL_STEPS, TURNS, tuned

# Small problems are then annealed between short calls.
ANNEALED = SMALL_STEPS | {"annealed_constrained_variables": 0, "first_swapping": 0, "least_call_work": 1e3}


def one_hot(bqm, variables, weight):
    bqm.add_linear_equality_constraint([(v, 1) for v in variables], weight, -1)


def colouring(graph, colours):
    bqm = dimod.BQM({}, {((u, c), (v, c)): 1 for u, v in graph.edges for c in range(colours)}, 0, "BINARY")
    for v in graph:
        one_hot(bqm, [(v, c) for c in range(colours)], 1)
    return bqm


def model_of(case):
    model, rows, polynomial = pyscipopt.Model(), case.request["constraints"], case.request["function"].polynomial
    model.hideOutput()
    x, t = model.addMatrixVar(polynomial.n, vtype="B"), model.addVar(lb=None)
    for row, least, most in zip(*rows.values(), strict=True):
        model.addCons(pyscipopt.ExprCons(quicksum(row * x), None if least == -np.inf else least, most))
    first, second = polynomial.products.indices.reshape(-1, 2).T
    model.addCons(t <= quicksum(polynomial.linear * x) + quicksum(polynomial.coefficients * x[first] * x[second]))
    model.setObjective(t + polynomial.constant, "maximize")
    return model


def moderate_cases(family, count):
    """Feasible, and with numbers that SCIP can hold."""
    cases = (listed(family, seed) for seed in itertools.count())
    return itertools.islice(
        (case for case in cases if len(case.values) and 10 < case.request["function"].size < 1e5), count
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_trials_annealing_and_scip_keep_the_optimum_between_them(local, family):
    for turns, case in zip(TURNS.values(), moderate_cases(family, 3), strict=True):
        source, model = tuned(intercut.Local(threads=1), ANNEALED, turns, ascent_patience=0), model_of(case)
        intercut.scip.attach(model, source, on_error="raise")
        model.optimize()
        assert (model.getStatus(), model.getObjVal()) == ("optimal", pytest.approx(case.best()))


@pytest.mark.parametrize("limit", [1e20, 1e4])
def test_an_attached_model_gets_its_solution_from_annealing(local, monkeypatch, limit):
    """SCIP stops after the search's first call, which is too short to find the optimum."""
    tuned(
        local,
        ANNEALED,
        TURNS["alone"],
        annealing_share=10,
        stalled_annealing_share=10,
        idle_annealing_share=10,
        semidefinite_rounds=0,
        most_call_work=30,
    )
    case, values = next(moderate_cases(FAMILIES[2], 1)), []
    for _ in range(2):
        model = model_of(case)
        model.setParams({"limits/time": limit, "limits/nodes": 1})
        intercut.scip.attach(model, local, on_error="raise", bounds="semidefinite")
        model.optimize()
        values.append(model.getPrimalbound())
        monkeypatch.setattr(Annealing, "run", lambda *_: None)
    assert values[0] == pytest.approx(case.best())
    assert values[1] < values[0]


def test_scip_gets_a_turn_while_there_is_no_solution(local, monkeypatch):
    """It would get none otherwise, since the search seems to be on course."""
    turns, is_scips_turn = [], Schedule.is_scips_turn

    def recorded(schedule, best):
        turns.extend([best] * (answer := is_scips_turn(schedule, best)))
        return answer

    monkeypatch.setattr(Schedule, "is_scips_turn", recorded)
    monkeypatch.setattr(Annealing, "run", lambda *_: None)
    tuned(local, ANNEALED, head_start=0, allowance=0, on_course=np.inf, semidefinite_rounds=0, most_call_work=30)
    case = next(moderate_cases(FAMILIES[2], 1))
    rows, needle = case.request["constraints"], np.random.default_rng(0).integers(1, 2000, 21)
    for name, more in (("matrix", needle), ("lower", side := case.points[0] @ needle), ("upper", side)):
        rows[name] = np.append(rows[name], [more], axis=0)
    model, best = model_of(case), case.values[case.points @ needle == side].max()
    intercut.scip.attach(model, local, on_error="raise")
    model.optimize()
    assert (turns[0], model.getObjVal()) == (-np.inf, pytest.approx(best))


def test_a_colouring_of_energy_zero_is_proved(kernels):
    graph = nx.random_partition_graph([20] * 4, 0, 0.15, seed=0)
    answer = intercut.solve(colouring(graph, 4), time_limit=60)
    colours = dict(cell for cell, value in answer.solution.items() if value)
    assert (answer.status, answer.value, len(colours)) == ("optimal", 0, 80)
    assert all(colours[u] != colours[v] for u, v in graph.edges)
    assert "80 rows found in penalties" in answer.reductions


def test_a_graph_that_needs_one_more_colour_has_energy_one(kernels):
    """Mycielski's graph of 23 vertices needs five colours, and four without any one of its edges."""
    answer = intercut.solve(colouring(nx.mycielski_graph(5), 4), time_limit=60)
    assert (answer.status, answer.value) == ("optimal", 1)


def test_a_salesman_with_a_small_penalty_is_proved(kernels):
    n, places = 8, np.random.default_rng(0).random((8, 2))
    lengths, bqm = np.rint(100 * np.linalg.norm(places[:, None] - places, axis=2)), dimod.BQM("BINARY")
    for (i, j), t in itertools.product(itertools.permutations(range(n), 2), range(n)):
        bqm.add_quadratic((i, t), (j, (t + 1) % n), lengths[i, j])
    for i in range(n):
        one_hot(bqm, [(i, t) for t in range(n)], 2 * lengths.max())
        one_hot(bqm, [(j, i) for j in range(n)], 2 * lengths.max())
    tours = np.array(list(itertools.permutations(range(n))))
    answer = intercut.solve(bqm, time_limit=60)
    assert (answer.status, answer.value) == ("optimal", lengths[tours, np.roll(tours, 1, axis=1)].sum(axis=1).min())


def test_a_potts_model_has_the_value_of_dynamic_programming(kernels):
    """Its grid is 4 by 60, with four labels. A state is the labels of one column."""
    costs, grid, cqm = np.random.default_rng(0).integers(0, 20, (60, 4, 4)), nx.grid_2d_graph(60, 4), dimod.CQM()
    same = {((*u, c), (*v, c)): -5 for u, v in grid.edges for c in range(4)}
    cqm.set_objective(dimod.BQM(dict(np.ndenumerate(costs)), same, 0, "BINARY"))
    for v in grid:
        cqm.add_discrete([(*v, c) for c in range(4)])
    states = np.array(list(itertools.product(range(4), repeat=4)))
    own = costs[:, np.arange(4), states].sum(axis=2) - 5 * (np.diff(states) == 0).sum(axis=1)
    best, between = own[0], -5 * (states[:, None] == states).sum(axis=2)
    for column in own[1:]:
        best = (best + between).min(axis=1) + column
    answer = intercut.solve(cqm, time_limit=60)
    assert (answer.status, answer.value, answer.route) == ("optimal", best.min(), "backtracking")
