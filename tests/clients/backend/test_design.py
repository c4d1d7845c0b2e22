import itertools

import numpy as np
import pyscipopt
import pytest
from scipy.optimize import minimize

import intercut
import intercut.scip
from benchmarks.harness.loopback import free_port
from intercut.backend.design import heuristic as design_heuristic
from intercut_core.bounds.design import method as continuous
from intercut_core.bounds.design.relaxation import relaxed_optimum
from oracles import exact_logdet
from tree_cases import tuned

N = 8


def instance(kind):
    random = np.random.default_rng(len(kind))
    vectors, prior = random.normal(size=(N, 3)), 1e-6 * np.eye(3)
    if kind == "badly scaled":
        vectors *= [0.1, 30, 1e5]
    elif kind == "duplicates":
        vectors[4:] = vectors[:4]
    elif kind == "blocks":
        vectors = [random.normal(size=(3, 1 + j % 3)) for j in range(N)]
    elif kind == "prior":
        prior = np.array([[2, 0.5 + 1e-10, 0], [0.5, 1, 0], [0, 0, 0.1]])
    return vectors, prior


def best_design(vectors, prior, choose, allowed=lambda x: True):
    designs = [np.isin(np.arange(N), subset) for subset in itertools.combinations(range(N), choose)]
    return max(exact_logdet(vectors, prior, x) for x in designs if allowed(x))


def model_of(vectors, prior, choose, **options):
    model = intercut.scip.design_model(intercut.LogDet(vectors, prior=prior), choose, **options)
    model.hideOutput()
    return model


@pytest.fixture
def without_the_heuristic(monkeypatch):
    """Then the handler alone must find the optimum, and an invalid row would lose it."""
    monkeypatch.setattr(design_heuristic, "include", lambda *_: None)


@pytest.mark.parametrize("kind", ["plain", "badly scaled", "duplicates", "blocks", "prior"])
@pytest.mark.parametrize("choose", [0, 2, 4, N])
@pytest.mark.parametrize("heuristic", [False, True])
def test_compact_matches_enumeration(client, request, kind, choose, heuristic):
    if not heuristic:
        request.getfixturevalue("without_the_heuristic")
    vectors, prior = instance(kind)
    bounds = "auto" if heuristic and choose != 2 else "none"
    outcome = intercut.scip.solve(model_of(vectors, prior, choose), client, bounds=bounds, on_error="raise")
    assert (outcome.status, sum(outcome.solution.values())) == ("optimal", choose)
    assert outcome.primal_bound == pytest.approx(best_design(vectors, prior, choose), abs=1e-5)
    assert exact_logdet(vectors, prior, outcome.solution.values()) == pytest.approx(outcome.primal_bound, abs=1e-5)


@pytest.mark.parametrize("family", ["submodular", "cover", "split", "tangent", "base"])
def test_each_family_keeps_the_optimum(client, without_the_heuristic, family):
    vectors, prior = instance("prior")
    outcome = intercut.scip.solve(
        model_of(vectors, prior, 3), client, families=[family], effort="bound", on_error="raise"
    )
    assert outcome.primal_bound == pytest.approx(best_design(vectors, prior, 3), abs=1e-5)


@pytest.mark.parametrize("kind", ["plain", "blocks"])
def test_the_users_constraints_hold(client, kind):
    vectors, prior = instance(kind)
    costs, model = np.arange(1, N + 1), model_of(vectors, prior, 4)
    model.addCons(sum(int(cost) * x for cost, x in zip(costs, model.x, strict=True)) <= 14)
    model.addCons(model.x[0] == model.x[5])
    expected = best_design(vectors, prior, 4, lambda x: costs @ x <= 14 and x[0] == x[5])
    assert expected < best_design(vectors, prior, 4) - 1e-3
    intercut.scip.attach(model, client, on_error="raise")
    for _ in range(2):
        model.optimize()
        assert model.getObjVal() == pytest.approx(expected, abs=1e-5)
        model.freeTransform()


