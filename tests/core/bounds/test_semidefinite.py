"""The semidefinite method, against enumeration and published values."""

import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint
from scipy.sparse import csr_array

import intercut
from bound_cases import best_value, check, random_request, tolerance
from intercut_core.bounds.semidefinite import certificate, method, problem, relaxation, rounding
from intercut_core.bounds.semidefinite.kernels import hypermetric
from tree_cases import tuned

pytestmark = pytest.mark.usefixtures("nothing_tiny")

SEMIDEFINITE = {"method": "semidefinite"}


@pytest.fixture
def without_heuristics(local):
    """Then a wrong bound loses the optimum, and nothing hides it."""
    tuned(local, semidefinite_heuristics=False, enumerated_variables=6)


@pytest.mark.parametrize("block", range(4))
def test_a_bound_holds_wherever_the_work_stops(local, without_heuristics, block):
    for seed in range(30 * block, 30 * block + 30):
        request = random_request(seed)
        best = best_value(**request)
        for work in (0, 2e6, None):
            check(local.bound(**request, **SEMIDEFINITE, work=work), request, best)
        if best is not None:
            cutoff = best - 10 * tolerance(request["function"])
            reply = local.bound(**request, **SEMIDEFINITE, work=1e10, cutoff=cutoff)
            check(reply, request, best)
            assert reply.status == "optimal", seed


def test_that_check_notices_a_certificate_without_its_eigenvalue(local, without_heuristics, monkeypatch):
    monkeypatch.setattr(certificate.Certificate, "bound", lambda self, *_, **__: self._relaxation.estimate)
    requests = [random_request(seed) for seed in range(30)]
    with pytest.raises(AssertionError):
        [check(local.bound(**r, **SEMIDEFINITE), r, best_value(**r)) for r in requests]


def test_enough_work_proves_the_optimum_or_infeasibility(local):
    statuses = set()
    for seed in range(200, 260):
        request = random_request(seed)
        best, reply = best_value(**request), local.bound(**request, **SEMIDEFINITE, work=1e10)
        check(reply, request, best)
        assert reply.status == ("infeasible" if best is None else "optimal"), seed
        statuses.add(reply.status)
    assert len(statuses) == 2


def test_the_open_parts_hold_a_best_point(local, without_heuristics):
    split = 0
    for seed in range(300, 340):
        request = random_request(seed)
        reply, best = (
            local.bound(**request, **SEMIDEFINITE, work=[1e5, 5e6][seed % 2], split=True),
            best_value(**request),
        )
        found = [] if reply.value is None else [reply.value]
        for part in reply.parts:
            if (inside := best_value(**request | {"lower": part.lower, "upper": part.upper})) is not None:
                assert part.bound >= inside - tolerance(request["function"])
                found.append(inside)
        assert not found if best is None else abs(max(found) - best) <= 100 * tolerance(request["function"])
        split += len(reply.parts) > 1
    assert split > 20


def test_any_state_gives_a_valid_bound(local, without_heuristics):
    random, foreign = np.random.default_rng(0), None
    for seed in range(400, 425):
        request = random_request(seed)
        n, best = request["function"].n, best_value(**request)
        stale = local.bound(**request | {"lower": np.zeros(n), "upper": np.arange(n) > 0}, **SEMIDEFINITE).state or b""
        states = [stale, foreign, b"", stale[:-7]]
        for count in (1, 10, 300):
            damaged = np.frombuffer(stale + b"\0", np.uint8).copy()
            damaged[random.integers(0, len(damaged), count)] = random.integers(0, 256, count)
            states.append(damaged[:-1].tobytes())
        for state in states:
            check(local.bound(**request, **SEMIDEFINITE, state=state, work=0), request, best)
        foreign = stale


