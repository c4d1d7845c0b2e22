"""Designs from a table of factors and a formula."""

import csv
import itertools
import json

import numpy as np
import pandas as pd
import pytest

import intercut
import intercut.scip
from services import run_command

FORMULA = "dose + I(dose**2) + metal"
TABLE = pd.DataFrame(itertools.product([1.0, 2.0, 3.5, 4.0], ["iron", "=zinc"]), columns=["dose", "metal"])


def best_of(table, choose, most=1, least=0):
    matrix = np.column_stack([np.ones(len(table)), table.dose, table.dose**2, table.metal == "iron"])
    counts = np.array([x for x in itertools.product(range(most + 1), repeat=len(table)) if sum(x) == choose])
    counts = counts[(counts >= least).all(axis=1)]
    return np.log(np.linalg.det(np.einsum("pj,ja,jb->pab", counts, matrix, matrix)).max())


def test_a_dataframe_gives_the_best_runs_under_its_own_labels(local):
    table = TABLE.set_axis(list("abcdefgh"))
    runs, efficiency, outcome = intercut.scip.plan_experiment(table, "y ~ " + FORMULA, 9, replicates=2, keep="ccd")
    assert outcome.primal_bound == pytest.approx(best_of(TABLE, 9, 2, [0, 0, 2, 1, 0, 0, 0, 0]), abs=1e-6)
    assert (len(runs), list(runs.index).count("c"), list(runs.columns), efficiency) == (9, 2, ["dose", "metal"], 1)


@pytest.mark.parametrize(("unit", "origin"), [(1e-6, 0), (1e6, 0), (1, 2020)])
def test_the_choice_does_not_depend_on_units(local, unit, origin):
    runs, _, outcome = intercut.scip.plan_experiment(TABLE.assign(dose=origin + unit * TABLE.dose), FORMULA, 5)
    assert best_of(TABLE.loc[runs.index], 5) == pytest.approx(best_of(TABLE, 5))
    assert outcome.primal_bound == pytest.approx(best_of(TABLE, 5) + 6 * np.log(unit), abs=1e-6)


@pytest.mark.parametrize(
    ("formula", "choose", "options", "cause"),
    [
        (FORMULA, 3, {}, "3 runs are too few for 4 parameters"),
        (FORMULA, 4, {"keep": [0, 0]}, "choose at least 5"),
        ("dose + I(2 * dose + 1)", 5, {}, r"'I\(2 \* dose \+ 1\)' depends on 'Intercept', 'dose'"),
        ("dose + heat", 5, {}, "heat.*The columns are 'dose', 'metal'"),
        ("dose +* metal", 5, {}, "formula"),
        ("np.log(dose - 1)", 5, {}, "not finite in row 1"),
        (FORMULA, 9, {}, "choose"),
        (FORMULA, 5, {"keep": [99]}, "keep"),
    ],
)
def test_a_mistake_is_named(formula, choose, options, cause):
    with pytest.raises(intercut.InvalidRequest, match=cause):
        intercut.scip.experiment_model(TABLE, formula, choose, **options)


@pytest.mark.parametrize(
    "saved",
    [
        lambda table: table.to_csv(index=False),
        lambda table: "My candidates\n\n" + table.to_csv(sep=";", decimal=","),
        lambda table: table.to_csv(sep="\t", index_label=False),
        lambda table: table.assign(note="").to_csv(index=False, quoting=csv.QUOTE_ALL),
        lambda table: table.assign(note='check the "pump",\n\n# first').to_csv(index=False),
    ],
    ids=range(5),
)
def test_a_table_however_it_was_saved(local, tmp_path, saved):
    (tmp_path / "t.csv").write_text(saved(TABLE))
    model = intercut.scip.read_model(tmp_path / "t.csv", formula="dose * metal + I(dose**2) - dose:metal", choose=5)
    model.hideOutput()
    assert intercut.scip.solve(model, local).primal_bound == pytest.approx(best_of(TABLE, 5), abs=1e-6)


@pytest.mark.parametrize(("cell", "cause"), [("1O", "must be a finite number"), ("", "has no value")])
def test_a_mistyped_number_is_not_a_level(tmp_path, cell, cause):
    (tmp_path / "t.csv").write_text(f"dose,metal\n1,a\n2,b\n{cell},a\n4,b\n")
    with pytest.raises(intercut.FileFormatError, match=f"line 4: 'dose' {cause}"):
        intercut.scip.read_model(tmp_path / "t.csv", formula="dose", choose=2)


def test_the_command_writes_the_runs_with_text_as_text(service, tmp_path):
    TABLE.assign(dose=-TABLE.dose, label=[f"@run {k}" for k in range(8)]).to_csv(tmp_path / "t.csv", index=False)
    flags = [
        "--formula",
        FORMULA,
        "--choose",
        10,
        "--replicates",
        3,
        "--keep",
        "3-4,3",
        "--runs",
        tmp_path / "runs.csv",
    ]
    finished = run_command("solve", tmp_path / "t.csv", "--url", service.url, *flags, "--output", tmp_path / "r.json")
    result, runs = json.loads((tmp_path / "r.json").read_text()), pd.read_csv(tmp_path / "runs.csv")
    assert result["primal_bound"] == pytest.approx(best_of(TABLE, 10, 3, [0, 0, 2, 1, 0, 0, 0, 0]), abs=1e-6)
    assert "at least 100.0% as efficient as the best possible design" in finished.stdout
    assert (result["efficiency"], "3 kept and 7 new" in finished.stderr, "warning" in finished.stderr) == (
        1,
        True,
        False,
    )
    assert runs.label.tolist() == [
        f"'@run {k}" for k, count in enumerate(result["solution"].values()) for _ in range(count)
    ]
    assert (set(runs.metal), runs.dose.max()) == ({"iron", "'=zinc"}, -1)


def test_an_unfinished_solve_states_its_efficiency(local):
    function = intercut.LogDet(np.random.default_rng(0).normal(size=(40, 12)), 1e-6)
    model = intercut.scip.design_model(function, 12)
    model.hideOutput()
    outcome = intercut.scip.solve(model, local, root_only=True)
    assert 0.7 < outcome.efficiency == pytest.approx(np.exp((outcome.primal_bound - outcome.dual_bound) / 12))
    assert outcome.efficiency < 0.99


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("one,c,cc\n1,.001,1e-6\n1,.002,4e-6\n1,.003,9e-6\n1,.004,16e-6\n", "--formula"),
        ("a,m\n1,x\n2,y\n3,x\n", "'m'.*--formula"),
    ],
)
def test_a_guess_gets_a_warning_that_names_the_flag(tmp_path, text, flag):
    (tmp_path / "t.csv").write_text(text)
    with pytest.warns(intercut.GuessWarning, match=flag):
        intercut.scip.read_model(tmp_path / "t.csv", choose=3)
