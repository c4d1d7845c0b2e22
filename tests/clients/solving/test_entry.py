"""What every front door shares: the kinds of problem, the options and the errors."""

import itertools

import cvxpy as cp
import networkx
import numpy as np
import pandas as pd
import pyscipopt
import pytest
from scipy.optimize import LinearConstraint

import intercut
import intercut.scip
from benchmarks.harness.loopback import ROOT, graph_file
from intercut.cvxpy import Intercut
from oracles import binary_points
from tree_cases import TURNS, dense_graph, tuned

ROW = np.array([3, 1, 4, 1, 5, 9, 2, 6, 5])


@pytest.mark.parametrize("kind", ["function", "graph", "file"])
def test_choose_and_constraints_hold(local, tmp_path, kind):
    cut = dense_graph(9)
    edges = list(zip(*cut.edges.T.tolist(), cut.weights.tolist(), strict=True))
    (graph := networkx.empty_graph(9)).add_weighted_edges_from(edges)
    problem = {"function": cut, "graph": graph, "file": graph_file(tmp_path / "graph.txt", cut)}[kind]
    answer = intercut.solve(problem, choose=3, constraints=LinearConstraint([ROW], 17, 19), client=local)
    allowed = [x for x in binary_points(9).tolist() if sum(x) == 3 and 17 <= ROW @ x <= 19]
    assert (answer.status, answer.value) == ("optimal", max(map(cut.value, allowed)))
    assert list(answer.solution.values()) in allowed


def test_a_logdet_is_maximised(local):
    vectors = np.random.default_rng(0).normal(size=(9, 3))
    function, limit = intercut.LogDet(vectors, epsilon=1e-3), LinearConstraint([ROW], ub=12)
    subsets = [list(own) for own in itertools.combinations(range(9), 4) if ROW[list(own)].sum() <= 12]
    best = max(np.linalg.slogdet(vectors[own].T @ vectors[own] + 1e-3 * np.eye(3))[1] for own in subsets)
    answer = intercut.solve(function, choose=4, constraints=[limit], client=local)
    assert (answer.status, answer.value, answer.efficiency) == ("optimal", pytest.approx(best), pytest.approx(1))


def test_a_path_takes_the_flags_for_reading_it(local):
    answer = intercut.solve(ROOT / "examples/data/candidates.csv", choose=7, columns=["one", "a", "b"], client=local)
    assert (answer.status, sum(answer.solution.values())) == ("optimal", 7)


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"choose": 10}, "choose"),
        ({"constraints": LinearConstraint([[1, 1]], ub=1)}, "constraints"),
        ({"format": "lp"}, "format"),
    ],
)
def test_what_does_not_fit_the_problem_is_refused(options, field):
    with pytest.raises(intercut.InvalidRequest, match=field):
        intercut.solve(dense_graph(9), **options)


@pytest.mark.parametrize(
    "door",
    [
        lambda **options: intercut.solve([[1]], **options),
        lambda **options: intercut.scip.solve(pyscipopt.Model(), None, **options),
        lambda **options: intercut.scip.attach(pyscipopt.Model(), intercut.Local(), **options),
        lambda **options: intercut.scip.read_model(ROOT / "examples/data/team.lp", **options),
        lambda **options: intercut.scip.plan_experiment(pd.DataFrame({"dose": [1, 2, 3]}), "dose", 2, **options),
        lambda **options: cp.Problem(cp.Minimize(cp.Variable(boolean=True))).solve(solver=Intercut(), **options),
    ],
)
def test_an_unknown_option_is_refused_by_name(door):
    with pytest.raises(intercut.InvalidRequest, match="sead: is not an option"):
        door(sead=1)


def test_attach_takes_a_gap(local):
    model = intercut.scip.maxcut_model(dense_graph(44))
    model.hideOutput()
    intercut.scip.attach(model, tuned(local, TURNS["alone"], most_call_work=1e3), gap=0.5)
    model.optimize()
    assert (model.getStatus(), 0 < model.getGap() <= 0.5) == ("gaplimit", True)


class Failing(pyscipopt.Model):
    def optimize(self):
        raise Exception("SCIP: error in LP solver!")


@pytest.mark.parametrize("readable", [True, False])
def test_a_failure_of_scip_is_survived_or_named(readable):
    model = Failing()
    x = [model.addVar(vtype="B", obj=-1 - j) for j in range(2)]
    if readable:
        assert intercut.scip.solve(model, None).primal_bound == -3
        return
    model.addConsCardinality(x, 1)
    with pytest.raises(intercut.SolverError, match="SCIP failed: error in LP solver"):
        intercut.scip.solve(model, None)