def test_a_forged_even_inequality_is_not_believed(local, without_heuristics, monkeypatch):
    """(s_1 + s_2 + s_3 + s_4)^2 >= 1 fails at every best cut of this graph."""
    function, hint = (
        intercut.Cut(12, [[i, j] for i in (1, 2) for j in (3, 4)] + list(itertools.pairwise(range(4, 12)))),
        relaxation.Relaxation.hint,
    )

    def forged(self):
        members = np.zeros((1, self.pool.members.shape[1]), np.int16)
        members[0, :4] = [2, 3, 4, 5]
        return hint(self)._replace(pool=self.pool._replace(members=members, weights=np.ones(1, np.float32)))

    with monkeypatch.context() as patch:
        patch.setattr(relaxation.Relaxation, "hint", forged)
        state = local.bound(function=function, **SEMIDEFINITE).state
    assert local.bound(function=function, **SEMIDEFINITE, state=state, work=0).bound == 11


def graph(n, seed=0):
    edges = np.column_stack(np.triu_indices(n, 1))
    return intercut.Cut(n, edges[np.random.default_rng(seed).random(len(edges)) < 0.5])


def test_a_parents_state_saves_work_and_replies_repeat(local):
    function = graph(70)
    parent, again = local.bound(function=function), local.bound(function=function)
    assert (parent.bound, parent.state, parent.work) == (again.bound, again.state, again.work)
    cutoff = parent.value + 4
    cold, warm = (local.bound(function=function, cutoff=cutoff, state=state) for state in (None, parent.state))
    assert max(cold.bound, warm.bound) < cutoff
    assert warm.work < cold.work


def test_known_optima(local):
    """A complete graph's best cut is its most even one, and the Petersen graph's has 12 edges."""
    petersen = [edge for i in range(5) for edge in ([i, (i + 1) % 5], [i, i + 5], [i + 5, (i + 2) % 5 + 5])]
    for function, best in (
        (intercut.Cut(3, [[0, 1], [1, 2], [0, 2]]), 2),
        (intercut.Cut(10, petersen), 12),
        (intercut.Cut(41, np.column_stack(np.triu_indices(41, 1))), 20 * 21),
    ):
        reply = local.bound(function=function, **SEMIDEFINITE)
        assert (reply.status, reply.bound, reply.value) == ("optimal", best, best)


@pytest.mark.parametrize("constrained", [False, True])
def test_a_large_graph_gets_the_plain_bound_and_then_its_cycles(local, constrained):
    """For disjoint five-cycles the plain bound is 4.5225 each (Goemans and Williamson), and the best cut is 4."""
    count = 300
    edges = [[5 * k + i, 5 * k + (i + 1) % 5] for k in range(count) for i in range(5)]
    rows = LinearConstraint(np.ones(5 * count), 750, 750) if constrained else None
    request = {"function": intercut.Cut(5 * count, edges), "constraints": rows, "reduce": False, **SEMIDEFINITE}
    plain, reply = (local.bound(**request, work=work) for work in (0, None))
    assert plain.bound >= 4.5225 * count - 1
    assert 4 * count <= reply.bound <= 4.02 * count
    assert reply.value >= (3.9 if constrained else 4) * count


@pytest.mark.parametrize("seed", range(0, 40, 2))
def test_the_large_graphs_bound_holds_on_small_ones(local, monkeypatch, seed):
    for module in (method, certificate, problem, hypermetric):
        monkeypatch.setattr(module, "MOST_VERTICES", 4)
    tuned(local, semidefinite_heuristics=False)
    request, state = random_request(seed), None
    best = best_value(**request)
    for work in (0, 3e6, None):
        reply = local.bound(**request, **SEMIDEFINITE, work=work, state=state)
        check(reply, request, best)
        state = reply.state


@pytest.mark.parametrize("seed", range(3, 60, 5))
def test_annealed_and_crossed_solutions_are_optimal_on_small_graphs(local, monkeypatch, seed):
    monkeypatch.setattr(rounding, "ANNEALING_FROM", 4)
    request = random_request(seed)
    reply, best = local.bound(**request, **SEMIDEFINITE, work=1e7), best_value(**request)
    check(reply, request, best)
    assert reply.value == pytest.approx(best)