@pytest.mark.parametrize("family", ["submodular", "split"])
def test_conic_matches_enumeration(client, family):
    vectors, prior = instance("prior")
    outcome = intercut.scip.solve(
        model_of(vectors, prior, 3, formulation="conic"), client, families=[family], on_error="raise"
    )
    expected = best_design(vectors, prior, 3)
    assert (outcome.status, outcome.primal_bound) == ("optimal", pytest.approx(expected, abs=1e-5))
    assert outcome.dual_bound == pytest.approx(expected, abs=0.01)


def test_the_handler_works_without_a_service(local, without_the_heuristic):
    vectors, prior = instance("plain")
    expected = pytest.approx(best_design(vectors, prior, 2), abs=1e-5)
    assert intercut.scip.solve(model_of(vectors, prior, 2), None).primal_bound == expected
    with (
        intercut.Client(f"http://127.0.0.1:{free_port()}", retries=0) as lost,
        pytest.warns(intercut.ServiceWarning),
    ):
        assert intercut.scip.solve(model_of(vectors, prior, 2), lost).primal_bound == expected


def test_the_handler_refuses_a_well_formed_but_wrong_inequality(local, without_the_heuristic):
    class Lying(intercut.Local):
        def cuts(self, **request):
            reply = super().cuts(**request)
            for batch in reply.batches:
                if batch.rhs is not None:
                    batch.rhs[:] -= 100
            return reply

    vectors, prior = instance("plain")
    with pytest.warns(intercut.ServiceWarning, match="cuts off"):
        outcome = intercut.scip.solve(model_of(vectors, prior, 2), Lying(), bounds="none")
    assert outcome.primal_bound == pytest.approx(best_design(vectors, prior, 2), abs=1e-5)


def test_the_root_bound_is_the_relaxations_value(client):
    vectors = np.random.default_rng(0).normal(size=(30, 8))

    def loss(x):
        return -np.linalg.slogdet(1e-6 * np.eye(8) + vectors.T * x @ vectors)[1]

    reference = minimize(
        loss,
        np.full(30, 0.3),
        bounds=[(0, 1)] * 30,
        constraints={"type": "eq", "fun": lambda x: x.sum() - 9},
        tol=1e-10,
    )
    assert loss(relaxed_optimum(intercut.LogDet(vectors, 1e-6), 9)) == pytest.approx(reference.fun, abs=1e-4)
    outcome = intercut.scip.solve(model_of(vectors, 1e-6 * np.eye(8), 9), client, root_only=True)
    assert outcome.primal_bound <= outcome.root_bound <= -reference.fun + 0.01


def test_the_best_block_design_has_cayleys_number_of_spanning_trees(client):
    """Ten edges on five vertices, each on offer twice: the complete graph is best, with 5^3 trees."""
    unit = np.eye(5)[:, :4]
    edges = [unit[i] - unit[j] for i, j in itertools.combinations(range(5), 2)] * 2
    outcome = intercut.scip.solve(model_of(edges, 1e-9 * np.eye(4), 10), client)
    assert (outcome.status, outcome.primal_bound) == ("optimal", pytest.approx(np.log(125)))


def test_a_design_is_never_solved_without_its_constraint(local, tmp_path):
    vectors, prior = instance("plain")
    model = model_of(vectors, prior, 4)
    with pytest.raises(intercut.InvalidRequest, match="cannot be written"):
        model.writeProblem(str(tmp_path / "design.lp"))
    with pytest.raises(intercut.InvalidRequest, match="cannot be copied"):
        pyscipopt.Model(sourceModel=model)
    pyscipopt.Model.writeProblem(model, str(tmp_path / "forced.lp"), verbose=False)
    forced = intercut.scip.read_model(tmp_path / "forced.lp")
    forced.hideOutput()
    assert intercut.scip.solve(forced, local).status in ("unbounded", "inforunbd")
    statistics = intercut.scip.attach(model, local).statistics
    model.solveConcurrent()
    assert (model.getObjVal(), statistics.efficiency) == (pytest.approx(best_design(vectors, prior, 4), abs=1e-5), 1)


