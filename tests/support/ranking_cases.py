"""`best` and `within` on each family of small problems, against the value of every point.

`python tests/support/ranking_cases.py COUNT` checks that many of each family.
"""

import itertools
import math
import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint

import intercut
import intercut.scip
import scaled_models
import submodular_cases
from indicator_cases import TOLERANCE, Portfolio, solved
from oracles import binary_points
from tree_cases import SMALL_STEPS, TURNS, Case, tuned


class Known(NamedTuple):
    """`values` maps each feasible point of the discrete variables to its best objective, divided by `unit`.

    That is maximised. `point` picks those variables out of a solution.
    """

    solve: Callable
    values: dict
    unit: float = 1.0
    tolerance: float = 1e-9
    point: Callable = dict.values


def _table(points, values):
    return {tuple(x): value for x, value in zip(np.asarray(points).tolist(), values, strict=True) if value > -math.inf}


def _named(names, solution):
    return [solution[name] for name in names]


def graphs(seed, source, _):
    """Sparse ones with unit weights, which have many ties, and parts that reductions remove."""
    random, n, points = np.random.default_rng(seed), 11, binary_points(11)
    edges = random.integers(0, n, (random.integers(5, 40), 2))
    weights = [np.ones(len(edges)), random.choice([-1, 1], len(edges)), random.normal(size=len(edges))][seed % 3]
    values, choose = (points[:, edges[:, 0]] != points[:, edges[:, 1]]) @ weights, None if seed % 5 else 4
    values = values if choose is None else np.where(points.sum(axis=1) == choose, values, -math.inf)
    solve = partial(intercut.solve, intercut.Cut(n, edges, weights), choose=choose, client=source)
    return Known(solve, _table(points, values))


def scip_models(seed, source, folder):
    """With twins and dominated variables: as a model, as a CIP file, and for SCIP alone."""
    case = Case.random(seed)
    case.extra = case.extra if case.extra not in ("handler", "brancher") else "none"
    (model, x), points = case.model(), binary_points(case.n)
    solve = partial(intercut.scip.solve, model, source if seed % 3 else None)
    if seed % 3 == 1 or case.extra == "indicator":
        model.writeProblem(str(folder / "model.cip"), verbose=False)
        solve = partial(intercut.solve, folder / "model.cip", client=source)
    return Known(solve, _table(points, case.values(points)), case.sign, 1e-4, partial(_named, [v.name for v in x]))


def mixed_integers(seed, source, folder):
    """With a general integer, its square and continuous variables, in awkward units."""
    door = ["lp", "nl"][seed % 2]
    model, path = scaled_models.Model.random(seed, door), folder / f"model.{door}"
    own = scaled_models.in_pyomo(model)
    own.every = scaled_models.pyo.Constraint(expr=sum(own.v[j] for j in range(scaled_models.N + 1)) <= 2e9)
    own.write(str(path), io_options={"symbolic_solver_labels": True})
    points = list(itertools.product(*[(0, 1)] * scaled_models.N, model.integers))
    values = _table(points, [-float(model.value(x)) for x in points])
    names = [f"v[{j}]" if door == "nl" else f"v({j})" for j in range(scaled_models.N + 1)]
    size = max([1.0, *map(abs, values.values())])
    tolerance = (1e-5 if model.under else 1e-12) * size
    solve = partial(intercut.solve, path, client=source)
    return Known(solve, values, -model.sign * model.scale, tolerance, partial(_named, names))


def submodular(seed, source, _):
    random = np.random.default_rng(seed)
    case = submodular_cases.random_case(random, ["facility", "concave", "entropy"][seed % 3], 8)
    rows = submodular_cases.random_constraints(random, 8)
    values, limits = submodular_cases.feasible_values(case, constraints=rows), None
    if rows is not None:
        ends = (("lower", -math.inf), ("upper", math.inf))
        limits = LinearConstraint(rows["matrix"], *([far if a is None else a for a in rows[end]] for end, far in ends))
    tolerance = 1e-6 * np.abs(case.values[np.isfinite(case.values)]).max() + case.tolerance
    solve = partial(intercut.solve, case.function, constraints=limits, client=source)
    return Known(solve, _table(case.points, values), tolerance=tolerance)


