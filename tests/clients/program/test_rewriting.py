"""The reductions of a program, against enumeration of its whole variables with an LP for the rest."""

import itertools
import json
import math
from collections import Counter

import numpy as np
import pyscipopt
import pytest
from pyscipopt import quickprod, quicksum
from scipy.optimize import linprog

import intercut
import intercut.scip
from intercut.program.constraints import Constraint
from intercut.program.data import Program
from intercut.program.evaluation import evaluate
from intercut.program.reductions.chain import reduced
from services import run_command

INF = math.inf


def optimum(program):
    """And a point. Products may hold one continuous variable at most, and only once."""
    whole, loose = np.flatnonzero(program.integral), np.flatnonzero(~program.integral).tolist()
    best = (-INF, None)

    def line(terms, x):
        found = np.zeros(len(loose) + 1)
        for monomial, a in terms.items():
            [place] = [loose.index(j) for j in monomial if j in loose] or [-1]
            found[place] += a * math.prod(x[j] for j in monomial if j not in loose)
        return found

    for values in itertools.product(*(range(int(program.lower[j]), int(program.upper[j]) + 1) for j in whole)):
        x = np.zeros(len(program.lower))
        x[whole] = values
        lines, costs = (
            [(line(row.terms, x), row) for row in program.constraints],
            program.sign * line(program.objective, x),
        )
        limits = [
            (sign * own[:-1], sign * (side - own[-1]))
            for own, row in lines
            for sign, side in ((1, row.upper), (-1, row.lower))
        ]
        if any(side < -1e-9 for own, side in limits if not own.any()):
            continue
        if loose:
            matrix, sides = zip(*[limit for limit in limits if limit[1] < INF], (np.zeros(len(loose)), 0), strict=True)
            found = linprog(-costs[:-1], matrix, sides, bounds=np.column_stack([program.lower, program.upper])[loose])
            if found.status != 0:
                continue
            x[loose] = found.x
        best = max(best, (costs @ np.append(x[loose], 1), x), key=lambda pair: pair[0])
    return best


def disguised(seed):
    """Four binaries, and three variables that they nearly determine. Half of them have a flaw."""
    random = np.random.default_rng(seed)
    limits, rows, objective = [(0, 1, True)] * 4, [], Counter({(j,): int(random.integers(-4, 5)) for j in range(4)})
    objective[0, 1] = 3
    for y in range(4, 7):
        (a, b, c), whole = random.permutation(4)[:3].tolist(), bool(random.random() < 0.35)
        bounds, own = [
            ((0, 1), [({y: 1, a: -1}, -INF, 0), ({y: 1, b: -1}, -INF, 0), ({y: 1, a: -1, b: -1}, -1, INF)]),
            ((0, 1), [({y: 3, a: -1, b: -1, c: -1}, -INF, 0), ({y: 1, a: -1, b: -1, c: -1}, -2, INF)]),
            ((0, 1), [({y: 1, a: -1, b: -1}, -INF, 0), ({y: 1, a: 1, b: 1}, -INF, 2)]),
            ((0, 4), [({y: 1, a: -2, b: 3}, 0, INF), ({y: 1, a: 2, b: -3}, 0, INF)]),
            ((-1, 1), [({y: 1, a: -2}, -1, -1)]),
            ((0, 1), [({y: 1, a: 1}, 1, 1)]),
            ((-2, 2), [({y: 2, a: 1, b: -3, c: 2}, 1, 1)]),
            ((0, 2), [({y: 1, y - 1: -1, a: 1}, 0, 0)]),
            ((-1, 2), []),
        ][random.integers(9)]
        flaw = int(random.integers(12))
        own = own[1:] if flaw == 0 else own
        own = [({**terms, y: -terms[y]}, *sides) for terms, *sides in own[:1]] + own[1:] if flaw == 1 else own
        own += [({y: 1, 0: 1, 1: 1, 2: 1, 3: 1}, *[(-INF, 2), (2, INF), (2, 2)][random.integers(3)])] * (flaw == 2)
        own += [({y: 1, y - 1: 1}, *[(-INF, 1), (1, INF)][random.integers(2)])] * (flaw == 3)
        bounds = (bounds[0], bounds[1] - (1 if whole else 0.5)) if flaw == 4 else bounds
        objective[c, y] += int(random.choice([-5, 5])) * (flaw == 5)
        objective[y,] = int(random.integers(-6, 7))
        limits.append((*bounds, whole))
        rows += [
            Constraint({(j,): float(v) for j, v in terms.items()}, float(lower), float(upper))
            for terms, lower, upper in own
        ]
    rows += [Constraint({(0, 2): 1.0, (1, 3): float(random.choice([1, -1, 2]))}, -INF, float(random.integers(2)))] * (
        seed % 4 == 0
    )
    lower, upper, whole = map(np.array, zip(*limits, strict=True))
    terms = {monomial: float(a) for monomial, a in objective.items() if a}
    return Program(lower * 1.0, upper * 1.0, whole, terms, seed % 2 == 0, rows)


def model_of(program):
    model = pyscipopt.Model()
    model.hideOutput()
    limits = zip(program.integral, program.lower, program.upper, strict=True)
    x = [model.addVar(f"x{j}", "I" if whole else "C", lower, upper) for j, (whole, lower, upper) in enumerate(limits)]

    def form(terms):
        return quicksum(a * quickprod(x[j] for j in monomial) for monomial, a in terms.items())

    for row in program.constraints:
        sides = (None if math.isinf(side) else side for side in (row.lower, row.upper))
        model.addCons(pyscipopt.ExprCons(form(row.terms), *sides))
    t = model.addVar("t", lb=None)
    model.addCons(program.sign * (t - form(program.objective)) <= 0)
    model.setObjective(t, "maximize" if program.maximise else "minimize")
    return model, x