def test_a_count_that_is_made_continuous_is_refused(local):
    model = model_of(*instance("plain"), 4)
    model.chgVarType(model.x[0], "C")
    with pytest.raises(intercut.InvalidRequest, match="must stay integers"):
        intercut.scip.solve(model, local)


@pytest.mark.parametrize("bounds", ["auto", "none"])
def test_resetting_the_parameters_keeps_the_optimum(local, without_the_heuristic, bounds):
    edges = np.array([np.eye(6)[i] - np.eye(6)[j] for i, j in itertools.combinations(range(6), 2)])
    edges = edges[np.random.default_rng(9).permutation(15)]
    model = model_of(edges, 0.1 * np.eye(6), 6)
    model.resetParams()
    model.hideOutput()
    model.addCons(pyscipopt.quicksum(model.x[:7]) == 0)
    outcome = intercut.scip.solve(model, local, bounds=bounds)
    assert outcome.primal_bound == pytest.approx(best_design(edges[7:], 0.1 * np.eye(6), 6), abs=1e-5)


@pytest.mark.parametrize("seed", range(2))
def test_a_conic_model_with_too_few_runs_is_right(local, seed):
    function = intercut.LogDet(np.random.default_rng(seed).normal(size=(6, 2)), epsilon=1e-6)
    model = intercut.scip.design_model(function, 1, formulation="conic")
    model.hideOutput()
    outcome = intercut.scip.solve(model, local if seed else None)
    best = pytest.approx(max(map(function.value, np.eye(6))), abs=1e-5)
    assert (outcome.status, outcome.primal_bound, model.getDualbound()) == ("optimal", best, best)


@pytest.mark.parametrize("formulation", ["compact", "conic"])
@pytest.mark.parametrize(("weight", "cost"), [(1, 0.3), (-2, 0)])
def test_a_changed_objective_is_reported(local, formulation, weight, cost):
    function, costs = intercut.LogDet(np.random.default_rng(0).normal(size=(6, 2)), 0.1), cost * np.arange(6)
    model = intercut.scip.design_model(function, 3, formulation=formulation)
    model.hideOutput()
    gain = model.getObjective() - pyscipopt.quicksum(c * x for c, x in zip(costs.tolist(), model.x, strict=True))
    model.setObjective(weight * gain + 5, "maximize" if weight > 0 else "minimize")
    outcome = intercut.scip.solve(model, local)
    best = max(function.value(x) - costs @ x for x in itertools.product([0, 1], repeat=6) if sum(x) == 3)
    assert [outcome.primal_bound, outcome.dual_bound] == pytest.approx([weight * best + 5] * 2, abs=1e-4)
    assert outcome.efficiency == (None if cost else 1)


@pytest.mark.parametrize("twist", ["none", "leading", "side constraint"])
def test_replicates_and_kept_runs_match_enumeration(local, monkeypatch, twist):
    tuned(local, most_call_work=1e5)
    monkeypatch.setattr(continuous.Continuous, "_exchange", lambda *_: None)
    for seed in range(4):
        function = intercut.LogDet(np.random.default_rng(seed).normal(size=(6, 3)), 1e-6)
        model = intercut.scip.design_model(function, 8, replicates=3, keep=[1, 1, 4])
        model.hideOutput()
        designs = [x for x in itertools.product(range(4), repeat=6) if sum(x) == 8 and x[1] >= 2 and x[4] >= 1]
        if twist == "side constraint":
            model.addCons(model.x[0] * model.x[2] + model.x[3] * model.x[5] <= 0)
            designs = [x for x in designs if x[0] * x[2] + x[3] * x[5] == 0]
        outcome = intercut.scip.solve(model, local, bounds="none" if twist == "none" else "auto", on_error="raise")
        assert tuple(outcome.solution.values()) == max(designs, key=function.value), seed
        assert outcome.bound_method == (None if twist == "none" else "continuous")
