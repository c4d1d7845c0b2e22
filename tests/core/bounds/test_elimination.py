"""The elimination method, against enumeration and published values."""

import itertools
import subprocess
import sys

import numpy as np
import pytest

import intercut
import intercut.scip
from bound_cases import best_value, check, random_request, tolerance
from intercut_core import budget
from intercut_core.bounds.elimination import box, method
from intercut_core.bounds.engine import bound
from intercut_core.bounds.request import BoundRequest
from intercut_core.bounds.sweeps import sweep
from intercut_core.budget import Budget
from intercut_core.heuristics.polynomial import first_solution
from tree_cases import tuned

pytestmark = pytest.mark.usefixtures("nothing_tiny")

ELIMINATION = {"method": "elimination"}


@pytest.fixture
def small_tables(local, monkeypatch):
    """Small problems are then too wide, their rows are long, and no heuristic hides a wrong bound."""
    tuned(local, least_table_work=3000)
    monkeypatch.setattr(box, "ENUMERATED", 5)
    monkeypatch.setattr(box, "SHORT_ROW", 4)
    monkeypatch.setattr(method.PolynomialSearch, "improved", lambda _, x, *__: (x, 0.0, 1e7))


@pytest.mark.parametrize("degree", [1, 2, 3, 5])
def test_few_variables_are_solved_in_one_call(local, degree):
    for seed in range(40):
        request = random_request(seed, degree, sizes=(1, 15))
        best, reply = best_value(**request), local.bound(**request, **ELIMINATION)
        check(reply, request, best)
        assert (reply.status, reply.nodes) == ("infeasible" if best is None else "optimal", 1), seed


@pytest.mark.parametrize("degree", [2, 3, 4])
def test_a_bound_holds_however_small_the_tables(local, small_tables, degree):
    weaker = 0
    for seed in range(50):
        request = random_request(seed, degree, sizes=(8, 13))
        best, state = best_value(**request), None
        for work in (0, 3e4, None):
            reply = local.bound(**request, **ELIMINATION, work=work, state=state)
            check(reply, request, best)
            state, weaker = reply.state, weaker + (reply.status == "bounded")
        reply = local.bound(**request, **ELIMINATION, work=1e11)
        check(reply, request, best)
        assert reply.status == ("infeasible" if best is None else "optimal"), seed
    assert weaker > 30


def test_the_tree_of_a_wide_function_ends_in_exact_nodes(small_tables):
    for seed in range(8):
        request = random_request(3 * seed + 1, 3, sizes=(12, 13))
        reply = bound(BoundRequest(**request, **ELIMINATION, work=1e11), Budget(max_table_bytes=8000))
        check(reply, request, best_value(**request))
        assert reply.status != "bounded"


def test_a_damaged_state_gives_a_valid_bound(local, small_tables):
    random = np.random.default_rng(0)
    for seed in range(30):
        request = random_request(5 * seed, 3, sizes=(10, 13))
        state = local.bound(**request, **ELIMINATION, work=0).state or b""
        prices = random.normal(size=len(request["constraints"]["lower"])) * 10.0 ** random.integers(-9, 9)
        for other in (state[: -8 * len(prices)] + prices.tobytes(), state[::-1], state[:4] + state[:-4]):
            check(local.bound(**request, **ELIMINATION, state=other, work=1e5), request, best_value(**request))


def shuffled(n, terms, coefficients, constant=0.0):
    names = np.random.default_rng(0).permutation(n)
    return intercut.Multilinear(n, [names[list(term)].tolist() for term in terms], coefficients, constant)


def autocorrelation(n, reach):
    """Minus the Bernasconi energy, as in MINLPLib's autocorr_bern, whose constant is left out."""
    terms = {}
    for start, lag in itertools.product(range(n - reach + 1), range(1, reach)):
        for i, j in itertools.product(range(start, start + reach - lag), repeat=2):
            spins = sorted({i, i + lag} ^ {j, j + lag})
            for size in range(1, len(spins) + 1):
                for term in itertools.combinations(spins, size):
                    terms[term] = terms.get(term, 0) - (-2) ** size
    return shuffled(n, list(terms), list(terms.values()))


@pytest.mark.parametrize(("n", "reach", "published"), [(20, 5, -416), (20, 10, -2936), (35, 4, -384), (30, 8, -2952)])
def test_published_autocorrelation_optima(local, n, reach, published):
    function = autocorrelation(n, reach)
    reply = local.bound(function=function)
    assert (reply.status, reply.method, reply.nodes, -reply.value) == ("optimal", "elimination", 1, published)
    assert function.value(first_solution(function.polynomial, maximise=True)) >= -0.95 * published


def test_a_cardinality_is_counted_along_in_one_pass(local):
    function = autocorrelation(20, 6)
    for row, least, most in ((np.ones(20), 7, 7), (np.arange(20) % 5 - 1, None, 4), (np.arange(20) % 3, 15, None)):
        rows = {"matrix": [row], "lower": [least], "upper": [most]}
        reply = local.bound(function=function, constraints=rows)
        assert (reply.status, reply.nodes) == ("optimal", 1)
        assert abs(reply.value - best_value(function, constraints=rows)) <= tolerance(function)


def test_counts_meet_across_components(local):
    """Choose 31 of 25 triples' variables. Ten whole triples are best."""
    function = shuffled(75, np.arange(75).reshape(-1, 3).tolist(), np.arange(25.0))
    reply = local.bound(function=function, constraints={"matrix": [[1] * 75], "lower": [31], "upper": [31]})
    assert (reply.status, reply.nodes, reply.value, reply.solution.sum()) == ("optimal", 1, sum(range(15, 25)), 31)


