"""Penalties and scales that defeat SCIP's tolerances, against enumeration."""

from fractions import Fraction

import numpy as np
import pyscipopt
import pytest

import intercut
import intercut.scip
from intercut.backend.plugins import exact
from intercut.scip import PolynomialConstraint
from oracles import binary_points

N = 7
POINTS = binary_points(N)


def penalised(seed, penalty, scale, whole):
    random = np.random.default_rng(seed)
    a = random.integers(1, 4, N)
    costs = random.integers(-9, 10, (N, N)) if whole else random.normal(0, 5, (N, N))
    return scale * costs + penalty * (np.outer(a, a) - 2 * (a.sum() // 2) * np.diag(a))


def model_of(matrix, built):
    model = intercut.scip.qubo_model(matrix) if built else pyscipopt.Model()
    x = model.x if built else [model.addVar(f"x{j + 1}", vtype="B") for j in range(N)]
    if not built:
        t = model.addVar("t", lb=None, obj=1)
        model.addCons(t >= pyscipopt.quicksum(float(a) * x[i] * x[j] for (i, j), a in np.ndenumerate(matrix)))
    model.addCons(pyscipopt.quicksum(x) >= 2)  # So that no builder supplies a first solution.
    model.hideOutput()
    return model


def best(matrix):
    return np.einsum("pi,ij,pj->p", POINTS, matrix, POINTS)[POINTS.sum(axis=1) >= 2].min()


@pytest.mark.parametrize("built", [False, True])
@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize(
    ("penalty", "scale"), [(1e5, 1), (1e7, 1), (1e9, 1), (0, 1e-10), (0, 1e-7), (0, 1e-4), (0, 1e6), (0, 1e10)]
)
def test_solve_finds_the_optimum_at_any_size(local, penalty, scale, whole, built):
    for seed, (source, options) in enumerate([(local, {}), (None, {}), (local, {"families": ["product"]})]):
        matrix = penalised(seed, penalty, scale, whole)
        outcome = intercut.scip.solve(model_of(matrix, built), source, **options)
        x = np.array([outcome.solution[f"x{j + 1}"] for j in range(N)])
        assert outcome.status == "optimal"
        values = [x @ matrix @ x, outcome.primal_bound, outcome.dual_bound]
        assert values == pytest.approx([best(matrix)] * 3, rel=0, abs=1e-3 * scale), f"seed {seed}"


@pytest.mark.parametrize("size", [1e7, 1e9])
def test_a_large_row_holds_exactly(local, tmp_path, size):
    for seed in range(8):
        random = np.random.default_rng(seed)
        weights, profits = int(size) + random.integers(0, 9, N), random.integers(1, 9, N)
        room = int(np.sort(weights)[:4].sum() + random.integers(-1, 4))
        lines = [
            "min: -3 x1 x2 " + " ".join(f"-{p} x{j + 1}" for j, p in enumerate(profits)) + " ;",
            " ".join(f"-{w} x{j + 1}" for j, w in enumerate(weights)) + f" >= -{room} ;",
        ]
        (tmp_path / "large.opb").write_text("\n".join(lines) + "\n")
        model = intercut.scip.read_model(tmp_path / "large.opb")
        model.hideOutput()
        outcome = intercut.scip.solve(model, local if seed % 2 else None)
        values = POINTS @ profits + 3 * POINTS[:, 0] * POINTS[:, 1]
        assert (outcome.status, outcome.primal_bound) == ("optimal", -values[POINTS @ weights <= room].max())


def test_a_builder_scales_rows_and_reports_in_the_users_units(local):
    matrix, terms = penalised(0, 0, 1e-10, whole=True), [(i, j) for i in range(N) for j in range(N)]
    count = intercut.Multilinear(N, [[j] for j in range(N)], [1e-10] * N)
    objective = intercut.Multilinear(N, terms, matrix.ravel(), constant=5e-10)
    model = intercut.scip.polynomial_model(objective, [PolynomialConstraint(count, 1.5e-10)], sense="minimize")
    model.hideOutput()
    model.setObjective(model.getObjective() + 7e-10, "minimize")
    model.addVar(vtype="B", obj=-2e-10)
    intercut.scip.attach(model, local)
    model.optimize()
    reported = [model.getObjVal(), model.getDualbound(), model.getSolObjVal(model.getBestSol())]
    assert reported == pytest.approx([best(matrix) + 5e-10] * 3, rel=1e-9, abs=0)
    assert Fraction(model.objective_scale).numerator.bit_count() == 1


@pytest.mark.parametrize(("penalty", "scale"), [(1e7, 1), (0, 1e-10)])
def test_attach_warns_once_of_a_risky_range(local, penalty, scale):
    matrix = penalised(0, penalty, scale, whole=True)
    model = model_of(matrix, built=False)
    with pytest.warns(intercut.PrecisionWarning) as caught:
        intercut.scip.attach(model, local)
    model.optimize()
    assert len(caught) == 1
    assert model.getObjVal() == pytest.approx(best(matrix), rel=0, abs=1e-3)


def loose_model():
    """With this tolerance SCIP takes x = (1, 1) for feasible."""
    model = pyscipopt.Model()
    model.hideOutput()
    x = [model.addVar(f"x{j}", vtype="B", obj=-1 - j) for j in range(2)]
    model.addCons(100_000 * x[0] + 100_001 * x[1] <= 200_000)
    model.setParam("numerics/feastol", 1e-4)
    return model, x


@pytest.mark.parametrize("readable", [True, False])
def test_a_solution_that_fails_once_rounded_is_solved_for_again(readable):
    model, x = loose_model()
    if not readable:
        model.addConsCardinality(x, 2)
    outcome = intercut.scip.solve(model, None)
    assert (outcome.status, outcome.primal_bound, outcome.solution) == ("optimal", -2, {"x0": 0, "x1": 1})


def test_if_that_fails_too_nothing_is_called_optimal(monkeypatch):
    monkeypatch.setattr(exact.ExactCheck, "_flaw", lambda *_: None)
    model, x = loose_model()
    model.addConsCardinality(x, 2)
    with pytest.warns(intercut.PrecisionWarning, match="not proved"):
        outcome = intercut.scip.solve(model, None)
    assert (outcome.status, outcome.primal_bound != -3) == ("unproved", True)
