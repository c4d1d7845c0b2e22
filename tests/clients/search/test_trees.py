"""Each tree has one owner: whole solves against enumeration, with trees forced."""

import subprocess
import sys

import numpy as np
import pyscipopt
import pytest
from pyscipopt import SCIP_EVENTTYPE, quicksum

import intercut
import intercut.scip
from benchmarks.harness.loopback import ROOT
from intercut.backend.extraction import read_model_map
from oracles import binary_points
from tree_cases import TURNS, Case, solved_right, tuned


@pytest.mark.parametrize("first", range(0, 120, 40))
def test_the_optimum_survives_equally_good_points(kernels, tmp_path, first):
    counts = [solved_right(seed, tmp_path) for seed in range(first, first + 40)]
    assert sum(count > 2 for count in counts) >= 12


def test_solve_notices_a_product_that_scips_presolve_loses(local):
    """After its third restart, SCIP 10.0 merges both factors of an AND, and fixes the result at 0 while they are 1."""
    case = Case.random(3472)
    outcome = intercut.scip.solve(case.model()[0], local, bounds="none")
    assert (outcome.status, outcome.primal_bound) == ("optimal", case.values(binary_points(case.n)).max())


def dense_cut(n=44, vtype="C"):
    random, model = np.random.default_rng(1), pyscipopt.Model()
    model.hideOutput()
    x, t = [model.addVar(vtype="B") for _ in range(n)], model.addVar(vtype=vtype, lb=None)
    weights = {(i, j): int(random.choice([-1, 1])) for i in range(n) for j in range(i)}
    model.addCons(t <= quicksum(w * (x[i] + x[j] - 2 * x[i] * x[j]) for (i, j), w in weights.items()))
    model.setObjective(t, "maximize")
    return model, x, intercut.Cut(n, list(weights), list(weights.values()))


def settings_of(model):
    return model.getParams() | {"propagating/genvbounds/timingmask": None}  # SCIP changes that one itself.


@pytest.mark.parametrize(
    ("limit", "value", "status"),
    [
        ("nodes", 5, "nodelimit"),
        ("totalnodes", 5, "totalnodelimit"),
        ("stallnodes", 5, "stallnodelimit"),
        ("gap", 0.2, "gaplimit"),
        ("absgap", 15, "gaplimit"),
        ("solutions", 1, "sollimit"),
        ("primal", 1, "primallimit"),
        ("time", 0.15, "timelimit"),
    ],
)
def test_scips_limits_stop_the_search_and_it_can_go_on(local, limit, value, status):
    model, _, graph = dense_cut()
    best, source = intercut.solve(graph).value, tuned(local, TURNS["alone"], most_call_work=1e3)
    statistics, settings = intercut.scip.attach(model, source).statistics, settings_of(model)
    model.setParam(f"limits/{limit}", value)
    model.optimize()
    assert (model.getStatus(), model.getNLPs()) == (status, 0)
    assert model.getPrimalbound() <= best < model.getDualbound()
    assert "nodes" not in limit or (statistics.bound_calls < 40 and model.getDualbound() < 2 * best)
    model.resetParam(f"limits/{limit}")
    model.optimize()
    assert (model.getStatus(), model.getObjVal(), settings_of(model)) == ("optimal", best, settings)


@pytest.mark.parametrize("event", [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.DUALBOUNDIMPROVED])
def test_an_event_handler_sees_the_search_and_can_stop_it(local, short_calls, event):
    model = dense_cut()[0]
    model.attachEventHandlerCallback(lambda model, _: model.interruptSolve(), [event])
    statistics = intercut.scip.attach(model, local).statistics
    model.optimize()
    assert (model.getStatus(), model.getNSols() > 0, statistics.bound_calls < 5) == ("userinterrupt", True, True)


def test_ctrl_c_gives_the_best_solution_so_far(local, short_calls):
    class Interrupted(intercut.Local):
        count = 0

        def bound(self, **request):
            self.count += 1
            if self.count == 3:
                raise KeyboardInterrupt
            return super().bound(**request)

    graph = dense_cut()[2]
    answer = intercut.solve(graph, client=Interrupted(tuning=local.tuning))
    assert (answer.status, answer.value < answer.bound) == ("userinterrupt", True)
    assert graph.value(list(answer.solution.values())) == answer.value


@pytest.mark.parametrize("how", ["alone", "late", "early"])
def test_a_copy_of_a_solved_model_has_the_users_settings(local, small_steps, how):
    tuned(local, TURNS[how])
    model, _, _ = dense_cut(14)
    before = settings_of(pyscipopt.Model(sourceModel=model, origcopy=True))
    statistics = intercut.scip.attach(model, local).statistics
    model.optimize()
    assert (statistics.bound_calls > 1, "SCIP" in statistics.route) == (True, how != "alone")
    assert settings_of(pyscipopt.Model(sourceModel=model, origcopy=True)) == before