@pytest.mark.parametrize("first", range(0, 150, 50))
def test_near_misses_keep_their_optimum(local, first):
    notes, searched = Counter(), 0
    for seed in range(first, first + 50):
        program = disguised(seed)
        best = optimum(program)[0]
        if (reduction := reduced(program)) is not None:
            value, point = optimum(reduction.program)
            assert value == pytest.approx(best, abs=1e-7), seed
            if point is not None:
                back = evaluate(program, reduction.back(point)[:7])
                assert (back.feasible, program.sign * back.value) == (True, pytest.approx(best, abs=1e-7)), seed
            notes.update(note.split()[-1] for note in reduction.notes)
        model, x = model_of(program)
        statistics = intercut.scip.attach(model, local, on_error="raise").statistics
        model.optimize()
        assert model.getStatus() == ("optimal" if best > -INF else "infeasible"), seed
        if best > -INF:
            assert program.sign * model.getObjVal() == pytest.approx(best, abs=1e-4), seed
            assert evaluate(program, np.array([model.getVal(v) for v in x])).feasible, seed
        searched += bool(statistics.reductions) and statistics.route != "SCIP"
    assert searched >= 15
    assert {"binaries", "equations", "bits", "linear"} <= set(notes)


@pytest.mark.parametrize("seed", range(12))
def test_continuous_variables_are_made_whole_only_with_a_proof(local, tmp_path, seed):
    """Each has too many neighbours to be enumerated. A coefficient of 2 or a side of 1.5 makes half a unit the best."""
    random, n = np.random.default_rng(seed), 7
    slope, side = [(1.0, 1.0), (2.0, 1.0), (1.0, 1.5)][seed % 3]
    rows = [Constraint({(y,): slope, (j,): 1.0, ((j + y) % n,): -1.0}, -INF, side) for y in (8, 9) for j in range(n)]
    rows += [Constraint({(8,): 1.0, (9,): 1.0}, -INF, 1.5)] * (seed % 2)
    terms = {pair: float(random.integers(-5, 9)) for pair in itertools.combinations(range(10), 2) if pair != (8, 9)}
    program = Program(np.zeros(10), np.ones(10), np.arange(10) < 8, terms, True, rows)
    model, best = model_of(program)[0], optimum(program)[0]
    model.writeProblem(str(tmp_path / "model.pip"), verbose=False)
    outcome = intercut.scip.solve(model, local)
    from_file = intercut.solve(tmp_path / "model.pip")
    assert (outcome.status, from_file.status) == ("optimal", "optimal")
    assert [outcome.primal_bound, from_file.value] == pytest.approx([best] * 2, abs=1e-4)
    assert ("2 continuous variables proved integer" in outcome.reductions) == (seed % 3 == 0)


def test_a_square_keeps_its_variable_continuous(local):
    terms = {(0, 1): 1.0, (2,): 4.0, (2, 2): -4.0, (0, 2): 0.5}
    program = Program(np.zeros(3), np.ones(3), np.arange(3) < 2, terms, True)
    assert intercut.scip.solve(model_of(program)[0], local).primal_bound == pytest.approx(1 + 4.5**2 / 16, abs=1e-4)


@pytest.mark.parametrize("largest", [1, 2, 5])
def test_least_squares_with_residual_variables_and_small_integers(local, largest):
    random, model = np.random.default_rng(largest), pyscipopt.Model()
    model.hideOutput()
    matrix, sides = random.integers(-4, 5, (8, 5)), random.integers(-9, 10, 8) / 2
    x, t = [model.addVar(vtype="I", lb=-1, ub=largest - 1) for _ in range(5)], model.addVar(lb=None, obj=1)
    residuals = [model.addVar(lb=None, ub=4 if k == 0 else None) for k in range(8)]
    for row, side, residual in zip(matrix.tolist(), sides, residuals, strict=True):
        model.addCons(residual == quicksum(a * v for a, v in zip(row, x, strict=True)) - side)
    model.addCons(t >= quicksum(r * r for r in residuals))
    errors = np.array(list(itertools.product(range(-1, largest), repeat=5))) @ matrix.T - sides
    outcome = intercut.scip.solve(model, local)
    assert outcome.primal_bound == pytest.approx((errors[errors[:, 0] <= 4] ** 2).sum(axis=1).min())
    assert (outcome.first_lp_bound, len(outcome.solution), len(outcome.reductions) >= 2) == (None, 14, True)


@pytest.mark.parametrize("flags", [(), ("--no-reduce",)])
def test_a_linearised_file_gets_a_value_for_every_variable(service, tmp_path, flags):
    pairs = list(itertools.combinations(range(9), 2))
    rows = [f"y{i}{j} - x{i} - x{j} <= 0\n y{i}{j} + x{i} + x{j} <= 2" for i, j in pairs]
    names = [f"y{i}{j}" for i, j in pairs]
    text = "Max\n {}\nst\n {}\nBin\n {}\nEnd\n".format(
        " + ".join(names), "\n ".join(rows), " ".join([*names, *(f"x{j}" for j in range(9))])
    )
    (tmp_path / "cut.lp").write_text(text)
    outcome = json.loads(run_command("solve", tmp_path / "cut.lp", "--url", service.url, "--json", *flags).stdout)
    x = outcome["solution"]
    assert outcome["primal_bound"] == sum(x[name] for name in names) == 20
    assert all(x[f"y{i}{j}"] == (x[f"x{i}"] != x[f"x{j}"]) for i, j in pairs)
    assert outcome["reductions"][:1] == ([] if flags else ["36 variables determined by binaries"])
