"""The core's reductions against enumeration: alone, in their chain, and on near misses."""

import itertools
import os
from collections import Counter

import networkx
import numpy as np
import pytest

import intercut
from bound_cases import best_value, check, tolerance
from intercut_core.bounds import engine
from intercut_core.bounds.reductions import blocks, conflicts

pytestmark = pytest.mark.usefixtures("nothing_tiny")


def as_function(n, terms):
    return intercut.Multilinear(n, [list(term) for term in terms], list(terms.values()))


def objective(random, n, density=0.5, degree=2):
    terms = itertools.chain.from_iterable(itertools.combinations(range(n), size) for size in range(1, degree + 1))
    return Counter(
        {t: int(random.integers(-9, 10)) for t in terms if random.random() < density / max(len(t) - 1, 1) ** 4}
    )


def lopsided_graph(random):
    """Weights of all sizes, with ties, so that edges dominate or just fail to."""
    n = int(random.integers(6, 16))
    edges = random.integers(0, n, (int(n * random.uniform(1, 3)), 2))
    weights = random.choice([1, 1, 2, 3, 4, 7, 20], len(edges)) * random.choice([-1, 1], len(edges))
    if random.random() < 0.5:
        return {"function": intercut.Cut(n, edges, weights * random.choice([1, 0.1, np.pi]))}
    rows = {"matrix": [random.integers(0, 3, n) * (random.random(n) < 0.3)], "lower": [1], "upper": [2]}
    function = intercut.Multilinear(n, edges, weights * random.choice([1, 0.3]))
    return {"function": function} | ({"constraints": rows} if random.random() < 0.5 else {})


def glued_cliques(random):
    edges, n = [], 1
    while n < 13:
        size = int(random.integers(3, 6))
        clique = [*range(n, n + size), *random.integers(0, n, random.choice([0, 1, 1, 2])).tolist()]
        edges, n = edges + list(itertools.combinations(clique, 2)), n + size
    weights = random.choice([-4, -3, 3, 4, 5], len(edges)) * random.choice([1, 0.7])
    rows = {"matrix": [np.arange(n) < random.integers(2, 8)], "lower": [1], "upper": [1]}
    rows["matrix"] = np.array(rows["matrix"], float)
    return {"function": intercut.Cut(n, edges, weights)} | ({"constraints": rows} if random.random() < 0.4 else {})


def sparse_cubic(random):
    return {"function": as_function(14, objective(random, 14, 0.3, 3) | Counter({(0, 1, 2): 1}))}


def slack_bits(random):
    """Some sets of bits leave gaps, are in the objective, or are in a second row."""
    bits = [[1, 2, 4], [1, 1, 3], [1, 3], [2, 4], [-1, 2, -3], [1]][random.integers(6)]
    terms, n = objective(random, 9), 9 + len(bits)
    terms[9,] += random.random() < 0.2
    matrix = [
        [*random.integers(-2, 6, 9), *bits],
        [*random.integers(0, 2, 9), *[0] * (len(bits) - 1), random.random() < 0.2],
    ]
    side = int(random.integers(0, 15))
    return {
        "function": as_function(n, terms),
        "constraints": {"matrix": np.array(matrix, float), "lower": [side, None], "upper": [side, 3]},
    }


def conflicting(random):
    """As rows, some of which only look like conflicts, or as products that are about large enough."""
    n = 13
    terms = objective(random, n, random.choice([0, 0.15]))
    terms.update({(j,): int(random.integers(1, 12)) for j in range(n)})
    pairs = [pair for pair in itertools.combinations(range(n), 2) if random.random() < 0.5]
    if random.random() < 0.4:
        terms.update({pair: -int(random.choice([10, 20, 21, 40, 100])) for pair in pairs})
        return {"function": as_function(n, terms)}
    shapes = [(1, 1, None, 1)] * 6 + [
        (3, 4, None, 5),
        (-1, -1, -1, None),
        (1, 1, None, 2),
        (1, -1, None, 0),
        (2, 1, None, 1),
    ]
    chosen, matrix = [shapes[k] for k in random.integers(len(shapes), size=len(pairs))], np.zeros((len(pairs), n))
    for row, pair, shape in zip(matrix, pairs, chosen, strict=True):
        row[list(pair)] = shape[:2]
    rows = {"matrix": matrix, "lower": [shape[2] for shape in chosen], "upper": [shape[3] for shape in chosen]}
    return {"function": as_function(n, terms), "constraints": rows}


