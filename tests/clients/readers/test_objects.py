"""One call, NetworkX and dimod."""

import itertools
import unittest

import dimod
import dimod.testing
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import intercut
import intercut.scip
from intercut.dimod import IntercutSampler


@dimod.testing.load_sampler_bqm_tests(IntercutSampler)
class TestDimodsOwn(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(IntercutSampler())


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_the_sampler_is_exact(client, vartype):
    for seed in range(6):
        bqm = dimod.BQM(np.random.default_rng(seed).normal(size=(10, 10)), vartype, offset=0.3)
        bqm.relabel_variables({0: ("a", 1), 1: "b", 2: frozenset("c"), 3: -1})
        found, best = IntercutSampler(client).sample(bqm), dimod.ExactSolver().sample(bqm).first.energy
        assert (found.info["status"], found.vartype.name) == ("optimal", vartype)
        assert [found.first.energy, found.info["bound"], bqm.energy(found.first.sample)] == pytest.approx([best] * 3)


def test_the_sampler_returns_a_sample_at_its_time_limit(local):
    found = IntercutSampler().sample(dimod.generators.ran_r(1, 150, seed=0), time_limit=0)
    assert (found.info["status"], len(found)) == ("timelimit", 1)
    assert found.info["bound"] < found.first.energy < 0


def test_a_graph_is_answered_under_its_labels(local):
    graph = nx.MultiGraph([("a", (1, 2), {"weight": 3}), ("a", (1, 2)), ((1, 2), 0, {"weight": -2}), (0, "a"), (0, 0)])
    graph.add_node("alone")
    model = intercut.scip.maxcut_model(graph)
    model.hideOutput()
    for solution in (intercut.scip.solve(model, local).solution, intercut.solve(graph).solution):
        assert list(solution) == list(graph)
        assert solution["a"] != solution[1, 2] == solution[0]
    assert intercut.solve(graph).value == 5
    assert intercut.solve(nx.petersen_graph()).value == 12
    assert intercut.solve(nx.empty_graph(2)).value == 0


def test_one_call_takes_a_matrix_in_any_form_and_a_polynomial(local):
    q = np.random.default_rng(0).integers(-9, 9, (6, 6))
    energies = [np.array(x) @ q @ x for x in itertools.product((0, 1), repeat=6)]
    terms = {(f"v{i}", f"v{j}"): q[i, j] for i in range(6) for j in range(6)}
    for problem in (q, q.tolist(), scipy.sparse.csr_array(q), pd.DataFrame(q, list("abcdef"), list("abcdef")), terms):
        answer = intercut.solve(problem)
        x = np.array(list(answer.solution.values()))
        assert (answer.status, answer.value, answer.bound, x @ q @ x) == ("optimal", *[min(energies)] * 3)
    assert intercut.solve(terms | {(): 2}, sense="maximize").value == max(energies) + 2


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (nx.DiGraph([(0, 1)]), "directed"),
        (nx.Graph(), "no nodes"),
        (nx.Graph([(0, 1, {"weight": "2"})]), r"edge \(0, 1\)"),
        ({"a": 1}, "tuple of labels"),
        ({("a",): float("nan")}, "finite"),
        ([[1, 2]], "square"),
        (b"graph", "matrix"),
        (pd.DataFrame(np.eye(2), list("ab"), list("ba")), "labels"),
    ],
)
def test_a_bad_object_is_named(problem, cause):
    with pytest.raises(intercut.InvalidRequest, match=cause):
        intercut.solve(problem)
