"""The clock, the first answer, and growth with a model's size. Nothing here is timed."""

import cProfile
import itertools
import math
import pstats
import time
import warnings

import dimod
import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import intercut
from benchmarks.cases import large_models
from intercut.checkpoints.file import read_checkpoint
from intercut.program import completion
from intercut.program.constraints import Constraint
from intercut.program.data import Program
from intercut.program.evaluation import evaluate
from intercut.program.reductions import chain
from intercut.program.simple_bound import simple_bound
from intercut.results.judge import Judge
from intercut.search.clock import Clock
from intercut.search.first_answer import _annealing_of
from intercut.search.relaxation import best_relaxation
from intercut_core.budget import checkpoint
from oracles import binary_points, polynomial_value
from tree_cases import SMALL_STEPS, TURNS, dense_graph, tuned


@pytest.fixture
def slow_reductions(monkeypatch):
    """Call it to have each round of the reductions take this many seconds, on a clock that jumps."""
    now, usual, late = time.monotonic, chain.substitute_equations, [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now() + late[0])

    def slow_down(seconds):
        def slowly(draft):
            late[0] += seconds
            return usual(draft)

        monkeypatch.setattr(chain, "substitute_equations", slowly)

    return slow_down


def with_a_spin_variable(n):
    """The reductions substitute y = 2 x0 - 1."""
    model, x, y = dimod.ConstrainedQuadraticModel(), list(dimod.Binaries(range(n))), dimod.Integer("y", lower_bound=-1)
    graph = dense_graph(n)
    model.set_objective(sum(float(w) * x[i] * x[j] for (i, j), w in zip(graph.edges, graph.weights, strict=True)) + y)
    model.add_constraint(y - 2 * x[0] == -1)
    return model


def test_reductions_are_on_the_clock_and_are_given_up_in_time(local, slow_reductions):
    model = with_a_spin_variable(10)
    usual = intercut.solve(model, time_limit=100)
    slow_reductions(80)
    hurried = intercut.solve(model, time_limit=100)
    assert (hurried.status, hurried.value, hurried.seconds >= 80) == ("optimal", usual.value, True)
    assert (usual.reductions[0], hurried.reductions[0]) == (
        "1 variable substituted by equations",
        "some given up for lack of time",
    )
    slow_reductions(200)
    late = intercut.solve(model, time_limit=100)
    assert (late.status, late.route, late.seconds >= 200) == ("timelimit", "local search", True)
    assert late.bound <= usual.value <= late.value < math.inf


def test_a_checkpoints_tree_is_kept_by_a_solve_that_had_no_time_to_reduce(local, slow_reductions, tmp_path):
    model, path = with_a_spin_variable(18), tmp_path / "saved"
    tuned(local, SMALL_STEPS, TURNS["alone"], semidefinite_rounds=0)
    intercut.solve(model, client=local, checkpoint=path, gap=0.2)
    before = read_checkpoint(path).tree
    slow_reductions(200)
    assert intercut.solve(model, client=local, checkpoint=path, time_limit=100).status == "timelimit"
    assert (read_checkpoint(path).tree.goal, len(read_checkpoint(path).tree.parts)) == (before.goal, len(before.parts))


@pytest.mark.parametrize(("dispensable", "kept"), [(True, False), (False, True)])
def test_a_late_check_is_dropped_unless_it_is_of_the_only_solution(monkeypatch, dispensable, kept):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    clock, checked = Clock(100, lambda: 0.0), []
    for seconds in (20.3, 90):
        with clock.checking(dispensable=dispensable):
            now[0] += seconds
            checkpoint()
            checked.append(seconds)
        assert clock.remaining() == pytest.approx(100 - 20.3 - 20 if seconds < 90 else 0)
    assert checked == [20.3, *[90] * kept]


def random_terms(random, n, degree):
    terms = (term for size in range(degree + 1) for term in itertools.combinations(range(n), size))
    return {term: float(random.integers(-9, 10)) / 4 for term in terms if random.random() < 0.5} | {(0,): 1.0}


def binary_program(n, terms, rows=(), maximise=True):
    return Program(np.zeros(n), np.ones(n), np.ones(n, bool), terms, maximise, list(rows))


@pytest.mark.parametrize("seed", range(12))
def test_the_simple_bound_is_the_better_sum_of_sizes(seed):
    n, sign, points = 6, (-1) ** seed, binary_points(6)
    terms = random_terms(np.random.default_rng(seed), n, 2 + seed % 3)
    values = sign * np.array([polynomial_value(terms, terms.values(), x) for x in points])
    spins = [np.mean(values * (2 * points[:, subset > 0] - 1).prod(axis=1)) for subset in points]  # Walsh's transform.
    in_bits = sum(max(sign * a, 0) if term else sign * a for term, a in terms.items())
    bound, error = simple_bound(binary_program(n, terms, maximise=sign > 0))
    assert values.max() <= bound + error == pytest.approx(min(in_bits, spins[0] + np.abs(spins[1:]).sum()))


