"""Pyomo's models, through the plug-in and through AMPL's convention, against enumeration."""

import itertools
import os
import sys
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import intercut
import intercut.pyomo
import intercut.scip
from benchmarks.harness.loopback import ROOT
from services import run_command

TC = pyo.TerminationCondition
SMALL_NL = ROOT / "tests" / "data" / "files" / "small.nl"


def plug_in(**options):
    return pyo.SolverFactory("intercut", **options)


def through_ampl(**options):
    return pyo.SolverFactory("asl:intercut", executable=str(Path(sys.executable).with_name("intercut")), **options)


def random_model(seed):
    random, model = np.random.default_rng(seed), pyo.ConcreteModel()
    model.x, model.k = pyo.Var(range(6), domain=pyo.Binary), pyo.Var(domain=pyo.Integers)
    model.scale, x = pyo.Param(initialize=2, mutable=True), model.x
    model.x[5].fix(1)
    model.residual = pyo.Expression(expr=sum(int(a) * x[j] for j, a in enumerate(random.integers(-3, 4, 6))) - model.k)
    cubic = sum(int(random.integers(-9, 9)) * x[i] * x[j] * (1 - x[k]) for i, j, k in random.integers(0, 6, (9, 3)))
    strange = pyo.exp(x[0] + x[1]) + abs(model.k) if seed % 3 == 2 else 0
    model.goal = pyo.Objective(expr=model.residual**2 / model.scale - cubic + strange + 7, sense=[1, -1][seed % 2])
    model.block = pyo.Block()
    model.block.range = pyo.Constraint(expr=(-2, model.k, 3))
    model.count = pyo.Constraint(expr=pyo.inequality(2, sum(x.values()) + x[0] * x[1], 4))
    model.off = pyo.Constraint(expr=x[2] >= 2)
    model.off.deactivate()
    return model


def best_of(model):
    free, rows, values = [*list(model.x.values())[:5], model.k], (model.count, model.block.range), []
    for point in itertools.product(*[(0, 1)] * 5, range(-3, 5)):
        for variable, value in zip(free, point, strict=True):
            variable.value = value
        values += [pyo.value(model.goal)] * all(row.slack() >= 0 for row in rows)
    for variable in free:
        variable.value = None
    return min(values) if model.goal.is_minimizing() else max(values)


def max_cut(n):
    model, random = pyo.ConcreteModel(), np.random.default_rng(0)
    model.x, edges = (
        pyo.Var(range(n), domain=pyo.Binary),
        [e for e in itertools.combinations(range(n), 2) if random.random() < 0.5],
    )
    model.cut = pyo.Objective(expr=sum((model.x[i] - model.x[j]) ** 2 for i, j in edges), sense=pyo.maximize)
    return model, intercut.Cut(n, edges)


@pytest.mark.parametrize(("solver", "seeds"), [(plug_in, range(18)), (through_ampl, (1, 2))])
def test_the_optimum_is_loaded_into_the_model(local, solver, seeds):
    for seed in seeds:
        best = best_of(model := random_model(seed))
        results = solver().solve(model)
        assert pyo.check_optimal_termination(results)
        assert (pyo.value(model.goal), model.x[5].value, model.count.slack() >= 0) == (pytest.approx(best), 1, True)
        if solver is plug_in:
            assert [results.problem.lower_bound, results.problem.upper_bound] == pytest.approx([best] * 2, abs=1e-5)


@pytest.mark.parametrize("solver", [plug_in, through_ampl])
def test_a_graph_reaches_the_bounds(local, solver, capfd):
    model, graph = max_cut(60)
    assert pyo.check_optimal_termination(solver().solve(model, tee=True))
    assert pyo.value(model.cut) == intercut.solve(graph).value
    assert "route           semidefinite\n" in capfd.readouterr().out


def test_a_time_limit_gives_a_solution_and_a_bound(local):
    model = max_cut(160)[0]
    results = plug_in().solve(model, timelimit=0.5, load_solutions=False)
    assert (results.solver.termination_condition, model.x[0].value) == (TC.maxTimeLimit, None)
    model.solutions.load_from(results)
    assert pyo.value(model.cut) == results.problem.lower_bound < results.problem.upper_bound < np.inf
    again = plug_in(options={"time_limit": 0}).solve(model, warmstart=True)
    assert again.problem.lower_bound == results.problem.lower_bound
    stopped = through_ampl().solve(model, options={"time_limit": 0.5}, load_solutions=False)
    assert stopped.solver.termination_condition == TC.maxIterations


