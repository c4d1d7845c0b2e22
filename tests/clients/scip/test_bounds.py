"""Whole solves with bounds, against enumeration."""

import itertools
import json
import threading
import warnings

import msgpack
import numpy as np
import pyscipopt
import pytest
from pyscipopt import quicksum

import intercut
import intercut.scip
from benchmarks.harness.loopback import ROOT, call, free_port
from bound_cases import all_values
from intercut.sources import outage
from random_models import Program
from services import mock_service, run_command
from tree_cases import tuned


def table(n, terms):
    return all_values(intercut.Multilinear(n, list(terms), list(terms.values())), np.zeros(n), np.ones(n))


def written(x, terms):
    return quicksum(float(c) * pyscipopt.quickprod(x[j] for j in term) for term, c in terms.items())


TWISTS = "plain rows symmetric quadratic_row continuous integer_t clipped_t two_functions indicator sos lazy limit"


class NoNeighbours(pyscipopt.Conshdlr):
    """A constraint that only its handler knows: x_0 and x_1 are not both 1."""

    def __init__(self, x):
        self.x = x

    def verdict(self, solution):
        broken = sum(self.model.getSolVal(solution, v) for v in self.x) > 1.5
        return {"result": pyscipopt.SCIP_RESULT.INFEASIBLE if broken else pyscipopt.SCIP_RESULT.FEASIBLE}

    def conscheck(self, _, solution, *flags):
        return self.verdict(solution)

    def consenfolp(self, *_):
        if all(self.model.getTransformedVar(v).getLbLocal() > 0.5 for v in self.x):
            return {"result": pyscipopt.SCIP_RESULT.CUTOFF}
        return self.verdict(None)

    consenfops = consenfolp

    def conslock(self, _, kind, positive, negative):
        for v in self.x:
            self.model.addVarLocksType(v, kind, positive + negative, positive + negative)