@pytest.mark.parametrize(("vtype", "indicator"), [("I", False), ("C", True), ("I", True)])
def test_a_proved_solution_is_offered_with_its_value(local, vtype, indicator):
    model, x, graph = dense_cut(vtype=vtype)
    if indicator:
        model.addConsIndicator(x[1] + x[2] <= 2, x[3])
    statistics = intercut.scip.attach(model, local).statistics
    model.optimize()
    assert (model.getObjVal(), statistics.bound_calls, model.getNLPs()) == (intercut.solve(graph).value, 1, 0)


def read_by_scip(path, text):
    path.write_text(text)
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    return model


def test_a_soft_constraint_makes_a_problem_not_whole(local, tmp_path):
    text = (
        "* #variable= 3 #constraint= 3\nsoft: 100 ;\n[2] +1 x1 x2 >= 1 ;\n[3] -1 x1 >= 0 ;\n[4] +1 x2 x3 +1 x1 >= 2 ;\n"
    )
    model = read_by_scip(tmp_path / "soft.wbo", text)
    model.setObjective(1e-4 * model.getObjective())
    assert len(read_model_map(model).scaling.source.unread) == model.getNVars()
    assert intercut.scip.solve(model, local).primal_bound == pytest.approx(3e-4)


def test_an_opb_row_with_a_negated_product_is_read(local, tmp_path):
    text = "* #variable= 4 #constraint= 1\nmin: -1 x1 x2 -1 x3 x4 ;\n-2 x1 +2 x4 +1 x4 x2 +1 x4 x3 >= 3 ;\n"
    model = read_by_scip(tmp_path / "model.opb", text)
    program = read_model_map(model).scaling.source
    assert (len(program.constraints), bool(program.hidden), intercut.scip.solve(model, local).primal_bound) == (
        1,
        False,
        -1,
    )


def test_what_the_search_can_take_never_loads_scip(local):
    script = """
import sys, networkx, intercut
from intercut.cli import app
assert intercut.solve(networkx.gnp_random_graph(70, 0.5, seed=1)).status == "optimal"
assert intercut.solve([[-1, 0], [0, 2]]).value == -1
assert intercut.solve(networkx.random_regular_graph(5, 5000, seed=1), time_limit=1).status == "timelimit"
for name in ("graph.txt", "small.qubo", "team.lp", "candidates.csv --choose 7"):
    app(f"solve --local --json examples/data/{name}".split(), standalone_mode=False)
print("pyscipopt" in sys.modules)
"""
    printed = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert (printed.stdout.count('"optimal"'), printed.stdout.split()[-1:]) == (4, ["False"]), printed.stderr


def test_a_large_model_under_a_time_limit_is_not_searched_for_symmetry(local):
    ring = np.arange(1100)
    model = intercut.scip.maxcut_model(intercut.Cut(1100, np.column_stack([ring, np.roll(ring, 1)])))
    model.hideOutput()
    for time_limit, searched in ((60, False), (None, True)):
        assert intercut.scip.solve(model, local, time_limit=time_limit).primal_bound == 1100
        assert (model.getParam("misc/usesymmetry") != 0) == searched


@pytest.mark.parametrize("how", ["alone", "early"])
@pytest.mark.parametrize(("kind", "bounds"), [("", "t <= 7.5"), ("", "t >= 900"), ("General\n t", "t free")])
def test_a_files_objective_variable_may_be_whole_or_bounded(local, small_steps, tmp_path, how, kind, bounds):
    tuned(local, TURNS[how])
    weights = np.triu(np.random.default_rng(2).integers(-9, 10, (12, 12)) + 0.3, 1)
    terms = " ".join(f"{-a:+.1f} x{i} x{j}" for (i, j), a in np.ndenumerate(weights) if a)
    names = " ".join(f"x{j}" for j in range(12))
    (tmp_path / "m.pip").write_text(f"Max\n t\nst\n t {terms} <= 0\nBounds\n {bounds}\n{kind}\nBin\n {names}\nEnd\n")
    answer = intercut.solve(tmp_path / "m.pip", client=local, reduce=False)
    best = ((binary_points(12) @ weights) * binary_points(12)).sum(axis=1).max()
    expected = {"t <= 7.5": 7.5, "t >= 900": None, "t free": np.floor(best)}[bounds]
    assert (answer.status, answer.value) == (("optimal", expected) if expected else ("infeasible", -np.inf))


def test_a_turn_that_a_limit_cuts_short_within_a_node_does_not_hang_scip(kernels):
    """Under a limit on nodes, every turn is cut short. In a process of its own, since nothing interrupts that loop."""
    script = """
import intercut.scip
from oracles import binary_points
from tree_cases import SMALL_STEPS, TURNS, Case, tuned
for case in map(Case.random, range(12)):
    source = tuned(intercut.Local(), SMALL_STEPS, TURNS["early"], semidefinite_rounds=0, most_call_work=30)
    intercut.scip.attach(model := case.model()[0], source)
    model.setParam("limits/nodes", 100_000)
    model.optimize()
    assert abs(max(case.sign * model.getPrimalbound(), -1e9) - max(case.values(binary_points(13)).max(), -1e9)) < 1e-4
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60, cwd=ROOT / "tests/support")
