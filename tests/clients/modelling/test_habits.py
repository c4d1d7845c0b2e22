"""Each front door behaves as its library's users expect: deep expressions, hints, results and keywords."""

import itertools
import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import cvxpy as cp
import dimod
import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest

import intercut
import intercut.pyomo
from intercut.cvxpy import Intercut
from intercut.dimod import IntercutSampler
from services import run_command
from tree_cases import dense_graph

DEEP = 3 * sys.getrecursionlimit()


def solve(model, **keywords):
    return pyo.SolverFactory("intercut").solve(model, **keywords)


def small_model(function=lambda x: x):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), domain=pyo.Binary)
    model.gain = pyo.Objective(expr=3 * model.x[0] * model.x[1] + function(model.x[2]), sense=pyo.maximize)
    return model


def nl_file(path, n, expression, more=""):
    """A function of binary variables, to be maximised."""
    header = f"g3 1 1 0\n {n} 0 1 0 0\n 0 1\n 0 0\n 0 {n} 0\n 0 0 0 1\n 0 0 0 0 {n}\n 0 0\n 0 0\n 0 0 0 0 0\n"
    path.write_text(f"{header}O0 1\n{expression}{more}b\n" + "0 0 1\n" * n)
    return path


def cut_as_a_chain(graph):
    terms = (f"o2\nn{w}\no5\no1\nv{i}\nv{j}\nn2\n" for (i, j), w in zip(graph.edges, graph.weights, strict=True))
    return "o0\n" * (len(graph.edges) - 1) + "".join(terms)


@pytest.mark.parametrize("step", [lambda total, x: total + x, lambda total, x: x - (-1 * total) / 1])
def test_a_running_total_of_named_expressions(local, step):
    model, days = pyo.ConcreteModel(), range(DEEP // 2)
    model.x, model.total = pyo.Var(range(5), domain=pyo.Binary), pyo.Expression(days)
    for day in days:
        model.total[day] = step(model.total[day - 1] if day else 0, model.x[day % 5])
    model.cap = pyo.Constraint(expr=model.total[days[-1]] <= 2 * len(days) / 5)
    model.gain = pyo.Objective(expr=sum(model.x[j] * (j + 1) for j in range(5)), sense=pyo.maximize)
    assert pyo.check_optimal_termination(solve(model))
    assert pyo.value(model.gain) == 9


def test_an_nl_chain_that_would_overflow_scips_stack(local, tmp_path):
    chain = "o16\n" * 100_000 + "o2\nv0\nv1\n"
    answer = intercut.solve(nl_file(tmp_path / "m.nl", 2, chain), client=local)
    assert (answer.status, answer.value) == ("optimal", 1)


def test_a_graph_as_an_nl_chain_reaches_the_bounds(local, tmp_path):
    graph = dense_graph(50)
    answer = intercut.solve(nl_file(tmp_path / "m.nl", graph.n, cut_as_a_chain(graph)), client=local)
    assert (answer.route, answer.value) == ("semidefinite", intercut.solve(graph, client=local).value)


def test_an_nl_file_that_scip_wrote(local, tmp_path):
    (model := pyscipopt.Model()).hideOutput()
    a, b, z = model.addVar("a", "B"), model.addVar("b", "B"), model.addVar("z", lb=None)
    model.addConss([z <= 3 * a * b + a, a + b <= 1])
    model.setObjective(z, "maximize")
    model.writeProblem(str(tmp_path / "m.nl"), verbose=False)
    assert intercut.solve(tmp_path / "m.nl", client=local).value == pytest.approx(1)


def test_ampl_hears_of_the_solution_at_a_time_limit_and_starts_from_its_values(local, tmp_path):
    good = intercut.solve(graph := dense_graph(120), time_limit=0.5, client=local)
    values = "x120\n" + "".join(f"{j} {x}\n" for j, x in good.solution.items())
    nl_file(tmp_path / "m.nl", graph.n, cut_as_a_chain(graph), values)
    run_command(tmp_path / "m", "-AMPL", "time_limit=0")
    words = (tmp_path / "m.sol").read_text().splitlines()[0].split("; ")
    assert (words[1], float(words[2].split()[1]) >= good.value) == ("time limit, feasible solution", True)


@pytest.mark.parametrize("function", [lambda x: x, lambda x: pyo.log(1 + x) / np.log(2)], ids=["polynomial", "nl"])
@pytest.mark.parametrize("values", [(1, 1, 1), (None, 1, None), (0.5, 0.4, 7), (float("nan"), 0, 0)])
def test_a_warm_start_may_be_infeasible_partial_or_fractional(local, function, values):
    model = small_model(function)
    model.cut = pyo.Constraint(expr=model.x[0] + model.x[1] <= 1)
    for variable, value in zip(model.x.values(), values, strict=True):
        variable.set_value(value, skip_validation=True)
    assert pyo.check_optimal_termination(solve(model, warmstart=True))
    assert pyo.value(model.gain) == pytest.approx(1)


def planted_equations():
    """Without a hint, their one solution takes long to find."""
    random = np.random.default_rng(0)
    rows, x = random.integers(1, 10**4, (4, 60)), random.integers(0, 2, 60)
    return rows, rows @ x, x


def test_initial_states_are_hints_in_any_form(local):
    rows, sides, x = planted_equations()
    model, sampler = dimod.ConstrainedQuadraticModel(), IntercutSampler(local)
    for row, side in zip(rows.tolist(), sides.tolist(), strict=True):
        model.add_constraint(dimod.quicksum(a * dimod.Binary(j) for j, a in enumerate(row)) == side)
    right = dict(enumerate(x.tolist()))
    spins = dimod.SampleSet.from_samples([1 - 2 * x, 2 * x - 1], "SPIN", [0, 0])
    for states in (right, [{0: 0.5, "stranger": 1}, right], (np.array([1 - x, x]), range(60)), spins):
        assert sampler.sample_cqm(model, initial_states=states, time_limit=0).first.sample == right
    with pytest.raises(intercut.InvalidRequest, match="initial_states"):
        sampler.sample_cqm(model, initial_states="best", time_limit=0)
    with pytest.raises(intercut.InvalidRequest, match="start: is infeasible"):
        sampler.sample_cqm(model, start=(1 - x).tolist(), time_limit=0)


def test_scip_completes_a_partial_hint(local):
    (rows, sides, planted), model = planted_equations(), pyo.ConcreteModel()
    model.x = pyo.Var(range(60), domain=pyo.Binary, initialize=dict(enumerate(planted[:50].tolist())))
    model.rows = pyo.Constraint(range(4), rule=lambda own, r: pyo.sum_product(rows[r].tolist(), own.x) == sides[r])
    assert pyo.check_optimal_termination(solve(model, warmstart=True, timelimit=60))
    assert [variable.value for variable in model.x.values()] == planted.tolist()


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_cvxpy_starts_from_its_variables_values(local):
    (rows, sides, planted), x = planted_equations(), cp.Variable(60, boolean=True)
    x.value = planted
    cp.Problem(cp.Minimize(x[0]), [rows @ x == sides]).solve(solver=Intercut(), time_limit=0)
    assert x.value.tolist() == planted.tolist()


def test_the_results_hold_each_solution(local):
    results = solve(model := small_model(), best=3)
    assert [results.solution(k).objective["gain"]["Value"] for k in range(3)] == [4, 3, 1]
    model.solutions.select(1)
    assert pyo.value(model.gain) == 3
    model.solutions.store_to(results := solve(model))
    assert pickle.loads(pickle.dumps(results)).solution(0).variable["x[2]"]["Value"] == 1
    model.solutions.load_from(solve(model, best=3, load_solutions=False))
    assert pyo.value(model.gain) == 4


def test_a_block_is_solved_by_itself(local):
    model = pyo.ConcreteModel()
    model.part, model.other = small_model(), small_model()
    solve(model.part)
    assert (pyo.value(model.part.gain), model.other.x[0].value) == (4, None)


@pytest.mark.parametrize("first_line", ["import intercut.pyomo", ""], ids=["plug-in", "AMPL"])
def test_the_pyomo_command_saves_the_solution(kernels, tmp_path, monkeypatch, first_line):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    lines = [first_line, "from pyomo.environ import *", "model = ConcreteModel()"]
    lines += ["model.x = Var(range(2), domain=Binary)", "model.cost = Objective(expr=-3 * model.x[0] * model.x[1])"]
    (tmp_path / "model.py").write_text("\n".join(lines))
    command = ["pyomo", "solve", "--solver=intercut", "--save-results=out.json", "model.py"]
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=200)
    assert finished.returncode == 0, finished.stdout
    solution = json.loads((tmp_path / "out.json").read_text())["Solution"][1]
    assert (solution["Objective"]["cost"]["Value"], solution["Variable"]["x[1]"]["Value"]) == (-3, 1)


