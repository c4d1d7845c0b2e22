"""`explain`: constraints that clash, against enumeration and through each front door."""

import itertools

import cvxpy as cp
import dimod
import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest
from scipy.optimize import LinearConstraint

import intercut
import intercut.pyomo
import intercut.scip
from intercut.cvxpy import Intercut
from intercut.dimod import IntercutSampler
from intercut.solving.conflicts import _ConflictSearch
from oracles import binary_points
from services import run_command

CLASH = """Maximize
 obj: a + b + c + [ 2 a * c ] / 2
Subject To
 few: a + b + c <= 2
 both: [ a * b ] >= 1
 harmless: a - c + y <= 4
 switch: b = 1 -> y >= 3
 small: y + a <= 3.5
Binary
 a b c
End
"""


def random_rows(seed):
    """Added until no point is left. Odd seeds have coefficients near 1e9, which differ in their last digits."""
    random, points, rows, holds = np.random.default_rng(seed), binary_points(8).astype(np.int64), [], []
    while not holds or np.all(holds, axis=0).any():
        row = random.integers(-3, 4, 8) * 10 ** (9 * (seed % 2)) + random.integers(-1, 2, 8)
        rows.append((row, int(np.quantile(points @ row, 0.7, method="lower"))))
        holds.append(points @ row <= rows[-1][1])
    return LinearConstraint([row for row, _ in rows], ub=[side for _, side in rows]), np.array(holds)


@pytest.mark.parametrize("proposal", ["SCIP's", None, ["constraints[0]"]])
def test_the_set_clashes_and_each_of_its_constraints_is_needed(local, monkeypatch, proposal):
    if proposal != "SCIP's":
        monkeypatch.setattr(_ConflictSearch, "_proposed", lambda *_: proposal)
    for seed in range(4) if proposal == "SCIP's" else [2]:
        constraints, holds = random_rows(seed)
        answer = intercut.solve(np.eye(8), constraints=constraints, explain=True, client=local)
        named = [int(name.removeprefix("constraints[")[:-1]) for name in answer.conflict]
        assert (answer.status, holds[named].all(axis=0).any()) == ("infeasible", False)
        assert all(holds[list(rest)].all(axis=0).any() for rest in itertools.combinations(named, len(named) - 1))


def test_there_is_none_unless_it_is_asked_for_and_the_problem_is_infeasible(local):
    assert intercut.solve(np.eye(8), constraints=random_rows(0)[0], client=local).conflict is None
    assert intercut.solve(np.eye(8), choose=2, explain=True, client=local).conflict is None


def test_the_command_line_names_the_files_constraints(kernels, tmp_path):
    (tmp_path / "clash.lp").write_text(CLASH)
    finished = run_command("solve", tmp_path / "clash.lp", "--explain")
    (line,) = (line for line in finished.stdout.splitlines() if line.startswith("conflict"))
    assert set(line.replace(",", "").split()[1:]) == {"both", "switch", "small"}


def test_a_submodular_function_with_too_many_to_choose(local):
    limits = LinearConstraint([[1, 0, 0], [1, 1, 1]], ub=[1, 1])
    answer = intercut.solve(intercut.Facility([[1, 2, 3]]), choose=2, constraints=limits, explain=True, client=local)
    assert answer.conflict == ["choose", "constraints[1]"]


@pytest.mark.parametrize("function", [lambda x: x, pyo.exp], ids=["polynomial", "nl"])
def test_pyomo_names_constraints_of_one_variable_too(local, function):
    model = pyo.ConcreteModel()
    model.x, model.k = pyo.Var(range(3), domain=pyo.Binary), pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    model.cost = pyo.Objective(expr=function(model.x[0]) + model.k)
    model.most = pyo.Constraint([4, 2], rule=lambda own, side: own.k <= side)
    model.pair = pyo.Constraint(expr=model.x[0] + model.x[1] <= 1)
    model.need = pyo.Constraint(expr=model.k + model.x[2] >= 4)
    assert set(pyo.SolverFactory("intercut").solve(model, explain=True).solver.conflict) == {"most[2]", "need"}


def test_dimod_gets_its_own_labels(local):
    model, (a, b, c) = dimod.ConstrainedQuadraticModel(), dimod.Binaries("abc")
    for label, constraint in {("both", 1): a * b >= 1, 7: a + c <= 1, "free": b + c <= 2, "c": c >= 1}.items():
        model.add_constraint(constraint, label=label)
    assert set(IntercutSampler(local).sample_cqm(model, explain=True).info["conflict"]) == {("both", 1), 7, "c"}


def test_cvxpy_gets_its_constraints_ids(local):
    x = cp.Variable(4, boolean=True)
    constraints = [x[:2] <= 1, cp.sum(x) == 3, x[0] >= x[3], cp.norm(x[:3]) <= 1.2]
    (problem := cp.Problem(cp.Maximize(x[0]), constraints)).solve(solver=Intercut(), explain=True)
    assert problem.status == "infeasible"
    assert set(problem.solver_stats.extra_stats["conflict"]) & {own.id for own in constraints} == {
        constraints[1].id,
        constraints[3].id,
    }


@pytest.mark.parametrize("as_a_file", [False, True])
def test_constraints_that_only_scip_reads(local, tmp_path, as_a_file):
    (model := pyscipopt.Model()).hideOutput()
    x = [model.addVar(f"x{j}", "B") for j in range(4)]
    model.addConsXor(x[:3], True, name="odd")
    model.addCons(x[0] + x[3] <= 1, "harmless")
    model.addCons(x[0] + x[1] + x[2] == 2, "two")
    model.writeProblem(str(path := tmp_path / "model.cip"), verbose=False)
    result = intercut.solve(path, explain=True) if as_a_file else intercut.scip.solve(model, local, explain=True)
    assert (result.status, result.conflict) == ("infeasible", ["odd", "two"])