@pytest.mark.parametrize("solver", [plug_in, through_ampl])
def test_no_optimum_comes_back_in_pyomos_words(local, solver):
    model = max_cut(5)[0]
    model.none = pyo.Constraint(expr=model.x[0] * model.x[1] - model.x[0] >= 1)
    assert solver().solve(model, load_solutions=False).solver.termination_condition == TC.infeasible
    model.none.deactivate()
    model.z = pyo.Var(domain=pyo.NonNegativeReals)
    model.cut.expr += model.z
    ending = solver().solve(model, load_solutions=False).solver.termination_condition
    assert ending in (TC.unbounded, TC.infeasibleOrUnbounded)


def test_fixed_variables_sets_and_no_objective(local):
    model = max_cut(4)[0]
    model.cut.deactivate()
    model.one = pyo.SOSConstraint(var=model.x, sos=1)
    model.some = pyo.Constraint(expr=model.x[1] + 2 * model.x[3] >= 2)
    assert pyo.check_optimal_termination(plug_in().solve(model))
    assert [variable.value for variable in model.x.values()] == [0, 0, 0, 1]
    model.one.deactivate()
    model.x.fix(0)
    assert plug_in().solve(model).solver.termination_condition == TC.infeasible
    model.x.fix(1)
    assert pyo.check_optimal_termination(plug_in().solve(model))


@pytest.mark.parametrize(
    ("addition", "named"),
    [
        (lambda m: Disjunction(expr=[[m.x[0] == 0], [m.x[1] == 0]]), "Disjunct"),
        (lambda m: pyo.LogicalConstraint(expr=pyo.lor(m.y[0], m.y[1])), "'extra' is a LogicalConstraint"),
        (lambda m: pyo.Objective(expr=m.x[0]), "2 active objectives"),
        (lambda m: pyo.Constraint(expr=m.odd + m.x[0] <= 4), "domain of 'odd'"),
        (lambda m: pyo.Constraint(expr=np.nan * m.x[0] + m.x[1] <= 4), "'extra' has a coefficient"),
    ],
)
def test_what_it_cannot_take_is_refused_by_name(addition, named):
    model = max_cut(3)[0]
    model.y, model.odd = pyo.BooleanVar(range(2)), pyo.Var(domain=pyo.Set(initialize=[1, 3, 5]))
    model.extra = addition(model)
    with pytest.raises(intercut.InvalidRequest, match=named):
        plug_in().solve(model)


def test_an_unknown_option_is_refused():
    with pytest.raises(intercut.InvalidRequest, match="mipgap: is not an option"):
        plug_in().solve(max_cut(3)[0], options={"mipgap": 1})


def test_the_sol_file_has_ampls_format(local, tmp_path):
    (tmp_path / "a b.nl").write_bytes(SMALL_NL.read_bytes())
    finished = run_command(tmp_path / "a b", "-AMPL", "seed=3", env=os.environ | {"intercut_options": "gap 0"})
    assert finished.returncode == 0, finished.stderr
    lines = (tmp_path / "a b.sol").read_text().splitlines()
    assert lines[0].startswith("Intercut: optimal; objective -1")
    assert lines[1:] == ["", "Options", *["3", "1", "1", "0", "0", "0", "2", "2", "1", "1"], "objno 0 0"]
    refused = run_command(tmp_path / "a b", "-AMPL", "time_limit=soon")
    assert (refused.returncode, refused.stderr) == (1, "intercut: time_limit: cannot be 'soon'\n")


def test_a_truncated_nl_file_is_refused_wherever_it_ends(tmp_path):
    random_model(0).write(str(tmp_path / "whole.nl"), io_options={"symbolic_solver_labels": True})
    lines = (tmp_path / "whole.nl").read_text().splitlines(keepends=True)
    assert "x[3]" in intercut.scip.solve(intercut.scip.read_model(tmp_path / "whole.nl"), None).solution
    for count in range(len(lines)):
        (tmp_path / "part.nl").write_text("".join(lines[:count]))
        with pytest.raises(intercut.FileFormatError):
            intercut.scip.read_model(tmp_path / "part.nl")