@pytest.mark.parametrize("kind", ["free", "choose", "assignment", "quadratic"])
@pytest.mark.parametrize("seed", range(3))
def test_annealing_finds_the_optimum_of_a_small_problem(kernels, kind, seed):
    random, n, square = np.random.default_rng(seed), 9, np.arange(9).reshape(3, 3).tolist()
    terms = random_terms(random, n, 2 + seed)
    rows = {
        "free": [],
        "choose": [Constraint({(j,): 1.0 for j in range(n)}, 4, 4)],
        "assignment": [Constraint({(j,): 1.0 for j in line}, 1, 1) for line in [*square, *zip(*square, strict=True)]],
        "quadratic": [Constraint({(0, 1): 0.1, (2, 3): 0.2, (4,): -0.3, (5, 6, 7): 0.7}, 0.3, 0.4)],
    }[kind]
    program = binary_program(n, terms, rows)
    program.upper[8] = seed % 2
    points = [x for x in binary_points(n) if x[8] <= seed % 2]
    kept = [
        x
        for x in points
        if all(r.lower - 1e-9 <= polynomial_value(r.terms, r.terms.values(), x) <= r.upper + 1e-9 for r in rows)
    ]
    found = evaluate(program, _annealing_of(program, seed).run(2000, math.inf))
    assert (found.feasible, found.value) == (True, max(polynomial_value(terms, terms.values(), x) for x in kept))


def test_the_first_progress_has_a_solution_and_a_bound_before_any_call(local):
    """Of 1,200 spins, a descent satisfies well over half of the couplings."""
    bqm, seen = large_models.spin_glass(3600), []

    def follow(now):
        seen.append(now)
        if len(seen) == 1:
            raise KeyboardInterrupt

    answer = intercut.solve(bqm, progress=follow)
    assert (answer.status, answer.route, answer.bound) == ("userinterrupt", "local search", -bqm.num_interactions)
    assert seen[0].primal == answer.value == bqm.energy(answer.solution) < -0.5 * bqm.num_interactions


def test_a_large_problem_is_annealed_at_length_unless_its_first_call_ends_it(local):
    bqm, values = large_models.spin_glass(3600), []

    def follow(now):
        values.append(now.primal)
        if len(values) == 3:
            raise KeyboardInterrupt

    tuned(
        local,
        large_variables=1000,
        short_sweeps=0,
        long_annealing=1e8,
        most_call_work=1e3,
        semidefinite_heuristics=False,
    )
    answer = intercut.solve(bqm, client=local, progress=follow, parallel=1)
    assert values[0] >= values[1] > values[2] == answer.value
    chain_of_spins = dimod.BQM({}, {(j, j + 1): -1 for j in range(1200)}, 0, "SPIN")
    answer = intercut.solve(chain_of_spins, client=local)
    assert (answer.status, answer.value, answer.route) == ("optimal", -1200, "local search")


def test_with_no_time_all_zeros_is_tried_and_constraints_are_kept(local):
    factors = np.random.default_rng(0).normal(size=(30, 30))
    rows = LinearConstraint(np.ones((1, 30)), ub=9)
    assert intercut.solve(factors.T @ factors, constraints=rows, time_limit=0).value == 0
    chosen = intercut.solve(dense_graph(60), choose=7, time_limit=0)
    assert (chosen.status, sum(chosen.solution.values()), chosen.value > 0) == ("timelimit", 7, True)


@pytest.mark.parametrize("seed", range(20))
def test_continuous_variables_are_completed_alike_at_once_and_one_by_one(monkeypatch, seed):
    random, n = np.random.default_rng(seed), 14  # The first four are binary.
    rows = [
        Constraint(
            {
                tuple(sorted(random.choice(4, k, replace=False).tolist())): float(random.choice([-3, 1, 0.1]))
                for k in (1, 2)
            }
            | {
                (int(j),): float(random.choice([-2, 0.3, 1]))
                for j in random.integers(4, n, random.choice([1, 1, 1, 2]))
            },
            *[(-math.inf, 2.0), (-1.0, math.inf), (0.5, 0.5)][random.choice(3, p=[0.45, 0.45, 0.1])],
        )
        for _ in range(12)
    ]
    costs = {(j,): float(random.integers(-1, 2)) for j in range(n)} | {(j, j): -1.0 for j in range(10, n)}
    bounds = np.where(np.arange(n) < 4, 0, -9.0), np.where(np.arange(n) < 4, 1, random.choice([9, np.inf], n))
    program, point = Program(*bounds, np.arange(n) < 4, costs, True, rows), random.integers(2, size=n) * 1.0
    singly = evaluate(program, point)
    monkeypatch.setattr(completion, "MANY", 0)
    at_once = evaluate(program, point)
    assert (at_once.point.tolist(), at_once.settled, at_once.broken) == (
        singly.point.tolist(),
        singly.settled,
        singly.broken,
    )
    assert (singly.point != point).any()


def _calls(name, size, folder):
    read, profile = large_models.CASES[name](size, folder), cProfile.Profile()
    with profile:
        problem = read()
        (judge := Judge(problem, 0.0)).offer(np.zeros(len(problem.program.lower)))
        _ = judge.precision.risk, best_relaxation(problem.program, reduce=True)
    return pstats.Stats(profile).total_calls


@pytest.mark.parametrize("name", large_models.CASES)
def test_reading_and_reducing_take_a_linear_number_of_steps(tmp_path, name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", intercut.GuessWarning)
        _, small, large = (_calls(name, size, tmp_path) for size in (600, 600, 2400))  # The first loads the code.
    assert large < 6 * small
