"""Every row that reaches SCIP, and every optimum, against enumeration."""

import numpy as np
import pytest

import intercut.scip
from intercut.lp.rows import Rows
from random_models import Program, column_values, leave_it_to_intercut, watch_rows

SETTINGS = {
    "default": {"bounds": "none"},
    "corner": {"cycles": False, "effort": "bound", "bounds": "none"},
    "unsigned": {"cycles": False, "strengthen": False, "bounds": "none"},
    "functions": {"families": ["submodular", "split", "cover", "tangent", "base"]},
}


def broken_rows(program, style, source, monkeypatch, options):
    """Solves with presolve on, but without the reductions that may drop feasible points on purpose.
    Returns the model, and the worst violation of each row that was checked."""
    model, products, meanings = program.model(style)
    leave_it_to_intercut(model)
    model.setParams(
        {"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False, "presolving/donotmultaggr": True}
    )
    points, violations = program.feasible_points(), []

    def inspect(model, rows, variables):
        assert not rows.local.any()
        table = column_values(model, variables, meanings, points)
        if model.getNSols() and model.getDepth() == 0:
            # With an incumbent, SCIP's own rows may hold for better points only.
            costs = np.array([variable.getObj() for variable in variables]) @ table
            table = table[:, costs + model.getObjoffset(original=False) < model.getCutoffbound() - 1e-6]
        violations.extend((rows.sides[:, None] - rows.matrix @ table).max(axis=1, initial=-np.inf))

    with monkeypatch.context() as patch:
        watch_rows(patch, inspect)
        intercut.scip.attach(model, source, products=products, on_error="raise", **options)
        model.optimize()
    return model, violations


@pytest.mark.parametrize("style", ["and", "linearised"])
@pytest.mark.parametrize("name", SETTINGS)
def test_no_row_cuts_off_a_feasible_point(local, monkeypatch, style, name):
    checked = 0
    for seed in range(20):
        program = Program.random(seed)
        model, violations = broken_rows(program, style, local, monkeypatch, SETTINGS[name])
        assert max(violations, default=0) <= 1e-7, f"seed {seed}"
        assert model.getObjVal() == pytest.approx(program.optimum(), abs=1e-5), f"seed {seed}"
        checked += np.isfinite(violations).sum()
    assert checked > 200


def test_that_check_notices_a_slightly_wrong_row(local, monkeypatch):
    take = Rows.take
    monkeypatch.setattr(
        Rows, "take", lambda rows, chosen: take(Rows(rows.matrix, rows.sides + 0.01, rows.local), chosen)
    )
    assert max(broken_rows(Program.random(1), "linearised", local, monkeypatch, SETTINGS["default"])[1]) > 0.005


@pytest.mark.parametrize("style", ["nonlinear", "and", "linearised"])
@pytest.mark.parametrize("name", ["default", "corner", "functions"])
def test_the_optimum_survives_all_of_scips_own_machinery(client, style, name):
    cuts = 0
    for seed in range(100, 110):
        program = Program.random(seed)
        model, products, _ = program.model(style)
        separator = intercut.scip.attach(model, client, products=products, on_error="raise", **SETTINGS[name])
        model.optimize()
        assert model.getObjVal() == pytest.approx(program.optimum(), abs=1e-4), f"seed {seed}"
        cuts += separator.statistics.cuts
    assert cuts > 15
