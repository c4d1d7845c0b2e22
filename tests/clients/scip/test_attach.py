import gc
import threading
import warnings
from functools import partial

import numpy as np
import pyscipopt
import pytest

import intercut
import intercut.scip
from benchmarks.harness.loopback import call, running_service
from bound_cases import best_value
from intercut.scip import DeclaredFunction, PolynomialConstraint
from intercut.sources import outage
from oracles import binary_points
from random_models import leave_it_to_intercut, watch_rows
from services import mock_service

# Bounds would solve these models before any cut is asked for.
attach_cuts = partial(intercut.scip.attach, bounds="none")
solve_with_cuts = partial(intercut.scip.solve, bounds="none")


def graph(n=14, seed=0):
    random = np.random.default_rng(seed)
    edges = np.column_stack(np.triu_indices(n, 1))
    edges = edges[random.random(len(edges)) < 0.6]
    return intercut.Cut(n, edges, random.integers(1, 9, len(edges)))


def quiet(model):
    model.hideOutput()
    return model


def cut_model(function=None):
    return quiet(intercut.scip.maxcut_model(function or graph()))


def test_the_triangle_gets_its_textbook_cut(client, monkeypatch):
    found = []
    watch_rows(monkeypatch, lambda _, rows, variables: found.append((rows, [v.name for v in variables])))
    for cycles in (True, False):
        found.clear()
        model = cut_model(intercut.Cut(3, [[0, 1], [1, 2], [0, 2]]))
        leave_it_to_intercut(model)
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
        model.setParams({"misc/usesymmetry": 0, "misc/scaleobj": False})
        attach_cuts(model, client, cycles=cycles)
        model.optimize()
        rows, names = found[0]
        assert dict(zip(names, rows.matrix.toarray()[0], strict=True)) == {
            name: -1 if "x" in name else 1 for name in names
        }
        assert (rows.sides[0], model.getObjVal(), model.getNNodes()) == (-1, 2, 1)


def test_a_long_natural_objective_keeps_its_products(client):
    function, model = graph(), quiet(pyscipopt.Model())
    x, t = [model.addVar(vtype="B") for _ in range(function.n + 1)], model.addVar(lb=None, obj=-1)
    model.addCons(
        t
        <= pyscipopt.quicksum(
            w * (x[i] + x[j] - 2 * x[i] * x[j]) for (i, j), w in zip(function.edges, function.weights, strict=True)
        )
    )
    separator = attach_cuts(model, client)
    model.optimize()
    statistics = separator.statistics
    assert model.getObjVal() == pytest.approx(-best_value(function))
    assert (statistics.products, statistics.failures, statistics.reason) == (len(function.edges), 0, None)
    assert min(statistics.cuts, statistics.rounds, statistics.seconds) > 0