def twisted(twist, seed, degree=2):
    """A model, and its optimum. The objective is sign * (scale * f + offset), with f to be maximised."""
    random, n = np.random.default_rng(seed), 11
    sign, scale, offset = [1, -1][seed % 2], [1, 0.37, 4][seed % 3], [0, -12.5][seed // 2 % 2]
    pairs = [
        t
        for t in itertools.combinations(range(n), degree)
        if random.random() < [0.9, 0.4][seed % 4 == 3] / (degree - 1) ** 2
    ]
    terms = {
        term: random.normal() * 5 if seed % 5 == 0 else random.integers(-9, 10) for term in [*pairs, *zip(range(n))]
    }
    if twist == "symmetric" and degree == 2:
        terms = {(j,): n - 1 for j in range(n)} | dict.fromkeys(itertools.combinations(range(n), 2), -2)
    if twist == "integer_t":
        terms = {term: round(c) + 0.25 for term, c in terms.items()}
    values, bits = table(n, terms), [table(n, {(j,): 1}) for j in range(n)]
    model = pyscipopt.Model()
    model.hideOutput()
    x = [model.addVar(f"x{j}", vtype="B") for j in range(n)]
    model.setParams({"branching/pscost/priority": 10**6, "separating/maxroundsroot": 1})  # Or the root ends it.
    t = model.addVar("t", vtype="I" if twist == "integer_t" else "C", lb=None)
    model.addCons(t <= written(x, terms) if seed % 2 else 2 * written(x, terms) - 2 * t >= 0)
    objective, allowed = t, np.ones(len(values), bool)
    if twist in ("rows", "symmetric"):
        weights = random.integers(1, 9, n) / 10 if twist == "rows" else np.ones(n)
        model.addCons(quicksum(float(w) * v for w, v in zip(weights, x, strict=True)) <= 3.05)
        model.addCons(x[1] + x[2] == 1)
        allowed = (weights @ bits <= 3.05) & (bits[1] + bits[2] == 1)
    elif twist == "quadratic_row":
        row = {pair: random.integers(0, 5) for pair in itertools.combinations(range(n), 2)}
        model.addCons(written(x, row) <= 15)
        allowed = table(n, row) <= 15
    elif twist == "continuous":
        z, w = model.addVar(ub=20), model.addVar(vtype="I", ub=3)
        model.addCons(z + 2 * w >= quicksum(x) - 2)
        objective = t - 4 * z - 5 * w
        values = values - np.min([4 * np.maximum(sum(bits) - 2 - 2 * k, 0) + 5 * k for k in range(4)], axis=0)
    elif twist == "integer_t":
        values = np.floor(values)
    elif twist == "clipped_t":
        model.chgVarLb(t, level := float(np.quantile(values, 0.9)) + 1e-3)
        objective, allowed = t - 20 * quicksum(x[:6]), values >= level
        values = values - 20 * sum(bits[:6])
    elif twist == "two_functions":
        other = {pair: random.integers(-9, 10) for pair in pairs}
        model.addCons(t <= written(x, other))
        values = np.minimum(values, table(n, other))
    elif twist == "indicator":
        model.addConsIndicator(quicksum(x) <= 3, x[0])
        model.addConsIndicator(quicksum(x) >= 9, x[0], activeone=False)
        allowed = np.where(bits[0], sum(bits) <= 3, sum(bits) >= 9)
    elif twist == "sos":
        group = [j for j in range(n) if bits[j][values.argmax()]][:4]
        model.addConsSOS1([x[j] for j in group])
        allowed = sum(bits[j] for j in group) <= 1
    elif twist == "lazy":
        pair = [j for j in range(n) if bits[j][values.argmax()]][:2]
        model.includeConshdlr(
            NoNeighbours([x[j] for j in pair]), "lazy", "", enfopriority=-9, chckpriority=-9, needscons=False
        )
        model.setParams({"misc/usesymmetry": 0, "constraints/components/maxprerounds": 0})
        allowed = sum(bits[j] for j in pair) < 2
    model.setObjective(sign * (scale * objective + offset), "maximize" if sign > 0 else "minimize")
    best = sign * (scale * values[allowed].max() + offset)
    if twist == "limit":
        model.setObjlimit(best - sign * 0.01)
    return model, best


@pytest.mark.parametrize("twist", TWISTS.split())
@pytest.mark.parametrize(("degree", "named"), [(2, "semidefinite"), (3, "elimination")])
def test_the_optimum_survives(local, small_steps, twist, degree, named):
    count = 0
    for seed in range(8):
        model, best = twisted(twist, seed, degree)
        options = {"bounds": ["auto", named][seed // 4], "parallel": 1 + seed % 3 // 2, "reduce": seed < 4}
        statistics = intercut.scip.attach(model, local, on_error="raise", **options).statistics
        model.optimize()
        assert (model.getStatus(), model.getObjVal()) == ("optimal", pytest.approx(best, abs=1e-4)), seed
        count += statistics.bound_calls
    assert count > 8  # One for each solve means that none had a tree.


@pytest.mark.parametrize("style", ["nonlinear", "and", "linearised"])
@pytest.mark.parametrize(("degree", "named"), [(2, "semidefinite"), (4, "elimination")])
def test_the_optimum_survives_presolve_negations_and_polynomial_rows(local, small_steps, style, degree, named):
    bounded = 0
    for seed in range(14):
        program = Program.random(seed)
        program.objective = [(a, literals[:degree]) for a, literals in program.objective]
        model, products, _ = program.model(style)
        outcome = intercut.scip.solve(model, local, products=products, bounds=named, on_error="raise")
        assert outcome.primal_bound == pytest.approx(program.optimum(), abs=1e-5), seed
        assert model.getDualbound() == pytest.approx(program.optimum(), abs=1e-4), seed
        bounded += outcome.bound_method == named
    assert bounded > 11


@pytest.mark.parametrize(("twist", "runs"), [("plain", 1), ("two_functions", 2)])
def test_restarts_and_second_solves(local, small_steps, twist, runs):
    class Restart(pyscipopt.Eventhdlr):
        def eventinit(self):
            self.model.catchEvent(pyscipopt.SCIP_EVENTTYPE.NODEBRANCHED, self)

        def eventexec(self, _):
            if self.model.getNRuns() == 1:
                self.model.restartSolve()

    model, best = twisted(twist, 1)
    intercut.scip.attach(model, local, on_error="raise")
    model.includeEventhdlr(Restart(), "restart", "")
    settings = model.getParams()
    model.optimize()
    assert (model.getNRuns(), model.getObjVal()) == (runs, pytest.approx(best))
    model.freeTransform()
    assert model.getParams() == settings
    model.addCons(quicksum(model.getVars()[:11]) == 0)
    model.optimize()
    assert model.getObjVal() == pytest.approx(0, abs=1e-6)


FILES = {
    "pip": "Maximize\n obj: 3 a b - 2 b c + 4 a c - a + 1 c\nSubject to\n r: a + b + c <= 2\nBinaries\n a b c\nEnd\n",
    "lp": "Maximize\n obj: - a + c + [ 6 a * b - 4 b * c + 8 a * c ] / 2\n"
    "Subject to\n r: a + b + c <= 2\nBinaries\n a b c\nEnd\n",
    "opb": "min: -3 x1 x2 +2 x2 x3 +4 x1 ~x3 -3 x1 -1 x3 ;\n-1 x1 -1 x2 -1 x3 >= -2 ;\n",
}


@pytest.mark.parametrize("kind", FILES)
def test_a_files_objective_is_found(client, tmp_path, kind):
    (tmp_path / f"model.{kind}").write_text(FILES[kind])
    model = intercut.scip.read_model(tmp_path / f"model.{kind}")
    model.hideOutput()
    outcome = intercut.scip.solve(model, client)
    assert (abs(outcome.primal_bound), outcome.bound_calls, outcome.first_lp_bound) == (4, 1, None)


def dense_graph(n):
    edges = np.column_stack(np.triu_indices(n, 1))
    model = intercut.scip.maxcut_model(intercut.Cut(n, edges, np.random.default_rng(1).integers(1, 9, len(edges))))
    model.hideOutput()
    return model


def test_a_solve_repeats_for_a_seed_and_a_number_in_flight(local, service):
    client = tuned(intercut.Client(service.url), most_call_work=5e6)
    tuned(local, most_call_work=5e6)
    outcomes = [
        intercut.scip.solve(dense_graph(76), source, parallel=n) for source, n in ((local, 3), (client, 3), (client, 1))
    ]
    client.close()
    traces = [(outcome.nodes, outcome.bound_calls, outcome.bound_nodes, outcome.solution) for outcome in outcomes]
    assert traces[0] == traces[1]
    assert outcomes[0].bound_calls > 5
    assert len({(outcome.status, outcome.primal_bound) for outcome in outcomes}) == 1


def test_parallel_calls_overlap(local):
    meeting, met = threading.Barrier(2), []

    class Meeting(intercut.Local):
        def bound(self, **request):
            if (request["lower"] == request["upper"]).any() and not met:
                met.append(meeting.wait(20))
            return super().bound(**request)

    assert intercut.scip.solve(dense_graph(50), tuned(Meeting(), most_call_work=1e3), parallel=2).status == "optimal"
    assert sorted(met) == [0, 1]


@pytest.mark.parametrize("fault", ["lost", "hung", "low", "infeasible", "released"])
@pytest.mark.parametrize("parallel", [1, 2])
def test_a_bad_service_never_loses_the_solve(local, service, monkeypatch, fault, parallel):
    monkeypatch.setattr(outage, "FIRST_PATIENCE_SECONDS", 1.2)
    release = threading.Event()

    def answer(handler, body):
        if fault == "hung":
            return release.wait(30) and None
        if fault == "released":
            return 404, {}, b""
        headers = {"Content-Type": handler.headers["Content-Type"]}
        reply = msgpack.unpackb(call("POST", service.url + handler.path, content=body, headers=headers).content)
        lie = (
            {"status": "bounded", "bound": reply["value"] - 1}
            if fault == "low"
            else {"status": "infeasible", "bound": None}
        )
        return (
            200,
            {},
            msgpack.packb(
                reply
                | lie
                | {"parts": [], "solution": None, "value": None}
                | ({"solution": reply["solution"], "value": reply["value"]} if fault == "low" else {})
            ),
        )

    with mock_service(answer) as url, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with intercut.Client(f"http://127.0.0.1:{free_port()}" if fault == "lost" else url, retries=0) as client:
            outcome = intercut.scip.solve(dense_graph(50), tuned(client, most_call_work=5e6), parallel=parallel)
        release.set()
    assert [warning.category for warning in caught] == [intercut.ServiceWarning]
    assert (outcome.status, outcome.primal_bound) == (
        "optimal",
        intercut.scip.solve(dense_graph(50), local).primal_bound,
    )


def test_a_root_only_solve_has_the_bound_and_the_first_lp(local):
    alone, ours = (intercut.scip.solve(dense_graph(16), source, root_only=True) for source in (None, local))
    assert ours.first_lp_bound == pytest.approx(alone.first_lp_bound)
    assert (ours.rounds > 0, ours.bound_calls, ours.root_bound) == (True, 1, ours.primal_bound)


def test_presolve_is_changed_only_for_cuts_that_are_used(local):
    seen = []
    for bounds in ("auto", "none"):
        model = twisted("plain", 0)[0]
        intercut.scip.attach(model, local, bounds=bounds)
        model.optimize()
        seen.append(model.getParam("constraints/nonlinear/reformbinprodsfac"))
    assert seen == [50, 2**31 - 1]


@pytest.mark.parametrize("reach", [2, 25])
def test_a_large_sparse_graph_is_solved_whether_it_is_narrow_or_not(local, reach):
    ring = np.arange(600)
    edges = np.concatenate([np.column_stack([ring, np.roll(ring, step)]) for step in (1, reach)])
    model = intercut.scip.maxcut_model(intercut.Cut(600, edges, np.random.default_rng(0).integers(-99, 100, 1200)))
    model.hideOutput()
    outcome, by_cuts = (intercut.scip.solve(model, local, bounds=bounds) for bounds in ("auto", "none"))
    assert (outcome.status, outcome.primal_bound) == ("optimal", by_cuts.primal_bound)
    assert outcome.route == "elimination" or reach > 2


@pytest.mark.parametrize(
    ("flags", "bounded", "cut"),
    [
        ((), True, False),
        (("--cuts", "product"), False, True),
        (("--cuts", "none", "--bounds", "auto", "--parallel", 2), True, False),
    ],
)
def test_the_command_lines_defaults(service, flags, bounded, cut):
    outcome = json.loads(
        run_command("solve", ROOT / "examples/data/small.qubo", "--url", service.url, "--json", *flags).stdout
    )
    assert (outcome["primal_bound"], outcome["bound_calls"] > 0, outcome["cuts"] > 0) == (-1135, bounded, cut)
    assert (outcome["bound_method"] is not None, outcome["bound_seconds"] > 0) == (bounded, bounded)


def test_a_service_of_the_first_release_is_reported_once(local, service):
    """It has no /bounds, and refuses the cycle family."""

    def answer(handler, body):
        if handler.path != "/cuts":
            return 404, {}, b""
        if "cycle" in msgpack.unpackb(body)["families"]:
            return 422, {}, b'{"field": "families.0", "rule": "Input should be submodular or another"}'
        headers = {"Content-Type": handler.headers["Content-Type"]}
        return 200, {}, call("POST", f"{service.url}/cuts", content=body, headers=headers).content

    with mock_service(answer) as url, intercut.Client(url) as client, pytest.warns(intercut.ServiceWarning) as caught:
        outcome = intercut.scip.solve(dense_graph(14), client, effort="bound", on_error="raise")
    assert (len(caught), outcome.status, outcome.cuts > 50, outcome.failures) == (1, "optimal", True, 0)
    assert outcome.primal_bound == intercut.scip.solve(dense_graph(14), None).primal_bound


def test_a_method_that_does_not_fit_leaves_the_cuts(local):
    model, best = twisted("plain", 1, degree=3)
    outcome = intercut.scip.solve(model, local, bounds="semidefinite")
    assert (outcome.primal_bound, outcome.cuts > 0, "degree two" in outcome.bound_reason) == (
        pytest.approx(best),
        True,
        True,
    )