def penalised(random, weight=None):
    """The weight is anywhere from far too small to safe. Sometimes a coupling only looks like a penalty's."""
    kind = random.integers(4)
    n, rows = [
        (16, [(dict.fromkeys(line, 1), 1) for k in range(4) for line in (range(4 * k, 4 * k + 4), range(k, 16, 4))]),
        (12, [(dict.fromkeys(range(12), 1), int(random.integers(2, 7)))]),
        (15, [(dict.fromkeys(range(k, k + 3), 1), 1) for k in range(0, 15, 3)]),
        (14, [(dict(enumerate([*random.integers(1, 6, 10).tolist(), 1, 2, 4, 5])), 12)]),
    ][kind]
    terms, weight = objective(random, n - 4 * (kind == 3)), weight or int(random.choice([8, 12, 16, 20, 30, 60, 1000]))
    for row, side in rows:
        terms.update({(j,): -weight * a * (a - 2 * side) for j, a in row.items()} | {(): -weight * side**2})
        terms.update({(i, j): -2 * weight * row[i] * row[j] for i, j in itertools.combinations(row, 2)})
    terms[1, 2] += 2 * weight * (random.random() < 0.15 and weight <= 1000)
    names, scale = random.permutation(n), random.choice([1, 1, 0.37])
    return {"function": as_function(n, {tuple(names[list(term)].tolist()): scale * a for term, a in terms.items()})}


def quadratised(random):
    """A polynomial of six variables, with a variable and a penalty for some products. Two are of other products."""
    terms, weight = objective(random, 14, 0.3), int(random.choice([25, 40, 60, 1000]))
    pairs = list(itertools.combinations(range(6), 2))
    for z, (x, y) in enumerate([*(pairs[k] for k in random.permutation(15)[:6]), (0, 6), (7, 8)], start=6):
        terms.update({(z,): -3 * weight, (x, y): -weight, (x, z): 2 * weight, (y, z): 2 * weight})
    return {"function": as_function(14, terms)}


def few_choices(random):
    """Some rows need no pick, allow two, overlap, or rule variables out."""
    n, terms = 15, objective(random, 15, 0.4)
    owners = random.integers(-1, 4, n)
    matrix = np.array([*(owners == r for r in range(4)), random.random(n) < random.choice([0, 0.15])], float)
    upper = [*random.choice([1] * 20 + [2], 4), random.choice([0, 0, 1])]
    rows = {"matrix": matrix, "lower": [*random.choice([0, 1, 1], 4), 0], "upper": upper}
    scale = random.choice([1, 1, 0.01, np.pi])
    return {"function": as_function(n, {term: scale * a for term, a in terms.items()}), "constraints": rows}


def labelled(random):
    """Items that pay for sharing a label. Some are symmetric only in part: in their terms, or in their rows."""
    items, k = [(7, 2), (5, 3), (3, 4)][random.integers(3)]
    n, flaw = items * k + 1, random.integers(12)
    names = random.permutation(n) if random.random() < 0.5 else np.arange(n)
    cells, free, terms = names[:-1].reshape(items, k), int(names[-1]), Counter()
    for i, j in itertools.combinations(range(items), 2):
        terms.update(dict.fromkeys(zip(cells[i].tolist(), cells[j].tolist(), strict=True), random.integers(-9, 6)))
        terms.update(dict.fromkeys(zip(cells[i].tolist(), np.roll(cells[j], 1).tolist(), strict=True), 7 * (flaw == 0)))
    terms.update({(free,): -2} | dict.fromkeys(zip(cells[0].tolist()), random.integers(-5, 5)))
    terms.update({(int(cells[0, -1]),): 20 * (flaw == 1), tuple(cells[:2, -1].tolist()): 20 * (flaw == 2)})
    sizes, room = random.integers(1, 4, items), np.full(k, random.integers(4, 12))
    room = np.append(0 * room[1:], 30) if flaw == 3 else room
    unit = np.eye(n)
    matrix = np.array([*unit[cells].sum(axis=1), *(sizes @ unit[cells.T] - unit[free])])
    rows = {"matrix": matrix, "lower": [random.integers(2)] * items + [None] * k, "upper": [1] * items + room.tolist()}
    return {"function": as_function(n, terms), "constraints": rows}


SEEDS = int(os.environ.get("REDUCTION_SEEDS", 36))
CASES = {
    quadratised: "products found",
    lopsided_graph: "contracted",
    glued_cliques: "solved apart",
    sparse_cubic: "fixed",
    slack_bits: "slack bit",
    few_choices: "written in bits",
    labelled: "put in order",
    conflicting: "merged",
    penalised: "found in penalties",
}
RULE_OF = {
    quadratised: engine.take_out_penalties,
    lopsided_graph: engine.reduce_graph,
    glued_cliques: engine.reduce_graph,
    sparse_cubic: engine.fix_by_slopes,
    slack_bits: engine.drop_slack_bits,
    few_choices: engine.number_choices,
    labelled: engine.order_labels,
    conflicting: engine.merge_conflicts,
    penalised: engine.take_out_penalties,
}


