"""Solves with certificates, from each front door and at each kind of ending."""

import errno
import json
import subprocess
import sys
from collections import Counter
from fractions import Fraction

import cvxpy
import dimod
import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest
from scipy.optimize import LinearConstraint

import intercut
import intercut.cvxpy
import intercut.dimod
import intercut.pyomo
import intercut.scip
from benchmarks.harness.loopback import ROOT
from certificate_cases import examined, lines_of
from intercut.certificates.proving import prover, table_leaves, tree
from intercut.checker import model
from intercut.checker.file import FIELDS
from services import run_command
from tree_cases import dense_graph, tuned

DATA = ROOT / "examples" / "data"
GRAPH = dense_graph(40)


@pytest.fixture
def path(tmp_path, kernels):
    return tmp_path / "proof"


def written(path, text):
    (file := path.with_name("model.lp")).write_text(text)
    return file


def test_the_true_result_is_proved_and_no_forgery_of_a_false_one(local, path):
    rules = sum((examined(seed, local, path, 4) for seed in range(50)), Counter())
    assert rules.keys() == FIELDS.keys()


def test_the_command_line_writes_a_proof_and_verifies_it_without_a_solver(path):
    solved = run_command("solve", DATA / "small.qubo", "--certificate", path, "--json")
    assert json.loads(solved.stdout)["message"] == "Certified: the solution is optimal, and the minimum is -1135."
    script = "import atexit, sys; from intercut.cli import main; atexit.register(lambda: print(*sys.modules)); main()"
    command = [sys.executable, "-c", script, "verify", DATA / "small.qubo", path]
    told, modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert told == "Proved: the solution is optimal, and the minimum is -1135."
    assert not {"numba", "pyscipopt", "intercut.search", "intercut.program.reductions"} & set(modules.split())
    other = run_command("verify", DATA / "small.qubo", path, "--sense", "maximize")
    assert (other.returncode, other.stdout) == (1, "")
    assert other.stderr.endswith("not a proof: it is the certificate of another problem\n")


def test_each_kind_of_problem_is_verified_in_its_own_terms(path):
    bqm = dimod.generators.ran_r(3, 8, seed=0).relabel_variables(dict(enumerate("abcdefgh")))
    best = intercut.dimod.IntercutSampler().sample(bqm, certificate=path).first
    proved = intercut.verify(bqm, path)
    assert (proved.value, proved.solution) == (dimod.ExactSolver().sample(bqm).first.energy, best.sample)
    answer = intercut.solve(GRAPH, choose=7, certificate=path)
    assert intercut.verify(GRAPH, path, choose=7).value == answer.value
    with pytest.raises(intercut.InvalidCertificate, match="another problem"):
        intercut.verify(GRAPH, path, choose=8)
    assert intercut.solve({("a",): 0.1, ("b",): 0.2}, sense="maximize", certificate=path).value != 0.3
    assert intercut.verify({("a",): 0.1, ("b",): 0.2}, path, sense="maximize").value == Fraction(3, 10)


@pytest.mark.parametrize("relation", [">=", "="])
def test_a_variable_that_stands_for_the_objective_is_replaced(path, relation):
    rows = f"st\n f: 3 t + 2 a - b + [ 4 a * b ] {relation} 1\nbounds\n t free\n c = 1\nbinary\n a b\ngeneral\n c\nend"
    file = written(path, f"min\n 2 t + 5 c\n{rows}")
    answer, proved = intercut.solve(file, certificate=path), intercut.verify(file, path)
    assert (answer.value, proved.value) == (pytest.approx(7 / 3), Fraction(7, 3))
    assert (proved.solution, str(proved)) == (
        {"c": 1, "a": 1, "b": 1},
        "the solution is optimal, and the minimum is 7/3",
    )


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("min\n t\nst\n t - a >= 0\nbinary\n a", "'t' is continuous"),
        ("min\n t\nst\n t - a <= 0\nbounds\n t free\nbinary\n a", "'t' is continuous"),
        ("min\n t\nst\n t - a >= 0\n t + a >= 1\nbounds\n t free\nbinary\n a", "'t' is continuous"),
        ("min\n t + u\nst\n t + u - a >= 0\nbounds\n t free\n u free\nbinary\n a", "'t' is continuous"),
        ("min\n t\nst\n 2 t - a >= 0\nbounds\n t free\nbinary\n a\ngeneral\n t", "'t' is a general integer"),
        ("min\n a\nst\n pair: [ a * b ] >= 1\nbinary\n a b", "'pair' is not linear"),
        ("min\n a\nst\n b = 0 -> a >= 1\nbinary\n a b", "an indicator"),
    ],
)
def test_a_model_that_cannot_be_certified_is_refused_before_the_solve(path, text, reason):
    with pytest.raises(intercut.InvalidRequest, match=reason):
        intercut.solve(written(path, text + "\nend"), certificate=path, progress=pytest.fail)
    assert not path.exists()


def test_other_requests_that_cannot_be_met_are_refused(path):
    stated, x = pyo.ConcreteModel(), cvxpy.Variable(boolean=True)
    refused = {
        "kind logdet": lambda: intercut.solve(intercut.LogDet(np.eye(2), 1.0), choose=1, certificate=path),
        "best or within": lambda: intercut.solve(GRAPH, best=2, certificate=path),
        "path of a file": lambda: intercut.solve(GRAPH, certificate=True),
        "no such folder": lambda: intercut.solve(GRAPH, certificate=path / "proof"),
        "would overwrite": lambda: intercut.solve(file := written(path, "kept"), certificate=file),
        "overwrite another": lambda: intercut.solve(GRAPH, checkpoint=path, certificate=path),
        "model of Pyomo": lambda: pyo.SolverFactory("intercut").solve(stated, certificate=path),
        "model of CVXPY": lambda: cvxpy.Problem(cvxpy.Minimize(x)).solve(
            solver=intercut.cvxpy.Intercut(), certificate=path
        ),
        "model of PySCIPOpt": lambda: intercut.scip.solve(pyscipopt.Model(), None, certificate=path),
    }
    for reason, call in refused.items():
        with pytest.raises(intercut.IntercutError, match=reason):
            call()