def designs(seed, source, folder):
    """From a file, a row may be used twice."""
    random, most = np.random.default_rng(seed), 1 + seed % 2
    rows = random.integers(-3, 4, (10 - 2 * most, 3))
    points = [x for x in itertools.product(range(most + 1), repeat=len(rows)) if sum(x) == 4]
    values = [np.linalg.slogdet(rows.T * x @ rows + 0.1 * np.eye(3))[1] for x in points]
    solve = partial(intercut.solve, intercut.LogDet(rows, epsilon=0.1), choose=4, client=source)
    if most > 1:
        np.savetxt(folder / "rows.csv", rows, "%d", ",", header="a,b,c", comments="")
        solve = partial(intercut.solve, folder / "rows.csv", choose=4, epsilon=0.1, replicates=most, client=source)
    return Known(solve, _table(points, values), tolerance=1e-5)


def portfolios(seed, source, _):
    model, unit = Portfolio(seed), [1, -1, 1e-8, -1e6][seed % 4]
    program = model.program(unit)
    switches = np.flatnonzero(program.integral).tolist()
    values = _table(binary_points(len(switches)), -model.costs)
    return Known(partial(solved, program, source), values, -unit, TOLERANCE, partial(_named, switches))


def unread_constraints(seed, source, folder):
    """Only SCIP knows the parity constraint, or the cardinality constraint."""
    case = Case.random(seed)
    case.extra = "none"
    (model, x), points = case.model(), binary_points(case.n)
    model.addConsXor(x[1:5], True) if seed % 2 else model.addConsCardinality(x[1:7], 2)
    holds = points[:, 1:5].sum(axis=1) % 2 == 1 if seed % 2 else points[:, 1:7].sum(axis=1) <= 2
    model.writeProblem(str(folder / "model.cip"), verbose=False)
    values = _table(points, np.where(holds, case.values(points), -math.inf))
    solve = partial(intercut.solve, folder / "model.cip", client=source)
    return Known(solve, values, case.sign, 1e-4, partial(_named, [v.name for v in x]))


FAMILIES = (graphs, scip_models, mixed_integers, submodular, designs, portfolios, unread_constraints)


def check(known, result, best=None, within=None):
    """What any result must keep to, and what "optimal" adds. `within` is in the units of `known.values`."""
    points = [tuple(round(x) for x in known.point(solution)) for _, solution in result.solutions]
    values, every = [value / known.unit for value, _ in result.solutions], sorted(known.values.values(), reverse=True)
    assert len(set(points)) == len(points) <= (best or math.inf)
    assert values == sorted(values, reverse=True)
    assert set(points) <= known.values.keys()
    assert all(value <= known.values[x] + known.tolerance for x, value in zip(points, values, strict=True))
    assert not points or result.solution == result.solutions[0][1] or values[0] - values[1] <= known.tolerance
    assert result.status != "infeasible" or not every
    if result.status == "optimal":
        np.testing.assert_allclose(values, every[: len(values)], rtol=0, atol=known.tolerance)
        least = -math.inf if within is None else every[0] - within
        assert values[-1] >= least - 2 * known.tolerance
        is_exact = all(value == round(value) for value in every) and known.tolerance < 0.1
        wanted = [value for value in every if value >= least + 2 * known.tolerance * (not is_exact)]
        assert len(values) >= len(wanted[:best])


def ranked_right(family, seed, folder):
    """Returns the status. Every other pair of seeds has trees forced."""
    source, random = intercut.Local(threads=1), np.random.default_rng([seed, 1])
    if seed % 4 > 1:
        tuned(source, SMALL_STEPS, list(TURNS.values())[seed % 3], short_enumeration=0, long_enumeration=0)
    known = family(seed, source, folder)
    every, best, within = sorted(known.values.values(), reverse=True), int(random.integers(2, 13)), None
    if every and random.random() < 0.5:
        within = every[0] - every[min(random.choice([0, 3, 9]), len(every) - 1)]
        best = best if sum(value >= every[0] - within - known.tolerance for value in every) > 30 else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("ignore", intercut.PrecisionWarning)
        result = known.solve(best=best, within=within and within * abs(known.unit))
    check(known, result, best, within)
    return result.status


if __name__ == "__main__":
    import tempfile
    import time
    import traceback
    from collections import Counter
    from pathlib import Path

    with tempfile.TemporaryDirectory() as place:
        for own in (family for family in FAMILIES if family.__name__ in sys.argv[2:] or not sys.argv[2:]):
            ends, started = Counter(), time.monotonic()
            for seed in range(int(sys.argv[1])):
                try:
                    ends[ranked_right(own, seed, Path(place))] += 1
                except Exception:
                    print(f"{own.__name__}, seed {seed}: {traceback.format_exc(limit=-2)}", flush=True)
            print(f"{own.__name__}: {dict(ends)} in {time.monotonic() - started:.0f} s", flush=True)