def test_moves_along_rows_find_the_best_tour(local):
    points = np.random.default_rng(0).integers(0, 100, (14, 2))
    distances, n = np.round(np.linalg.norm(points[:, None] - points, axis=2)), 14
    legs = {(a * n + t, b * n + (t + 1) % n): -distances[a, b] for a in range(n) for b in range(n) for t in range(n)}
    rows = LinearConstraint(np.vstack([np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n))]), 1, 1)
    shortest = np.full((1 << n, n), np.inf)  # Held and Karp's table.
    shortest[1, 0] = 0
    for visited in range(1, 1 << n, 2):
        reach = (shortest[visited][:, None] + distances).min(axis=0)
        for city in (city for city in range(n) if not visited >> city & 1):
            shortest[visited | 1 << city, city] = reach[city]
    function = intercut.Multilinear(n * n, list(legs), list(legs.values()))
    assert -local.bound(function=function, constraints=rows, work=6e8).value == (shortest[-1] + distances[0]).min()


def test_constraints_come_in_every_form(local):
    function, matrix = graph(8), np.array([[1.0] * 8, [1, -1, 0, 0, 0, 0, 0, 0]])
    sparse = csr_array(matrix)
    plain = {"matrix": matrix, "lower": [None, 0], "upper": [2, 0]}
    for constraints in (
        plain,
        LinearConstraint(matrix, [-np.inf, 0], [2, 0]),
        LinearConstraint(sparse, [-np.inf, 0], [2, 0]),
        plain | {"matrix": {"indptr": sparse.indptr, "indices": sparse.indices, "values": sparse.data}},
    ):
        assert local.bound(function=function, constraints=constraints).bound == best_value(function, constraints=plain)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"lower": [0, 0]}, "lower"),
        ({"upper": [1, 2, 1]}, "upper"),
        ({"upper": [1, 0.5, 1]}, "upper"),
        ({"method": "magic"}, "method"),
        ({"cutoff": float("nan")}, "cutoff"),
        ({"work": -1}, "work"),
        ({"state": 7}, "state"),
        ({"constraints": {"matrix": [[1, 1]]}}, "constraints.matrix"),
        ({"constraints": {"matrix": [[1, 1, float("inf")]]}}, "constraints.matrix"),
        ({"constraints": {"matrix": [[1, 1, 1]], "upper": [1, 2]}}, "constraints.upper"),
        ({"constraints": {"matrix": [[1, 1, 1]], "lower": [float("nan")]}}, "constraints.lower"),
        ({"constraints": {"rows": []}}, "constraints"),
        ({"function": intercut.Cut(3, [[0, 1]], [1e300])}, "function"),
    ],
)
def test_bad_input_is_named(local, changes, field):
    with pytest.raises(intercut.InvalidRequest) as caught:
        local.bound(**{"function": intercut.Cut(3, [[0, 1]])} | changes)
    assert caught.value.field == field


def test_edge_cases(local):
    edge = intercut.Cut(2, [[0, 1]])
    assert local.bound(function=edge, lower=[1, 0], upper=[0, 1]).status == "infeasible"
    assert local.bound(function=edge, constraints={"matrix": [[0, 0]], "lower": [1]}).status == "infeasible"
    assert local.bound(function=edge, constraints={"matrix": [[2, 2]], "lower": [1], "upper": [1]}).bound is None
    assert local.bound(function=edge, lower=[1, 1]).bound == 0
    assert local.bound(function=intercut.Multilinear(30, [], [], 2.5)).value == 2.5
    for function in (intercut.Multilinear(3, [[0, 1, 2]], [1]), intercut.LogDet([[1.0]], 1)):
        reply = local.bound(function=function, **SEMIDEFINITE)
        assert (reply.status, reply.bound, "degree two" in reply.reason) == ("skipped", None, True)