def test_a_shuffled_image_is_swept(local):
    cells = np.arange(14 * 14).reshape(14, 14)
    patches = np.stack([cells[:-1, :-1], cells[1:, :-1], cells[:-1, 1:], cells[1:, 1:]], axis=2).reshape(-1, 4)
    function = shuffled(cells.size, patches.tolist(), np.random.default_rng(0).integers(-9, 10, len(patches)))
    reply = local.bound(function=function, work=2e8)
    assert (reply.status, reply.nodes) == ("optimal", 1)


def test_a_very_long_term_is_branched_on(local):
    function = intercut.Multilinear(70, [list(range(70)), *([j] for j in range(70))], [100, *[-1] * 70])
    reply = local.bound(function=function, work=1e10)
    assert (reply.status, reply.value) == ("optimal", 30)


def test_tables_stay_within_their_limit():
    script = """
import itertools, resource, numpy as np, intercut
from intercut_core.bounds.engine import Budget, BoundRequest, bound
terms = [*itertools.combinations(range(26), 2), (0, 1, 2)]
function = intercut.Multilinear(26, terms, np.random.default_rng(0).normal(size=len(terms)))
intercut.Local().check()
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
reply = bound(BoundRequest(function=function, work=1e11), Budget(max_table_bytes=30e6))
print(reply.status, reply.nodes > 1, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before < 45_000)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "optimal True True\n"


def test_auto_chooses_by_width(local):
    dense = np.column_stack(np.triu_indices(40, 1))
    path = list(itertools.pairwise(range(400)))
    assert [local.bound(function=intercut.Cut(400, edges), work=1e8).method for edges in (path, dense)] == [
        "elimination",
        "semidefinite",
    ]


def test_a_builder_starts_any_polynomial_from_a_good_solution(local):
    model = intercut.scip.polynomial_model(autocorrelation(20, 5))
    model.hideOutput()
    model.setParam("limits/solutions", 1)
    assert intercut.scip.solve(model, None).primal_bound >= 0.95 * 416


def banded(seed, n, slope, degree=2):
    """Whole weights. Each variable's slope is `slope` at most, and the first's reaches that."""
    random = np.random.default_rng(seed)
    terms = [
        sorted({j, *random.integers(max(j - 9, 0), j, degree - 1).tolist()}) for j in range(1, n) for _ in range(3)
    ]
    terms = list({tuple(term): None for term in terms})
    counts = np.bincount(np.concatenate(terms))
    weights = [int(random.choice([-1, 1])) * (slope // max(counts[list(term)])) for term in terms]
    sign = int(random.choice([-1, 1]))
    weights = [sign * abs(weight) if 0 in term else weight for term, weight in zip(terms, weights, strict=True)]
    missing = sign * slope - sum(weight for term, weight in zip(terms, weights, strict=True) if 0 in term)
    return shuffled(n, [*terms, (0,)], [*weights, missing])


@pytest.mark.parametrize(
    ("slope", "kind"), [(127, 0), (128, 1), (2**15 - 1, 1), (2**15, 2), (2**31 - 1, 2), (2**31, 3), (2**40, 3)]
)
@pytest.mark.parametrize(("block_bits", "choice_bytes"), [(11, 1e9), (2, 1e9), (2, 64)])
def test_each_kind_of_table_is_exact_to_the_edge_of_its_range(
    local, monkeypatch, slope, kind, block_bits, choice_bytes
):
    """With small blocks, steps are batched. With no room for choices, the point is found in several passes."""
    for name, value in (
        ("BLOCK_BITS", block_bits),
        ("RUN_BITS", 1),
        ("MOST_CHOICE_BYTES", choice_bytes),
        ("SLICE_WORK", 50),
    ):
        monkeypatch.setattr(sweep, name, value)
    monkeypatch.setattr(budget, "SLICE_WORK", 20)
    for seed in range(8):
        function = banded(seed, 18, slope, 2 + seed % 3)
        narrow, x = sweep.Narrow.of(function.polynomial, 1.0), np.zeros(18, np.int64)
        order = np.random.default_rng(seed).permutation(18)  # A poor one, with wide tables that are joined.
        value, found = sweep.Sweep(Budget(threads=2), 1e9, lambda: False).maximum(narrow, order, x)
        assert (narrow.kind, found, value, function.value(x)) == (kind, True, *[best_value(function)] * 2), seed


def test_a_narrow_graph_whose_cut_is_far_beyond_a_byte(local):
    """A bipartite graph's best cut has all its edges, and each gauge of it has the same, less its negative weights."""
    cells, random = np.random.default_rng(0).permutation(22 * 40).reshape(22, 40), np.random.default_rng(1)
    edges = np.column_stack([np.append(cells[1:], cells[:, 1:]), np.append(cells[:-1], cells[:, :-1])])
    turned = random.integers(0, 2, cells.size)[edges].sum(axis=1) % 2
    weights = random.integers(1, 32, len(edges)) * (1 - 2 * turned)
    reply = local.bound(function=intercut.Cut(cells.size, edges, weights), work=5e9, reduce=False)
    assert (reply.status, reply.method, reply.nodes) == ("optimal", "elimination", 1)
    assert reply.value == weights.clip(0).sum()