def holds(local, request, work, cutoff):
    """The reply is valid for the very box, and a best point is its solution or in one of its parts."""
    best, slack = best_value(**request), 100 * tolerance(request["function"])
    reply = local.bound(**request, work=work, split=True, cutoff=None if best is None else cutoff and best + cutoff)
    check(reply, request, best)
    if best is None:
        assert reply.solution is None
    elif not cutoff or cutoff < 0:
        inside = [(best_value(**request | {"lower": p.lower, "upper": p.upper}), p.bound) for p in reply.parts]
        reached = [value for value, bound in inside if value is not None and value <= bound + slack]
        assert max([*reached, -np.inf if reply.value is None else reply.value]) >= best - slack
    for part in reply.parts:
        assert (request["lower"] <= part.lower).all()
        assert (request["upper"] - part.upper).sum() + (part.lower - request["lower"]).sum() > 0
        assert (part.upper <= request["upper"]).all()
    return reply


@pytest.mark.parametrize("make", CASES, ids=lambda make: make.__name__)
@pytest.mark.parametrize("alone", [False, True])
def test_a_reduction_keeps_the_optimum_of_any_box(local, monkeypatch, request, make, alone):
    monkeypatch.setattr(blocks, "SMALL", 4)
    monkeypatch.setattr(conflicts, "LARGE_CLIQUE", 2)
    if alone:
        request.getfixturevalue("small_steps")
        monkeypatch.setattr(engine, "RULES", (RULE_OF[make],))
    used = 0
    for seed in range(SEEDS):
        random = np.random.default_rng([seed, alone])
        case = make(random)
        n = case["function"].n
        fixed, values = random.random(n) < random.choice([0, 0.2]), (random.random(n) < 0.3) * 1
        case |= {"lower": fixed * values, "upper": np.where(fixed, values, 1)}
        reply = holds(local, case, [0, 1e6, None][seed % 3], [None, None, -0.5, 0.5, -30][seed % 5])
        for part in reply.parts[:2]:
            inner = case | {"lower": part.lower, "upper": part.upper}
            check(local.bound(**inner, state=part.state, work=1e10), inner, best_value(**inner))
        whole = holds(local, case, 1e10, None)
        assert whole.status != "bounded", seed
        used += any(CASES[make] in note for note in reply.reductions + whole.reductions)
    assert used >= SEEDS / 4


@pytest.mark.parametrize("seed", range(20))
def test_blocks_are_those_of_networkx(seed):
    graph = networkx.gnm_random_graph(40, 30 + 2 * seed, seed)
    ends = np.array(graph.edges)
    labels = blocks.blocks_of(ends, 40)
    ours = {frozenset(ends[labels == label].ravel().tolist()) for label in labels}
    assert ours == set(map(frozenset, networkx.biconnected_components(graph)))


def test_large_blocks_cost_their_sum_and_not_their_product(local):
    random, pairs = np.random.default_rng(0), np.column_stack(np.triu_indices(50, 1))
    graphs = [intercut.Cut(50, pairs, random.integers(-9, 10, len(pairs))) for _ in range(6)]
    edges = np.concatenate([pairs + 49 * k + (k > 3) for k in range(6)])
    answer = intercut.solve(
        intercut.Cut(296, edges, np.concatenate([graph.weights for graph in graphs])), time_limit=100
    )
    assert (answer.status, answer.reductions) == ("optimal", ["5 blocks solved apart"])
    assert answer.value == sum(intercut.solve(graph).value for graph in graphs)


def test_the_user_is_told_only_if_the_optimum_breaks_a_row(local):
    """Choose 3 of 12. A fourth gains 21 with the three best, and breaks the row once."""

    def qubo(weight):
        terms = Counter({(j,): 5 * weight for j in range(12)} | {(): -9 * weight})
        terms.update(dict.fromkeys(itertools.combinations(range(12), 2), -2 * weight))
        terms.update(dict.fromkeys(itertools.combinations(range(4), 2), 7) | {(0,): 1, (1,): 1, (2,): 1})
        return as_function(12, terms)

    enough = intercut.solve(qubo(22))
    assert (enough.value, sum(enough.solution.values()), enough.reductions[0]) == (24, 3, "1 row found in penalties")
    with pytest.warns(intercut.PenaltyWarning, match="too small"):
        short = intercut.solve(qubo(20))
    assert (short.status, short.value, sum(short.solution.values())) == ("optimal", 25, 4)
    assert "breaks 1 of the constraints" in short.reductions[-1]
    assert intercut.solve(qubo(20), reduce=False).reductions == []


def test_a_service_reduces_too_unless_it_is_told_not_to(client):
    request = penalised(np.random.default_rng(1), weight=5000)
    replies = [client.bound(**request, work=1e9, reduce=reduce) for reduce in (True, False)]
    assert [(reply.value, bool(reply.reductions)) for reply in replies] == [
        (pytest.approx(best_value(**request)), reduce) for reduce in (True, False)
    ]