def test_a_model_with_nothing_to_cut_solves_as_before(client):
    runs = []
    for attached in (False, True):
        random, model = np.random.default_rng(0), quiet(pyscipopt.Model())
        x = [model.addVar(vtype="B", obj=-int(value)) for value in random.integers(20, 60, 25)]
        for row in random.integers(10, 50, (4, 25)).tolist():
            model.addCons(pyscipopt.quicksum(a * v for a, v in zip(row, x, strict=True)) <= sum(row) // 2)
        separator = attach_cuts(model, client) if attached else None
        model.optimize()
        runs.append((model.getObjVal(), model.getNTotalNodes(), model.getNLPIterations()))
    assert runs[0] == runs[1]
    assert "no binary product" in separator.statistics.reason


def test_a_restart_rebuilds_the_maps(client):
    class Restart(pyscipopt.Eventhdlr):
        cuts_before = None

        def eventinit(self):
            self.model.catchEvent(pyscipopt.SCIP_EVENTTYPE.NODEBRANCHED, self)

        def eventexec(self, _):
            if self.cuts_before is None:
                self.cuts_before = separator.statistics.cuts
                self.model.chgVarUbGlobal(self.model.getTransformedVar(model.x[0]), 0)  # A cut has two sides.
                self.model.restartSolve()

    function, restart = graph(18), Restart()
    model = cut_model(function)
    leave_it_to_intercut(model)
    model.setParams({"misc/usesymmetry": 0, "separating/maxroundsroot": 1, "branching/mostinf/priority": 10**6})
    separator = attach_cuts(model, client, cycles=False, on_error="raise")
    model.includeEventhdlr(restart, "restart", "")
    model.optimize()
    assert (model.getNRuns() > 1, model.getObjVal()) == (True, pytest.approx(best_value(function)))
    assert separator.statistics.cuts > restart.cuts_before > 0
    assert separator.statistics.products < len(function.edges)


def test_solving_again_cuts_again_and_restores_the_settings(client):
    model = cut_model()
    separator = attach_cuts(model, client)
    settings, runs = model.getParams(), []
    for _ in range(2):
        before = separator.statistics.cuts
        model.optimize()
        runs.append((model.getObjVal(), separator.statistics.cuts > before))
        model.freeTransform()
    assert runs == [(pytest.approx(best_value(graph())), True)] * 2
    assert model.getParams() == settings


def test_a_seed_gives_the_same_solve_from_either_source(local, client):
    outcomes = [
        solve_with_cuts(cut_model(graph(30)), source, seed=seed)
        for source, seed in ((local, 1), (client, 1), (client, 2))
    ]
    traces = [(outcome.cuts, outcome.rounds, outcome.nodes, outcome.root_bound) for outcome in outcomes]
    assert traces[0] == traces[1] != traces[2]
    assert outcomes[0].nodes > 1


def test_a_users_setting_is_left_alone(client):
    model = cut_model()
    model.setParams({"lp/rowagelimit": 7, "lp/colagelimit": 4})
    attach_cuts(model, client)
    model.optimize()
    assert [model.getParam(f"lp/{name}agelimit") for name in ("row", "col")] == [7, 4]
    assert model.getParam("branching/relpscost/inititer") == 30


def test_half_linearised_products_and_a_declared_function(client):
    function, model = graph(10), quiet(pyscipopt.Model())
    x, t, products, total = [model.addVar(vtype="B") for _ in range(10)], model.addVar(obj=-1, ub=1000), [], 0
    for (i, j), weight in zip(function.edges, function.weights, strict=True):
        products.append([model.addVar(), x[i], x[j]])
        model.addCons(products[-1][0] >= x[i] + x[j] - 1)
        total += weight * (x[i] + x[j] - 2 * products[-1][0])
    model.addCons(t <= total)
    leave_it_to_intercut(model)
    separator = attach_cuts(
        model, client, products=products, functions=[DeclaredFunction(function, x, t)], on_error="raise"
    )
    model.optimize()
    assert model.getObjVal() == pytest.approx(-best_value(function))
    assert (separator.statistics.functions, separator.statistics.cuts > 0) == (1, True)


def test_bad_arguments_are_named(client):
    model, other = cut_model(), cut_model()
    x, continuous = model.x, model.addVar()
    for options in (
        {"effort": "max"},
        {"families": ["gomory"]},
        {"products": [[x[0], x[1]]]},
        {"products": [[x[0], x[1], continuous]]},
        {"products": [other.x[:3]]},
        {"seed": -1},
    ):
        with pytest.raises(intercut.InvalidRequest, match=next(iter(options))):
            attach_cuts(model, client, **options)
    attach_cuts(model, client)
    with pytest.raises(intercut.InvalidRequest, match="already attached"):
        attach_cuts(model, client)


def test_a_dropped_model_is_freed_cleanly(client):
    model = cut_model()
    statistics = attach_cuts(model, client).statistics
    model.optimize()
    del model
    gc.collect()
    assert statistics.failures == 0


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_builders_match_enumeration(client, sense):
    random, points, best = (
        np.random.default_rng(0),
        binary_points(9),
        {"minimize": min, "maximize": max}[sense],
    )
    matrix = random.integers(-9, 10, (9, 9))
    outcome = solve_with_cuts(quiet(intercut.scip.qubo_model(matrix, sense=sense)), client)
    assert outcome.primal_bound == pytest.approx(best(np.einsum("pi,ij,pj->p", points, matrix, points)))

    f, g = (intercut.Multilinear(9, random.integers(0, 9, (25, 3)), random.integers(-9, 10, 25), 4) for _ in range(2))
    outcome = solve_with_cuts(
        quiet(intercut.scip.polynomial_model(f, [PolynomialConstraint(g, 2, 6)], sense=sense)), client
    )
    assert outcome.primal_bound == pytest.approx(best(f.value(x) for x in points if 2 <= g.value(x) <= 6))


@pytest.mark.parametrize("family", ["submodular", "split", "product"])
def test_standalone_cuts_move_the_bound_of_a_graph_with_an_isolated_vertex(client, family):
    function = intercut.Cut(17, graph(16).edges)
    alone, ours = (
        solve_with_cuts(cut_model(function), source, root_only=True, standalone=True, families=[family])
        for source in (None, client)
    )
    assert ours.first_lp_bound == pytest.approx(len(function.edges))
    assert best_value(function) - 1e-6 <= ours.root_bound < alone.root_bound - 1


def forwarded(service, handler, body):
    response = call(
        "POST", f"{service.url}/cuts", content=body, headers={"Content-Type": handler.headers["Content-Type"]}
    )
    return response.status_code, {}, response.content


@pytest.mark.parametrize("fault", ["rubbish", "error", "drop", "hang"])
def test_a_failing_service_warns_once_and_is_tried_again(service, monkeypatch, fault):
    monkeypatch.setattr(outage, "FIRST_PATIENCE_SECONDS", 2 if fault == "hang" else 60)
    monkeypatch.setattr(outage.Outage, "ongoing", False)
    calls, release = [], threading.Event()

    def answer(handler, body):
        calls.append(body)
        if len(calls) not in (2, 3):
            return forwarded(service, handler, body)
        return (
            {"rubbish": (200, {}, b"\x93\x01\x02\x03"), "error": (500, {}, b"")}.get(fault)
            or (fault == "hang" and release.wait(30) and None)
            or None
        )

    function = graph(18)
    model = cut_model(function)
    with (
        mock_service(answer) as url,
        intercut.Client(url, retries=0) as client,
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        separator = attach_cuts(model, client)
        model.optimize()
        release.set()
    assert [warning.category for warning in caught] == [intercut.ServiceWarning]
    assert model.getObjVal() == pytest.approx(best_value(function))
    assert (separator.statistics.failures, len(calls) > 3) == (2, True)


def test_the_rest_after_a_failure_grows_and_ends(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(outage.time, "monotonic", lambda: now[0])
    policy = outage.Outage()
    for rest in (2, 4, 8):
        policy.failed(1.0)
        now[0] += rest - 0.1
        assert policy.ongoing
        now[0] += 0.2
        assert not policy.ongoing
    assert (policy.timeout(1e20), policy.timeout(6)) == (80, 3)


def test_a_killed_service_costs_no_optimum_or_raises_its_cause(local, monkeypatch):
    function = graph(16)
    with running_service() as service, intercut.Client(service.url, retries=1) as client:
        watch_rows(monkeypatch, lambda *_: service.process.kill())
        model = cut_model(function)
        separator = attach_cuts(model, client)
        with pytest.warns(intercut.ServiceWarning, match="cannot reach"):
            model.optimize()
        assert (model.getObjVal(), separator.statistics.cuts > 0) == (pytest.approx(best_value(function)), True)

        model = cut_model(function)
        attach_cuts(model, client, on_error="raise")
        with pytest.raises(intercut.ServiceUnavailable, match="cannot reach"):
            model.optimize()
        assert model.getStatus() == "userinterrupt"


def test_a_service_that_was_away_at_the_root_is_used_in_the_tree(local, monkeypatch):
    monkeypatch.setattr(outage.Outage, "ongoing", False)

    class Late(intercut.Local):
        def cuts(self, **request):
            if model.getDepth() == 0:
                raise intercut.ServiceUnavailable("not yet")
            return super().cuts(**request)

    function = graph(20)
    model = cut_model(function)
    leave_it_to_intercut(model)
    model.setParam("presolving/maxrestarts", 0)
    separator = attach_cuts(model, Late())
    with pytest.warns(intercut.ServiceWarning, match="not yet"):
        model.optimize()
    assert (separator.statistics.cuts > 0, separator.statistics.reason) == (True, None)
    assert model.getObjVal() == pytest.approx(best_value(function))