def test_infeasibility_is_proved_by_sums_of_constraints(local, path):
    holes = np.kron(np.ones((1, 7)), np.eye(6))
    pigeons = [LinearConstraint(np.kron(np.eye(7), np.ones((1, 6))), 1, np.inf), LinearConstraint(holes, -np.inf, 1)]
    answer = intercut.solve(
        np.ones((42, 42)), constraints=pigeons, client=tuned(local, trivial_work=0), certificate=path
    )
    assert (answer.status, answer.message) == ("infeasible", "Certified: the problem is infeasible.")
    assert intercut.verify(np.ones((42, 42)), path, constraints=pigeons).status == "infeasible"
    assert [step["rule"] for step in lines_of(path)[1:]] == ["contradiction"]


def test_a_solution_that_needs_the_tolerance_is_not_certified(path):
    problem = {"problem": {(0,): -1, (1,): -1}, "constraints": LinearConstraint([[0.5, 0.5000001]], -np.inf, 1)}
    answer, proved = intercut.solve(**problem, certificate=path), intercut.verify(certificate=path, **problem)
    assert (answer.value, proved.status, proved.bound) == (-2, "bounded", -2)
    assert "only within the tolerance" in answer.message


def test_the_bound_at_a_gap_is_proved(local, path):
    graph = dense_graph(70)
    answer = intercut.solve(graph, gap=0.2, client=tuned(local, most_call_work=1e7), parallel=1, certificate=path)
    proved = intercut.verify(graph, path)
    assert answer.value == proved.value <= proved.bound == answer.bound <= 1.2 * answer.value


def test_with_no_time_at_all_a_simple_bound_is_proved(path):
    answer, proved = intercut.solve(GRAPH, time_limit=0, certificate=path), intercut.verify(GRAPH, path)
    assert (answer.status, proved.status, proved.value) == ("timelimit", "bounded", answer.value)
    assert proved.bound == GRAPH.weights.clip(0).sum()
    assert answer.message == f"Certified: {proved}. The proof is no stronger because the time ran out."


@pytest.mark.parametrize(
    ("error", "reason"),
    [
        (intercut.DeadlineExceeded, "the time ran out"),
        (KeyboardInterrupt, "it was interrupted"),
        (MemoryError, "a step failed"),
    ],
)
def test_a_proof_that_is_cut_short_keeps_the_answer_and_certifies_its_bound(local, path, monkeypatch, error, reason):
    optimum, visit, bounds = intercut.solve(GRAPH).value, prover.Prover._visit, []

    def limited(self, node):
        if (left := visits.pop()) == 0:
            raise error(left)
        self._tuning = tuned(intercut.Local(), semidefinite_rounds=1).tuning
        return visit(self, node)

    monkeypatch.setattr(prover.Prover, "_visit", limited)
    for count in (1, 2, 6):
        visits = list(range(count))
        answer, proved = intercut.solve(GRAPH, certificate=path), intercut.verify(GRAPH, path)
        assert (answer.status, answer.value, answer.bound, proved.value) == ("optimal", optimum, optimum, optimum)
        assert answer.message.startswith(f"Certified: {proved}. The proof is no stronger because {reason}")
        bounds.append(proved.bound)
    assert bounds[0] > bounds[1] > bounds[2] > optimum


def test_the_proof_finds_what_a_wrong_solve_has_missed(path):
    class Hasty(intercut.Local):
        def bound(self, **request):
            return super().bound(**request | {"upper": np.arange(40) < 20})

    wrong, answer = intercut.solve(GRAPH, client=Hasty()), intercut.solve(GRAPH, client=Hasty(), certificate=path)
    assert (wrong.status, answer.status) == ("optimal", "optimal")
    assert wrong.value < answer.value == intercut.verify(GRAPH, path).bound == intercut.solve(GRAPH).value
    assert (answer.route, lines_of(path)[-1]["rule"]) == ("elimination", "semidefinite")  # Its tables would take hours.


def test_tables_that_outgrow_the_checker_s_memory_are_divided(path, monkeypatch):
    chance = np.random.default_rng(0)
    cubic = intercut.Multilinear(17, chance.integers(17, size=(150, 3)), chance.integers(-(10**6), 10**6, 150))
    monkeypatch.setattr(model, "STEP_BYTES", 1 << 18)
    monkeypatch.setattr(table_leaves, "STEP_BYTES", 1 << 30)  # As if the type of its values had been guessed wrongly.
    answer = intercut.solve(cubic, certificate=path)
    assert (intercut.verify(cubic, path).bound, lines_of(path)[1]["rule"]) == (answer.value, "branch")


def test_a_failure_to_write_keeps_the_answer_and_the_old_file(path, monkeypatch):
    def failing(*_):
        yield b"half"
        raise OSError(errno.ENOSPC, "No space left on device")

    path.write_text("old")
    monkeypatch.setattr(tree.Tree, "lines", failing)
    with pytest.warns(intercut.CertificateWarning, match="No space left"):
        answer = intercut.solve(GRAPH, certificate=path)
    assert (answer.status, answer.message[:21]) == ("optimal", "Nothing was certified")
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])
