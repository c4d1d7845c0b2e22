"""Each rule of the checker, against enumeration. The steps are made here, and most of them are wrong."""

import itertools
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from certificate_cases import verdict
from intercut.checker import narrowing, semidefinite, tables
from intercut.checker.model import Model, Rejected
from intercut.checker.node import Node

LIMITS = [2**7, 2**15, 2**31, 2**63, 2**64]
NO_ROWS = {"inequalities": [], "multipliers": []}
NO_SUMS = NO_ROWS | {"lengths": [], "weights": [], "literals": [], "factors": []}
PLAIN_TABLE = {"scale": 1, "penalised": [], "penalty": 0} | NO_ROWS


def model_of(n, objective, *inequalities):
    return Model(n, objective, [{0: 0} | h for h in inequalities], Fraction(0), Fraction(1))


def cut(n, edges, *inequalities):
    objective = Counter()
    for i, j, w in edges:
        objective.update({(i,): w, (j,): w, (i, j): -2 * w})
    return model_of(n, dict(objective), *inequalities)


def best_of(*nodes):
    """Of f at their feasible points, or None."""
    values = []
    for node in nodes:
        model, literals = node.model, node.literals.tolist()
        for free in itertools.product((0, 1), repeat=len(node.free) - 1):
            own = dict(zip(node.free.tolist(), (1, *free), strict=True))
            x = [own[literal // 2] ^ literal % 2 for literal in literals]
            if all(sum(a * x[j] for j, a in h.items()) >= 0 for h in model.inequalities):
                values.append(sum(a for term, a in model.objective.items() if all(x[j] for j in term)))
    return max(values, default=None)


def random_node(chance, degree, rows):
    """With a variable or two that are fixed, or tied to others."""
    n, size = chance.randint(3, 6), chance.choice([3, 3, 3, *LIMITS]) // chance.choice([1, 2, 3])
    groups = [own for k in range(1, degree + 1) for own in itertools.combinations(range(1, n + 1), k)]
    weights = {own: chance.randint(-size, size) for own in groups if chance.random() < 0.6}
    inequalities = [
        {0: chance.randint(-2, 3)} | {j: chance.choice([-2, -1, 1, 2]) for j in chance.sample(range(1, n + 1), 2)}
        for _ in range(chance.randint(0, rows))
    ]
    edges = [(*own, w) for own, w in weights.items() if len(own) == 2]
    node = Node(cut(n, edges, *inequalities) if chance.random() < 0.3 else model_of(n, weights, *inequalities))
    for _ in range(chance.randint(0, 2)):
        j, k = chance.sample(node.free[1:].tolist(), 2)
        node = node.tied([(j, 2 * (k * chance.randint(0, 1) if node.is_quadratic else 0) + chance.randint(0, 1))])
    return node


def some_rows(chance, node, size=3):
    numbers = [r for r in range(len(node.model.inequalities)) if chance.random() < 0.6]
    return {"inequalities": numbers, "multipliers": [chance.randint(-1, 4) * size for _ in numbers]}


def some_literals(chance, node, count):
    return [chance.randrange(2 * node.model.n + 2) for _ in range(count)]


def semidefinite_fields(chance, node):
    """With a diagonal that only just makes the matrix positive definite."""
    size = 1000 * (1 + node.model.size) // chance.choice([10, 100, 1000])
    lengths = [chance.choice([1, 2, 3, 3, 3, 5]) for _ in range(chance.randint(0, 2))]
    fields = some_rows(chance, node, size) | {"scale": chance.choice([1000] * 9 + [-1000]), "lengths": lengths}
    fields |= {
        "weights": [chance.randint(-1, 5) * size for _ in lengths],
        "literals": some_literals(chance, node, sum(lengths)),
    }
    fields["factors"] = some_literals(chance, node, len(fields["inequalities"]))
    matrix, vectors = semidefinite.lagrangian(node, **fields).astype(float), np.ones((len(node.free), 3))
    vectors += np.random.default_rng(0).normal(size=vectors.shape)
    for _ in range(15):
        vectors = (matrix + (1 + np.abs(matrix).sum()) / 6 * np.eye(len(matrix))) @ vectors
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    diagonal = ((matrix @ vectors) * vectors).sum(axis=1)
    diagonal += (
        np.linalg.eigvalsh(matrix - np.diag(diagonal))[-1] + chance.choice([-0.01, 1e-9, 0.01]) * np.abs(matrix).max()
    )
    return fields | {"diagonal": [int(y) + 2 for y in diagonal]}


def accepted(attempt, count, *, degree=2, rows=2):
    """Each node with what the rule made of it, unless the rule rejected the step."""
    for seed in range(count):
        chance = random.Random(seed)
        node = random_node(chance, degree, rows)
        try:
            yield node, attempt(chance, node)
        except Rejected:
            continue


def a_table(chance, node):
    order = chance.sample(free := node.free[1:].tolist(), len(free))[chance.choice([0, 0, 1, 2]) :]
    order += some_literals(chance, node, chance.random() < 0.1)[:1] and [chance.randint(1, node.model.n)]
    fields = some_rows(chance, node) | {
        "scale": chance.choice([1, 1, 3, 0, -1]),
        "penalised": some_rows(chance, node)["inequalities"],
    }
    return tables.table_bound(node, order, penalty=chance.choice([-5, 0, 5, *LIMITS]), **fields)


@pytest.mark.parametrize(
    ("bound", "degree"),
    [
        (a_table, 3),
        (a_table, 2),
        (lambda chance, node: semidefinite.semidefinite_bound(node, **semidefinite_fields(chance, node)), 2),
        (lambda _, node: semidefinite.edge_bound(node), 3),
    ],
    ids=["cubic table", "quadratic table", "semidefinite", "edges"],
)
def test_no_bound_is_below_a_feasible_value(bound, degree):
    gaps = [own - best for node, own in accepted(bound, 400, degree=degree) if (best := best_of(node)) is not None]
    assert (min(gaps), len(gaps) > 80) == (0, True)


def a_dominance(chance, node):
    variables = [chance.randint(1, node.model.n) for _ in range(chance.choice([1, 1, 2]))]
    return narrowing.dominance(node, variables, some_literals(chance, node, len(variables)))


@pytest.mark.parametrize(
    "rule",
    [
        a_dominance,
        lambda chance, node: narrowing.mirror(node, chance.randint(1, node.model.n)),
        lambda chance, node: narrowing.branch(node, *some_literals(chance, node, 1)),
        lambda chance, node: narrowing.contradiction(node, **some_rows(chance, node)),
    ],
    ids=["dominance", "mirror", "branch", "contradiction"],
)
def test_no_narrowing_loses_the_best_value(rule):
    results = list(itertools.islice(accepted(rule, 1500), 150))
    assert len(results) > 40
    assert [best_of(*rest) for _, rest in results] == [best_of(node) for node, _ in results]


@pytest.mark.parametrize(("sign", "noise"), [(1, 0), (-1, 2), (1, 0.5)])
def test_no_fixing_loses_a_value_above_the_claim_whatever_floating_point_proposes(monkeypatch, sign, noise):
    solve, normal = np.linalg.solve, np.random.default_rng(0).normal
    monkeypatch.setattr(np.linalg, "solve", lambda a, b: solve(a, sign * b + noise * normal(size=b.shape)))

    def attempt(chance, node):
        claimed = (best_of(node) or 0) - chance.choice([1, 1, 2])
        return semidefinite.fixing(node, claimed, some_literals(chance, node, 1), **semidefinite_fields(chance, node))

    results = list(accepted(attempt, 700, rows=0))
    assert len(results) > (0 if noise else 20)
    assert [best_of(*rest) for _, rest in results] == [best_of(node) for node, _ in results]


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize("sign", [1, -1])
def test_tables_are_exact_on_both_sides_of_each_type_s_limit(limit, sign):
    for size in (limit - 2, limit - 1, limit, limit + 1):
        parts = [sign * (size // 3), sign * (size // 3), sign * (size - 2 * (size // 3))]
        star = dict(zip([(1, 4), (2, 4), (3, 4)], parts, strict=True))  # The sum forms in one table, or of three.
        for objective in (star, star | {(4,): -sign}, {(1, 2): sign * size, (2, 3): -sign * size, (3, 4): sign * size}):
            for order in ([1, 2, 3, 4], [4, 3, 2, 1]):
                node = Node(model_of(4, objective))
                assert tables.table_bound(node, order, **PLAIN_TABLE) == best_of(node)
        node = Node(
            model_of(3, {(1,): 1, (2,): 1, (3,): 1}, dict(enumerate(parts, start=1)) | {0: -sign * (size - sign)})
        )
        assert tables.table_bound(node, [1, 2, 3], 1, [], [], [0], size) == best_of(node)


@pytest.mark.parametrize("size", [2**58, 2**60, 2**62, 2**64])
def test_a_matrix_is_exact_whichever_of_its_parts_is_large(size):
    node = Node(model_of(2, {(1, 2): 3}, {0: 2, 1: -3, 2: 1}))
    for scale, weight, m in [(size, 1, 1), (1, size, 1), (1, 1, size)]:
        matrix = semidefinite.lagrangian(node, scale, [5], [2, 2, 2, 5, 0], [weight], [0], [5], [m]).astype(object)
        for x, y in itertools.product((0, 1), repeat=2):
            s = np.array([1, 2 * x - 1, 2 * y - 1], object)
            added = weight * ((3 * s[1] - s[2] + 1) ** 2 - 1) + 2 * m * (2 - 3 * x + y) * (1 - s[2])
            assert s @ matrix @ s == 2 * (4 * scale * 3 * x * y + added)


def test_a_variable_is_in_a_constraint_if_one_that_is_tied_to_it_is():
    with pytest.raises(Rejected, match="x2 is in a constraint"):
        narrowing.dominance(Node(model_of(2, {(2,): 1}, {1: -1})).tied([(1, 4)]), [2], [0])


def test_wide_tables_are_transposed_without_a_change(monkeypatch):
    chance, transposed, ending_with = random.Random(0), [], tables._ending_with
    monkeypatch.setattr(tables, "_ending_with", lambda *given: transposed.append(given) or ending_with(*given))
    objective = {(j, j + k): chance.choice([-9, -4, 3, 8]) for j in range(1, 61) for k in (1, 19) if j + k <= 60}
    node, by_columns = Node(model_of(60, objective)), sorted(range(1, 61), key=lambda j: j % 19)
    narrow = tables.table_bound(node, by_columns, **PLAIN_TABLE)
    assert not transposed
    assert (tables.table_bound(node, list(range(1, 61)), **PLAIN_TABLE), bool(transposed)) == (narrow, True)


@pytest.mark.parametrize("wrong", [np.nan, np.inf, 0.0, 1.001, 1e9])
def test_floating_point_cannot_make_a_semidefinite_bound_too_low(monkeypatch, wrong):
    cholesky = np.linalg.cholesky
    monkeypatch.setattr(
        np.linalg, "cholesky", lambda matrix: np.full(matrix.shape, wrong) + cholesky(np.eye(len(matrix)))
    )
    with pytest.raises(Rejected, match="factor"):
        semidefinite.semidefinite_bound(Node(cut(2, [(1, 2, 1)])), scale=1, diagonal=[0, 0, 0], **NO_SUMS)


def test_a_factor_whose_product_would_wrap_around_is_rejected(monkeypatch):
    """Its 16 columns of 2^30 add 2^64 to each entry of the product, so the rest would look small."""
    monkeypatch.setattr(np.linalg, "cholesky", lambda matrix: np.full(matrix.shape, 2.0**30))
    with pytest.raises(Rejected, match="too long"):
        semidefinite.semidefinite_bound(Node(model_of(15, {})), scale=1, diagonal=[0] * 16, **NO_SUMS)


def test_a_singular_factor_fixes_nothing(monkeypatch):
    monkeypatch.setattr(np.linalg, "cholesky", np.zeros_like)
    with pytest.raises(Rejected, match="singular"):
        semidefinite.fixing(Node(model_of(1, {})), -1, [2], scale=1, diagonal=[0, 0], **NO_SUMS)


def test_what_the_factor_misses_is_added_to_the_bound(monkeypatch):
    """The matrix is 2^-25 short of definite, and Cholesky's routine is made to overlook that."""
    node, cholesky = Node(cut(2, [(1, 2, 2**40)])), np.linalg.cholesky
    monkeypatch.setattr(np.linalg, "cholesky", lambda matrix: cholesky(matrix + 2.0**36 * np.eye(3)))
    diagonal = [4 * 2**40, 2 * 2**40 - 2**16, 2 * 2**40 - 2**16]
    assert (
        sum(diagonal) // 8
        < best_of(node)
        <= semidefinite.semidefinite_bound(node, scale=1, diagonal=diagonal, **NO_SUMS)
    )


def forged(model, bound, *steps):
    claim = {"format": "intercut certificate", "version": 1, "problem": model.digest, "solution": None, "value": None}
    return verdict(model, [claim | {"bound": bound}, *({"rule": rule} | fields for rule, fields in steps)])


def table(*order, **changes):
    return "table", PLAIN_TABLE | {"order": order} | changes


def ties(*pairs):
    return "dominance", {"variables": [j for j, _ in pairs], "literals": [literal for _, literal in pairs]}


def definite(diagonal, rule="semidefinite", **changes):
    return rule, NO_SUMS | {"scale": 100, "diagonal": diagonal} | changes


def clash(multiplier):
    return "contradiction", {"inequalities": [0], "multipliers": [multiplier]}


def mirror(j):
    return "mirror", {"variable": j}


EDGE, PULL = model_of(2, {(1,): -1, (2,): -1, (1, 2): 2}), model_of(1, {(1,): 1})
AT_MOST_ONE = model_of(2, {(1,): 1, (2,): 2}, {0: 1, 1: -1, 2: -1})
# Each claims less than the optimum, and would be accepted but for the one check that it names.
FORGERIES = {
    "the second-best value": (PULL, "0", [table(1)], "weaker than the claim"),
    "a bound between two values": (PULL, "99/100", [table(1)], "weaker than the claim"),
    "infeasibility without a reason": (PULL, None, [("edges", {})], "weaker than the claim"),
    "a dropped branch": (PULL, "0", [("branch", {"literal": 3}), table()], "do not cover every point"),
    "no step": (PULL, "0", [], "do not cover every point"),
    "a branch on a fixed variable": (PULL, "0", [("branch", {"literal": 1}), table(), table()], "not free"),
    "a negative price": (model_of(1, {(1,): 1}, {1: 1}), "0", [table(inequalities=[0], multipliers=[-1])], "negative"),
    "a negative sum": (model_of(1, {}, {0: 2, 1: -1}), None, [clash(-1)], "negative"),
    "a sum that just holds": (model_of(1, {}, {0: -1, 1: 1}), None, [clash(1)], "can be satisfied"),
    "a negative scale": (PULL, "0", [table(1, scale=-1)], "not positive"),
    "a variable twice in the order": (PULL, "0", [table(1, 1)], "distinct free"),
    "a penalty beyond the order": (AT_MOST_ONE, "1", [table(1, penalised=[0], penalty=9)], "not within the order"),
    "an even sum": (EDGE, "-1", [definite([-1198, 1, 1], lengths=[2], literals=[2, 5], weights=[100])], "even number"),
    "a negative sum of spins": (
        EDGE,
        "-1",
        [definite([-1, 1, 1], lengths=[3], literals=[0, 0, 0], weights=[-100])],
        "not positive",
    ),
    "a negative product": (
        model_of(1, {(1,): 1}, {1: 1}),
        "0",
        [definite([1, 1], inequalities=[0], factors=[0], multipliers=[-100])],
        "not positive",
    ),
    "a negative scale of a matrix": (PULL, "0", [definite([-199, 201], scale=-100)], "not positive"),
    "a diagonal that is too low": (PULL, "0", [definite([590, 200])], "not positive definite"),
    "a cubic term left out": (model_of(3, {(1, 2, 3): -1, (1, 2): 1}), "0", [("edges", {})], "not quadratic"),
    "a tie with the wrong sign": (EDGE, "-1", [ties((1, 5)), table(2)], "does not outweigh"),
    "a tie along a light edge": (
        model_of(2, {(1,): 2, (2,): -5, (1, 2): 1}),
        "1",
        [ties((1, 4)), table(2)],
        "does not outweigh",
    ),
    "a tie to itself": (model_of(1, {}, {0: 0}), None, [ties((1, 3)), table()], "two free variables"),
    "a tie in a constraint": (AT_MOST_ONE, "1", [ties((1, 0)), table(2, penalised=[0], penalty=9)], "in a constraint"),
    "a tie that undoes another": (EDGE, "-1", [ties((1, 4), (2, 2)), table()], "earlier tie"),
    "a mirror that changes the value": (PULL, "0", [mirror(1), table()], "changes the objective"),
    "a mirror that changes a constraint": (
        model_of(1, {}, {0: -1, 1: 1}),
        None,
        [mirror(1), clash(1)],
        "changes a constraint",
    ),
    "a second mirror": (cut(2, [(1, 2, 1)]), "0", [mirror(1), mirror(2), table()], "changes the objective"),
    "a fixing of the optimum": (
        PULL,
        "0",
        [definite([610, 210], "fixing", excluded=[2]), table()],
        "weaker than the claim",
    ),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forgery_with_a_valid_digest_is_rejected_for_its_fault(name):
    model, bound, steps, reason = FORGERIES[name]
    assert best_of(Node(model)) > (-1 if bound is None else Fraction(bound))
    assert reason in forged(model, bound, *steps)


@pytest.mark.parametrize(
    ("step", "reason"),
    [
        (mirror(1), "not free"),
        (ties((1, 4)), "two free variables"),
        (ties((2, 0), (2, 1)), "earlier tie"),
        (table(1), "distinct free"),
        (table(penalty=-1), "not positive"),
        (definite([1, 1], lengths=[-1, 1], weights=[1, 1]), "even number"),
        (definite([1, 1], lengths=[3], weights=[1], literals=[4]), "do not add up"),
        (definite([1]), "diagonal's length"),
        (definite([1, 1, 1], "fixing", excluded=[4]), "diagonal's length"),
    ],
)
def test_a_malformed_step_is_rejected_even_if_the_claim_is_true(step, reason):
    assert reason in forged(model_of(2, {}), "0", ("branch", {"literal": 2}), step, table(), table())


def test_the_honest_twins_of_those_forgeries_are_accepted():
    assert forged(PULL, "1", ("branch", {"literal": 3}), table(), table()).bound == 1
    assert forged(PULL, "1", definite([610, 210])).bound == 1
    assert forged(PULL, "1", definite([610, 210], "fixing", excluded=[3]), table()).bound == 1
    assert forged(EDGE, "0", ties((1, 4)), table(2)).bound == 0
    assert forged(AT_MOST_ONE, "2", table(1, 2, penalised=[0], penalty=9)).bound == 2
    assert forged(AT_MOST_ONE, "2", table(inequalities=[0], multipliers=[1])).bound == 2
    assert forged(cut(2, [(1, 2, 1)]), "1", mirror(1), table(2)).bound == 1
