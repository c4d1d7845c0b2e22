"""A slip in a formula or a table is read as meant, or named."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

import intercut
import intercut.scip
from intercut.readers.files import read_file
from intercut.readers.formula import model_matrix_of

TABLE = pd.DataFrame(itertools.product([10, 20, 30, 40, 50], [60, 70, 80]), columns=["dose", "heat"])
LATTICE = np.array([point for point in itertools.product(range(7), repeat=3) if sum(point) == 6]) / 6


def modelled(table, formula):
    return model_matrix_of(table, formula, has_prior=False)


@pytest.mark.parametrize(
    ("term", "meant"),
    [
        ("I(dose^2)", TABLE.dose**2),
        ("{dose ^ 2 + heat}", TABLE.dose**2 + TABLE.heat),
        ("I(2*(dose/10)^-1)", 20 / TABLE.dose),
        ("np.log(heat^dose)", TABLE.dose * np.log(TABLE.heat)),
        ("I(`m^2`^3)", TABLE.heat**3),
        ("I(dose**12)", TABLE.dose**12.0),
    ],
)
def test_a_power_is_a_power(term, meant):
    model = modelled(TABLE.assign(**{"m^2": TABLE.heat}).astype(np.int8), f"log(y) ~ 0 + {term}")
    assert (model.matrix.ravel(), model.warnings) == (pytest.approx(meant.to_numpy()), [])


@pytest.mark.parametrize(
    ("formula", "spelling"),
    [
        ("dose + dose**2", "I(dose**2)"),
        ("heat + (dose)^3", "I(dose**3)"),
        ("(heat + dose * dose)**2", "I(dose**2)"),
        ("np.log(dose):np.log(dose)", "I(np.log(dose)**2)"),
        ("dose / heat", "I(dose/heat)"),
        ("(dose + heat)^2 + I(dose**2) - dose:heat", None),
    ],
)
def test_arithmetic_that_vanishes_gets_its_right_spelling(formula, spelling):
    assert [doubt.rpartition("write ")[2] for doubt in modelled(TABLE, formula).warnings] == [spelling] * bool(spelling)


def test_levels_that_look_alike_are_named(local):
    metals = ["Iron", "iron", "zinc", "tin foil", "tin  foil "]
    table = pd.DataFrame({"metal": metals, "note": ["a", "A", "b", "b", "b"]})
    with pytest.warns(intercut.GuessWarning) as caught:
        intercut.scip.plan_experiment(table, "C(metal)", 5)
    assert [str(warning.message).split(", which")[0] for warning in caught] == [
        "'metal' has the levels 'Iron' and 'iron'",
        "'metal' has the levels 'tin foil' and 'tin  foil '",
    ]


@pytest.mark.parametrize(("total", "decimals"), [(1, 3), (1, 2), (1, 1), (1, 17), (100, 0), (100, 1), (250, 1)])
def test_a_mixture_with_an_intercept_is_refused(local, total, decimals):
    table = pd.DataFrame((total * LATTICE).round(decimals), columns=list("abc")).merge(
        pd.Series([5, 9], name="t"), "cross"
    )
    with pytest.raises(intercut.InvalidRequest, match=rf"'a', 'b', 'c' sum to {total} up to .* 't \+ a \+ b \+ c - 1'"):
        modelled(table, "y ~ t + a + b + c")
    with pytest.raises(intercut.InvalidRequest, match="as a mixture does"):
        modelled(table, "0 + (a + b + c)**2 + I(a**2)")
    assert modelled(table, "a + b + t").warnings == []
    runs = intercut.scip.plan_experiment(table, "a + b + c - 1", 3).runs
    assert sorted(runs[list("abc")].to_numpy().tolist()) == sorted((total * np.eye(3)).tolist())


def test_other_tables_are_not_taken_for_mixtures():
    random = np.random.default_rng(0)
    for _ in range(200):
        table = pd.DataFrame(
            random.integers(0, random.choice([2, 3, 100]), (20, 4)) / random.choice([1, 2]), columns=list("abcd")
        )
        assert modelled(table, "a + b + c + d").warnings == []


@pytest.mark.parametrize("finished", [[0], [4], [0, 1, 2], [2, 3, 4], []])
@pytest.mark.parametrize("blank", [",", "", ",NA"])
@pytest.mark.parametrize("formula", ["heat + minutes", "yield ~ .", "log(`yield`) ~ heat + minutes"])
def test_only_the_finished_runs_need_a_response(local, tmp_path, finished, blank, formula):
    rows = [(70, 20), (60, 10), (60, 30), (80, 10), (80, 30)]
    lines = [f"{a},{b}{',3.2' if k in finished else blank}\n" for k, (a, b) in enumerate(rows)]
    (tmp_path / "t.csv").write_text("heat,minutes,yield\n" + "".join(lines))
    answer = intercut.solve(tmp_path / "t.csv", formula=formula, choose=4)
    assert (list(answer.solution.values()), answer.value) == ([0, 1, 1, 1, 1], pytest.approx(math.log(640_000)))


def test_without_a_formula_a_mostly_empty_response_is_left_out(tmp_path):
    (tmp_path / "t.csv").write_text("run,heat,minutes,yield\na,1,2,\nb,2,1,\nc,3,3,\nd,4,1,3.2\n")
    reading = read_file(tmp_path / "t.csv", choose=2)
    assert (reading.function.columns.tolist(), "'yield' is mostly empty" in reading.warnings[0]) == (
        [[1, 2], [2, 1], [3, 3], [4, 1]],
        True,
    )


@pytest.mark.parametrize("size", [1, 1e3, 1e5, 1e7, 1e9, 1e12, 1e30])
def test_parallel_candidates_are_optimal_only_if_that_is_exact(local, size):
    u, v, epsilon = np.array([3.0, 5, 7, 2]) * 2.0 ** round(math.log2(size)), np.array([3.0, 7, 5]), 1e-6
    exact = 2 * math.log(epsilon) + math.log(epsilon + (u @ u) * (v @ v))
    reply = local.bound(function=intercut.LogDet(np.outer(u, v), epsilon))
    assert reply.bound >= exact
    assert abs(reply.value - exact) < 1e-6 if reply.status == "optimal" else size > 1e7


@pytest.mark.parametrize("alone", [False, True])
def test_a_solve_that_rounding_decides_is_not_called_optimal(local, tmp_path, alone):
    np.savetxt(tmp_path / "t.csv", np.outer([3e12, 5e12, 7e12, 2e12], [3, 7, 5]), delimiter=",")
    with pytest.warns(intercut.PrecisionWarning, match="Raise the prior"):
        outcome = intercut.solve(
            tmp_path / "t.csv", choose=3, epsilon=1e-6, **{"bounds": "none", "cuts": False} if alone else {}
        )
    assert (outcome.status, outcome.efficiency < 1) == ("unproved", True)
