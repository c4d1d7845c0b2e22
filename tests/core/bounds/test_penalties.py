"""QUBOs whose penalties hold choices, against enumeration. Their weights run from far too small to safe."""

import itertools
import os
from collections import Counter

import numpy as np
import pytest

import intercut
from bound_cases import all_values, best_value, check, tolerance
from intercut_core.bounds.reductions.hidden_choices import hidden_choices
from intercut_core.bounds.reductions.penalty_split import split_of
from oracles import binary_points
from tree_cases import tuned

SEEDS = range(int(os.environ.get("PENALTY_SEEDS", "30")))
FOURS = [range(k, k + 4) for k in range(0, 16, 4)]
COLUMNS = [range(k, 16, 4) for k in range(4)]


def qubo(costs, rows, weights, n=16):
    """Maximises minus the costs and the penalties w (sum x - 1)^2."""
    terms = Counter(costs)
    for row, weight in zip(rows, weights, strict=True):
        terms.update({(): weight} | {(j,): -weight for j in row})
        terms.update(dict.fromkeys(itertools.combinations(row, 2), 2 * weight))
    return intercut.Multilinear(n, [list(term) for term in terms], [-a for a in terms.values()])


def conflicts(random):
    density = random.choice([0.3, 0.7, 0.9])
    pairs = [(i, j) for i, j in itertools.combinations(range(16), 2) if i // 4 != j // 4 and random.random() < density]
    return qubo(dict.fromkeys(pairs, 1), FOURS, [1] * 4)


def labels(random):
    """Some products pay, so that overfilling a row may too."""
    least, weight = random.choice([0, 0, -3]), random.choice([6, 9, 14, 40])
    costs = {pair: random.integers(least, 10) for pair in itertools.combinations(range(16), 2) if random.random() < 0.5}
    return qubo(
        costs | {(j,): random.integers(3 * least, 5) for j in range(16)}, FOURS, weight + random.integers(0, 2, 4)
    )


def places(random):
    """An assignment, which may lack a column's penalty."""
    rows, least = FOURS + COLUMNS[random.random() < 0.3 :], random.choice([0, 0, 0, -2])
    pairs = [(i, j) for i, j in itertools.combinations(range(16), 2) if i // 4 != j // 4 and i % 4 != j % 4]
    return qubo(
        {pair: random.integers(least, 20) for pair in pairs}, rows, [random.choice([15, 20, 30, 60])] * len(rows)
    )


@pytest.mark.parametrize("make", [conflicts, labels, places])
@pytest.mark.parametrize("method", ["backtracking", "auto"])
def test_no_box_loses_its_best_point(local, small_steps, make, method):
    tuned(local, ascent_patience=0)
    found = broken = trees = 0
    for seed in SEEDS:
        function = make(random := np.random.default_rng(seed))
        lower, upper = (random.random(16) < 0.15 * (seed % 3 == 0)) * 1, (random.random(16) > 0.1 * (seed % 2)) * 1
        request = {"function": function, "lower": lower, "upper": np.maximum(lower, upper)}
        best, slack = best_value(**request), 100 * tolerance(function)
        check(whole := local.bound(**request, method=method, work=1e10), request, best)
        assert (whole.status, whole.value) == ("optimal", best)
        cutoff = (None, best, best - 7)[seed % 3]
        check(reply := local.bound(**request, method=method, work=1, cutoff=cutoff, split=True), request, best)
        if reply.value != best:
            inside = [(best_value(function, part.lower, part.upper), part.bound) for part in reply.parts]
            assert any(value == best and bound >= best - slack for value, bound in inside)
        for part in reply.parts[:2]:
            inner = {"function": function, "lower": part.lower, "upper": part.upper}
            check(local.bound(**inner, method=method, state=part.state, work=1e10), inner, best_value(**inner))
        found += any("found in penalties" in note for note in whole.reductions)
        broken, trees = broken + (whole.broken_rows > 0), trees + bool(reply.parts)
    assert found > len(SEEDS) / 3
    assert min(broken, trees) > 0


@pytest.mark.parametrize("make", [conflicts, labels, places])
def test_what_a_split_claims_holds_at_every_point(make):
    points, box, packings, pairs = binary_points(16)[:, ::-1], (np.zeros(16, int), np.ones(16, int)), 0, 0
    for seed in SEEDS:
        if (split := split_of(function := make(np.random.default_rng(seed)))) is None:
            continue
        matrix = np.zeros((len(split.rows), 16))
        matrix[split.rows.owners, split.rows.matrix.indices] = split.rows.matrix.values
        values, plain, excess = (
            all_values(function, *box),
            all_values(split.kept, *box),
            points @ matrix.T - split.rows.lower,
        )
        breaks, packs = excess.any(axis=1), (excess <= 0).all(axis=1)
        assert (values[~breaks] == plain[~breaks]).all()
        assert (values[breaks] <= plain[breaks] - split.weight).all()
        assert plain.max() <= split.highest
        if split.packing is not None:
            assert (all_values(split.packing, *box)[packs] == values[packs]).all()
            assert values[packs].max() == values.max()
        packings, pairs = packings + (split.packing is not None), pairs + (len(split.rows) == 8)
    assert packings > len(SEEDS) / 10
    assert pairs > 0 or make is not places


def test_an_assignments_rows_break_in_pairs():
    assert [split_of(qubo({}, FOURS + COLUMNS[skipped:], [50] * (8 - skipped))).weight for skipped in (0, 1)] == [
        100,
        50,
    ]


def test_choices_are_found_among_thousands_of_variables_and_zero_is_the_bound(local):
    """Four colours for a ring of 700 vertices, with the variables in any order."""
    cells = np.random.default_rng(0).permutation(2800).reshape(700, 4)
    costs = dict.fromkeys(zip(cells.ravel().tolist(), np.roll(cells, 1, axis=0).ravel().tolist(), strict=True), 1)
    function = qubo(costs, cells.tolist(), [1] * 700, 2800)
    rows = hidden_choices(function.polynomial)
    assert {(frozenset(row.members), row.weight) for row in rows} == {(frozenset(row), 1) for row in cells}
    reply = local.bound(function=function, method="backtracking", work=1e3)
    assert (reply.bound, reply.reductions[0]) == (0, "700 rows found in penalties")


def test_a_random_qubo_has_no_choices():
    random = np.random.default_rng(0)
    function = intercut.Multilinear(60, random.integers(0, 60, (900, 2)), random.integers(-50, 50, 900))
    assert hidden_choices(function.polynomial) == []


@pytest.mark.parametrize("n", range(6, 20))
def test_a_cut_with_a_heavy_clique_has_no_choices(n):
    edges = list(itertools.combinations(range(n), 2))
    assert split_of(intercut.Cut(n, edges, [i * j % 7 + 1 for i, j in edges])) is None


@pytest.mark.parametrize("tiny", [1e-12, 1e-20, 1e-40, 1e-300])
def test_a_tiny_coupling_beside_large_ones_suggests_no_row(local, tiny):
    function = intercut.Cut(6, [(0, 3), (0, 4), (3, 4), (4, 5)], [tiny, -5, -4, 1])
    assert split_of(function) is None
    assert local.bound(function=function).value == 1


def test_a_penalty_for_at_most_one_pick_is_not_called_too_small(local):
    """Each pick earns 2, and costs 3 beside one in the next group of a ring. So every second group stays empty."""
    cells = np.arange(2100).reshape(700, 3).tolist()
    costs = {(j,): -2 for j in range(2100)}
    for own, following in zip(cells, cells[1:] + cells[:1], strict=True):
        costs |= dict.fromkeys(itertools.combinations(own, 2), 4) | dict.fromkeys(itertools.product(own, following), 3)
    reply = local.bound(function=(function := qubo(costs, [], [], 2100)), work=1e10)
    assert len(split_of(function).rows) == 700
    assert (reply.status, reply.value, reply.broken_rows) == ("optimal", 700, 0)
    assert split_of(function).broken(np.arange(2100) < 2) == 1