def test_pyomos_usual_keywords(local, tmp_path, capfd):
    files = {"logfile": str(tmp_path / "log"), "solnfile": tmp_path / "out.sol"}
    solve(small_model(), tee=True, keepfiles=True, symbolic_solver_labels=True, suffixes=["dual"], **files)
    assert "optimal" in (tmp_path / "log").read_text() == capfd.readouterr().out
    assert "x[2] 1" in (tmp_path / "out.sol").read_text()


def test_a_fixed_variable_that_breaks_a_constraint_beside_a_function(local):
    model = small_model(pyo.exp)
    model.off = pyo.Constraint(expr=model.x[0] <= 0)
    model.x[0].fix(1)
    results = solve(model, explain=True)
    assert (results.solver.termination_condition, results.solver.conflict) == ("infeasible", ["off"])


def test_squares_of_integers_are_no_penalties_of_the_users(local):
    """A PenaltyWarning is an error here."""
    random, model = np.random.default_rng(1), pyo.ConcreteModel()
    costs = [(int(random.integers(1, 9)), int(random.integers(100, 700))) for _ in range(4)]
    rows, model.x = random.integers(1, 9, (3, 4)), pyo.Var(range(4), domain=pyo.Integers, bounds=(0, 100))
    model.cost = pyo.Objective(expr=sum(a * x**2 - b * x for (a, b), x in zip(costs, model.x.values(), strict=True)))
    model.rows = pyo.Constraint(range(3), rule=lambda own, r: pyo.sum_product(rows[r].tolist(), own.x) <= 120)
    points = np.array(list(itertools.product(*(range(120 // a + 1) for a in rows.max(axis=0)))))
    points, (squares, slopes) = points[(points @ rows.T <= 120).all(axis=1)], np.array(costs).T
    solve(model)
    assert pyo.value(model.cost) == (points**2 @ squares - points @ slopes).min()


def test_a_broken_soft_constraint_is_no_fault_of_the_users(local, nothing_tiny):
    model, x = dimod.ConstrainedQuadraticModel(), np.array(list(dimod.Binaries(range(25)))).reshape(5, 5)
    model.set_objective(-10 * dimod.quicksum(x.flat))
    for line in (*x, *x.T):
        model.add_constraint(dimod.quicksum(line) == 1, weight=2, penalty="quadratic")
    assert IntercutSampler(local).sample_cqm(model).first.energy == -80  # Two ones in each line: -100 + 10 * 2.
