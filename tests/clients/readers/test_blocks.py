"""Designs in blocks and from large tables, against enumeration and known designs."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

import intercut
import intercut.scip
from intercut_core.bounds.design import method
from intercut_core.bounds.design.pairs import pair_bound
from services import run_command


def value_of(columns, blocks):
    """Of the runs in each block, with one indicator for each block in place of the intercept."""
    rows = np.array([[*columns[j], *np.eye(len(blocks))[b]] for b, own in enumerate(blocks) for j in own])
    return np.linalg.slogdet(rows.T @ rows)[1] if np.linalg.matrix_rank(rows) == rows.shape[1] else -np.inf


def best_of(columns, sizes, replicates, first=()):
    choices = (itertools.combinations_with_replacement(range(len(columns)), size) for size in sizes)
    return max(
        value_of(columns, blocks)
        for blocks in itertools.product(*choices)
        if np.bincount(sum(blocks, ())).max() <= replicates and set(first) <= set(blocks[0])
    )


@pytest.mark.parametrize("seed", range(16))
def test_the_runs_and_their_blocks_are_the_best(local, monkeypatch, seed):
    random, sizes = np.random.default_rng(seed), [[2, 3], [3, 3], [2, 2, 2], [1, 4]][seed % 4]
    monkeypatch.setattr(method, "LARGE", 0 if seed % 3 == 0 else method.LARGE)
    monkeypatch.setattr(method, "FIRST_PASSES", 0)
    monkeypatch.setattr(method, "DESCENT_SHARE", 0.5 * (seed % 5 < 3))
    columns, replicates, keep = random.normal(size=(6, 2)).round(1), 1 + seed // 8, [4] * (seed % 5 == 0)
    table, options = (
        pd.DataFrame(columns, columns=["a", "b"]),
        {"blocks": sizes, "replicates": replicates, "keep": keep},
    )
    runs, efficiency, outcome = intercut.scip.plan_experiment(table, "a + b", **options)
    best, blocks = best_of(columns, sizes, replicates, keep), [own.index for _, own in runs.groupby("block")]
    assert (outcome.primal_bound, value_of(columns, blocks)) == pytest.approx((best, best), abs=1e-6)
    assert (outcome.status, efficiency, list(map(len, blocks))) == ("optimal", 1, sizes)
    assert pair_bound(columns, sizes) >= best
    if seed % 4 == 0:
        model = intercut.scip.experiment_model(table, "a + b", **options)
        model.hideOutput()
        assert intercut.scip.solve(model, local, bounds="none").primal_bound == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize(("treatments", "blocks", "size"), [(7, 7, 3), (4, 6, 2), (9, 12, 3), (6, 10, 3)])
def test_a_balanced_design_is_found_and_proved(local, treatments, blocks, size):
    table = pd.DataFrame({"treatment": list("abcdefghi")[:treatments]})
    runs, _, outcome = intercut.scip.plan_experiment(table, "treatment", blocks=[size] * blocks, replicates=blocks)
    incidence = pd.crosstab(runs.treatment.to_numpy(), runs.block.to_numpy()).to_numpy()
    meetings = (incidence @ incidence.T)[np.triu_indices(treatments, 1)]
    assert (outcome.status, set(meetings)) == ("optimal", {blocks * size * (size - 1) / treatments / (treatments - 1)})


def test_the_command_confounds_the_highest_interaction_with_the_blocks(local, tmp_path):
    pd.DataFrame(itertools.product([-1, 1], repeat=3), columns=list("abc")).to_csv(tmp_path / "t.csv", index=False)
    flags = ["--formula", "(a + b + c)^2", "--blocks", "4,4", "--runs", tmp_path / "runs.csv", "--json"]
    assert json.loads(run_command("solve", tmp_path / "t.csv", *flags).stdout)["efficiency"] == 1
    runs = pd.read_csv(tmp_path / "runs.csv")
    assert (list(runs), (runs.a * runs.b * runs.c).groupby(runs.block).sum().abs().tolist()) == (
        [*"abc", "block"],
        [4, 4],
    )
    again = run_command("solve", tmp_path / "runs.csv", *flags[:4], "--runs", tmp_path / "more.csv")
    assert (again.returncode, "already has a column 'block'" in again.stderr) == (1, True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (
            {"blocks": [2, 2, 1]},
            "5 runs are too few for 4 parameters .* and 2 more for the blocks' effects: they need 6",
        ),
        ({"blocks": [5, 5]}, "10 runs from 8 candidates need replicates of at least 2"),
        ({"blocks": [4, 0]}, "must list the number of runs"),
        ({"blocks": 3}, "must list the number of runs"),
        ({"blocks": [4, 4], "choose": 7}, "must be the blocks' sum, 8"),
        ({"blocks": [3, 2], "keep": [0, 1, 2, 3]}, "they need 6"),
        ({}, "unless blocks are given"),
    ],
)
def test_blocks_that_cannot_work_say_why(options, cause):
    table = pd.DataFrame(itertools.product([-1, 1], repeat=3), columns=list("abc"))
    with pytest.raises(intercut.InvalidRequest, match=cause):
        intercut.scip.plan_experiment(
            table, "a + b + c", **options | ({"keep": [0, 0, 1]} if "keep" in options else {})
        )


@pytest.mark.parametrize("seed", range(30))
def test_the_methods_for_large_tables_hold_on_small_ones(local, monkeypatch, seed):
    monkeypatch.setattr(method, "LARGE", 0)
    monkeypatch.setattr(method, "LEAST_STEPS", seed % 4 * 10)
    random, runs = np.random.default_rng(seed), 2 + seed % 6
    function = intercut.LogDet(random.normal(size=(7, 3)) * 10.0 ** random.integers(-2, 3, 3), [1e-8, 1.0][seed % 2])
    lower, upper, costs = (random.random(7) < 0.1) * 1, random.integers(1, 4, 7), random.integers(1, 4, 7)
    budget = 5 * runs // 2 + 1 if seed % 3 == 0 else 99
    points = [x for x in itertools.product(*map(range, lower, upper + 1)) if sum(x) == runs and costs @ x <= budget]
    rows = {"matrix": [np.ones(7), costs][: 1 + (budget < 99)]}
    rows |= {"lower": [runs, 0][: len(rows["matrix"])], "upper": [runs, budget][: len(rows["matrix"])]}
    request, best = (
        {"function": function, "lower": lower, "upper": upper, "constraints": rows},
        max(map(function.value, points)),
    )
    assert local.bound(**request, work=0).bound >= best
    whole = local.bound(**request, work=1e10)
    assert (whole.status, whole.value) == ("optimal", pytest.approx(best, abs=1e-6))


def test_one_call_on_a_large_table_shows_a_good_design(local):
    a, b, c = np.array(list(itertools.product(np.linspace(-1, 1, 21), repeat=3))).T
    function = intercut.LogDet(np.column_stack([a**0, a, b, c, a * b, a * c, b * c, a * a, b * b, c * c]), 1e-9)
    reply = local.bound(function=function, constraints={"matrix": [a**0], "lower": 14, "upper": 14}, work=1e9)
    assert np.exp((reply.value - reply.bound) / 10) > 0.95
