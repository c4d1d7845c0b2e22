"""Random convex quadratics with on-off variables. Clarabel solves each binary point of the model as it was written.

Run it with a number of seeds, to check that many of each kind against enumeration.
"""

import itertools
import sys
from functools import cached_property

import clarabel
import numpy as np
from scipy.sparse import csc_matrix

import intercut
from intercut.options import Options
from intercut.program.constraints import Constraint, Indicator, OrderedSet
from intercut.program.data import Program
from intercut.program.problem import Problem
from intercut.search.relaxation import best_relaxation
from intercut.solving.entry import solve_problem
from oracles import binary_points
from submodular_cases import FORCED, Case, check, feasible_values, random_constraints

INF = np.inf
TOLERANCE = 2e-6  # Of Clarabel's values, for a model whose numbers are about 1.


class NoVerdict(Exception):
    """Clarabel's, as on some feasible sets that are a single point."""


def least_cost(matrix, costs, rows, least, most):
    """Of w'Qw + c.w, with least <= rows w <= most. It is infinite if there is no such w."""
    equal = least == most
    below, above = ~equal & (most < INF), ~equal & (least > -INF)
    stacked, sides = np.vstack([rows[equal], rows[below], -rows[above]]), np.r_[most[equal], most[below], -least[above]]
    cones = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(below.sum() + above.sum()))]
    problem = csc_matrix(np.triu(2 * matrix)), costs, csc_matrix(stacked), sides, cones
    for tolerance in (1e-10, 1e-8):
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.tol_gap_abs, settings.tol_gap_rel, settings.tol_feas = False, *[tolerance] * 3
        status = str((found := clarabel.DefaultSolver(*problem, settings).solve()).status)
        if status == "Solved" or status.endswith("PrimalInfeasible"):
            return found.obj_val if status == "Solved" else INF
    raise NoVerdict(status)


def least_squares(a, y, k, *always):
    """The least error of a regression on k columns of `a`, and on those that are `always` in it."""
    subsets = (np.column_stack([a[:, own], *always]) for own in itertools.combinations(range(a.shape[1]), k))
    return min(((own @ np.linalg.lstsq(own, y)[0] - y) ** 2).sum() for own in subsets)


def random_factor(random, count):
    """F'F is strictly convex, or of low rank, or has equal columns, or zero variances."""
    style = random.integers(4)
    factor = random.normal(size=(random.integers(2, 4) if style == 1 else count + 3, count)) / np.sqrt(count)
    twins = random.integers(0, count, count) if style == 2 else np.arange(count)
    return factor[:, twins] * (random.random(count) > 0.3 * (style == 3) * (np.arange(count) > 0)), twins


def random_function(random, n):
    """Some switches have several variables or none, and some variables have no switch."""
    switches = np.arange(n) if random.random() < 0.5 else random.integers(-1, n, random.integers(1, n + 4))
    (factor, twins), count, m = random_factor(random, len(switches)), len(switches), random.integers(4)
    lower = random.choice([0, 0, 0.1, 0.3, -1, -0.4], 1 if random.random() < 0.5 else count) * np.ones(count)
    upper, gains = (
        lower + random.choice([0.2, 0.7, 2, 2, 0], count)[twins],
        random.normal(size=count)[twins] * random.integers(2),
    )
    linear = random.normal(-0.05, 0.1, n) * random.integers(2)
    rows = np.hstack(
        [random.normal(size=(m, n)) * (random.random((m, 1)) < 0.3), random.normal(size=(m, count))[:, twins]]
    )
    rows[:1, n:], witness = 1, np.append(random.integers(0, 2, n), 1)
    centre = rows @ np.append(witness[:n], witness[switches] * random.uniform(lower, upper))
    least, most = centre - random.choice([0, 0.2, INF], m), centre + random.choice([0, 0.2], m)
    values = []
    for x in (points := binary_points(n)):
        on, taken = np.append(x, 1)[switches], rows[:, :n] @ x
        sides = np.append(on * lower, least - taken), np.append(on * upper, most - taken)
        values.append(
            linear @ x - least_cost(factor.T @ factor, -gains, np.vstack([np.eye(count), rows[:, n:]]), *sides)
        )
    units, unit = 10.0 ** (random.integers(-4, 5, count) * random.integers(2)), random.choice([1, 1, 1e-9, 1e9])
    scales, factor = 10.0 ** (random.integers(-6, 7, m) * random.integers(2)), factor / units
    given = {
        "matrix": scales[:, None] * rows / np.append(np.ones(n), units),
        "lower": scales * least,
        "upper": scales * most,
    }
    function = intercut.IndicatorQuadratic(
        unit * factor.T @ factor, lower * units, upper * units, unit * gains / units, switches, given, unit * linear
    )
    return Case(function, points, unit * np.array(values), unit * TOLERANCE)


def check_requests(case, request, random):
    """With any work, any cutoff and any state. Returns the nodes of its forced tree."""
    best, usual, forced = feasible_values(case, **request).max(), intercut.Local(), intercut.Local(tuning=FORCED)
    for source in (usual, forced):
        check(reply := source.bound(**request, work=1e10), case, request)
        assert reply.status == ("optimal" if best > -INF else "infeasible")
    cutoff = {"cutoff": best - random.choice([0, 0.1]) * abs(best)} if best > -INF and random.integers(2) else {}
    for source, work in ((usual, None), (usual, 0), (forced, 0), (forced, 1e6), (forced, 2e6)):
        check(source.bound(**request | cutoff, work=work, split=work is not None), case, request | cutoff)
    if (state := forced.bound(**request, work=0).state) is not None:
        for size in (1e-3, 1, 30, 1e100):
            noise = state[:4] + (size * random.normal(size=len(state) // 8)).tobytes()
            check(forced.bound(**request, state=noise, work=random.choice([0, 1e6, 1e10]), split=True), case, request)
    return reply.nodes


def check_function(seed):
    random = np.random.default_rng(seed)
    n = int(random.integers(1, 7) if seed % 5 == 0 else 7)
    case, fixed, witness = random_function(random, n), random.random(n) < 0.1, random.integers(0, 2, n)
    box = {"lower": witness * fixed, "upper": np.where(fixed, witness, 1)}
    return check_requests(
        case, {"function": case.function, **box, "constraints": random_constraints(random, n)}, random
    )


class Portfolio:
    """A model to be minimised, with one of the ways to `link` a weight to its switches and to state its `risk`.

    A `miss` is a constraint that takes a switch's effect away, or that is all too easy to overlook.
    """

    LINKS = ("pair", "bound", "indicator", "semi", "opposite", "sos", "absolute", "two parts", "position", "sign")
    LINKS += ("trade", "group", "copy")
    RISKS = ("matrix", "residuals", "factors", "epigraph")
    EXTRAS = ("fees", "sector", "leverage", "turnover", "largest", "cash", "rule", "intercept", "lump", "fixed")
    MISSES = ("leak", "floor", "either", "capped helper", "priced helper", "uneven position", "bounded residual")

    def __init__(self, seed, link=None, risk=None, extras=None, miss=None):
        self.random = random = np.random.default_rng(seed)
        link, self.risk = link or random.choice(self.LINKS), risk or random.choice(self.RISKS)
        extras = [own for own in self.EXTRAS if random.random() < 0.2] if extras is None else extras
        self.miss, self.columns, self.rows, self.sets, self.squares, self.picks = miss, [], [], [], [], []
        count = 3 if link in ("two parts", "position") else 5
        self.weights = weights = [self._linked(link, i) for i in range(count)]
        weights += [self.variable(0, 0.5)] * ("cash" in extras)
        self.add(dict.fromkeys(weights, 1), random.choice([0.3, 0.62]), 0.62)
        self.add(dict(zip(weights, random.uniform(0.5, 1.5, len(weights)), strict=True)), random.uniform(0.3, 0.7), INF)
        self.add(dict(self.picks), -INF, random.integers(2, 4) - sum(a < 0 for _, a in self.picks))
        self._risk(extras)
        for extra in extras:
            self._extra(extra)

    def variable(self, lower=-INF, upper=INF, cost=0.0, binary=False):
        self.columns.append([lower, upper, cost, binary])
        return len(self.columns) - 1

    def switch(self, sign=1):
        self.picks.append((z := self.variable(0, 1, binary=True), sign))
        return z

    def add(self, terms, lower, upper, when=None):
        self.rows.append((terms, lower, upper, when))

    def absolute(self, w, centre=0.0, **column):
        self.add({(t := self.variable(**column)): 1, w: -1}, -centre, INF)
        self.add({t: 1, w: 1}, centre, INF)
        return t

    def _linked(self, link, i):
        least, most, miss = (
            self.random.choice([0, 0.1, 0.25]),
            self.random.choice([0.35, 0.8]),
            self.miss * (i < 2) if self.miss else None,
        )
        z = self.switch(-1 if link in ("opposite", "sos") else 1)
        w = self.variable(*{"bound": (0, most), "semi": (0, INF), "sos": (0, most), "group": (0, INF)}.get(link, ()))
        if link in ("pair", "bound", "copy"):
            self.add({w: 1, z: -most if link != "bound" else -50}, -INF, 0.05 * (miss == "leak"))
            self.add({w: 1, z: -least}, 0.03 * (miss == "floor"), INF)
            if link == "copy":
                self.add({w: 3, (w := self.variable(0, 0.7)): -3}, 0, 0)
        elif link in ("indicator", "semi"):
            self.add({w: 1}, 0, 0.05 * (miss == "leak"), (z, 0))
            self.add({w: 1}, least, most if link == "indicator" else INF, (z, 1))
        elif link == "opposite":
            self.add({w: 1, z: most}, -INF, most)
            self.add({w: 1, z: least}, least, INF)
        elif link == "sos":
            self.sets.append((z, w))
        elif link in ("absolute", "trade"):
            column = {"upper": 0.2 if miss == "capped helper" else INF, "cost": 0.3 * (miss == "priced helper")}
            self.add({self.absolute(w, 0.1 * (link == "trade"), **column): 1, z: -most}, -INF, 0)
        elif link == "group":
            self.add({w: 1, (other := self.variable(0, INF)): 1, z: -most}, -INF, 0)
            self.squares.append(({other: 1}, -0.2))
        else:
            self._long_and_short(link, w, z, least, most, miss)
        return w

    def _long_and_short(self, link, w, z, least, most, miss):
        other = z if link == "sign" else self.switch()
        if link == "position":
            self.add({w: 1, z: -most, other: least}, -INF, 0)
            self.add({w: 1, z: -least, other: most}, 0, INF)
            self.columns[w][:2] = (-0.2, 0.3) if miss == "uneven position" else (-INF, INF)
        else:
            long, short = self.variable(0, INF), self.variable(0, INF)
            self.add({w: 1, long: -1, short: 1}, 0, 0)
            self.add({long: 1, z: -most}, -INF, 0)
            self.add({long: 1, z: -least}, 0, INF)
            self.add(*(({short: 1, z: most}, -INF, most) if link == "sign" else ({short: 1, other: -most}, -INF, 0)))
        if link != "sign" and miss not in ("either", "uneven position") and self.random.random() < 0.7:
            self.add({z: 1, other: 1}, -INF, 1)

    def _risk(self, extras):
        random, weights = self.random, self.weights
        intercept = {self.variable(): 1} if "intercept" in extras else {}
        others = {self.picks[0][0]: 0.2} if "lump" in extras and self.risk == "residuals" else {}
        others |= {self.variable(0.3, 0.3): 1} if "fixed" in extras else {}
        for row in 2 * random_factor(random, len(weights))[0]:
            terms, side = dict(zip(weights, row, strict=True)) | intercept | others, random.normal(0, 0.1)
            if self.risk in ("residuals", "factors"):
                r = self.variable(*(-0.25, 0.3) * (self.miss == "bounded residual"))
                self.add(terms | {r: -1}, side, side)
                terms, side = {r: 1}, 0.0
            self.squares.append((terms, side))
        self.squares += [({w: random.uniform(0.3, 1)}, 0.0) for w in weights if self.risk == "factors"]

    def _extra(self, extra):
        weights, first = self.weights, self.picks[0][0]
        if extra == "fees":
            for z, sign in self.picks:
                self.columns[z][2] = sign * 0.02
        elif extra == "sector":
            self.add(dict.fromkeys(weights[:2], 1) | {(y := self.variable(0, 1, 0.01, True)): -0.45}, -INF, 0)
            self.add({y: 1, self.picks[-1][0]: 1}, -INF, 1 + self.random.integers(2))
        elif extra == "leverage":
            self.add({self.absolute(w): 1 for w in weights}, -INF, 0.8)
        elif extra == "turnover":
            for w in weights:
                self.absolute(w, 0.1, cost=0.1)
        elif extra == "largest":
            t = self.variable(cost=0.2)
            for w in weights:
                self.add({t: 1, w: -1}, 0, INF)
        elif extra == "rule":
            self.add(dict.fromkeys(weights[1:3], 1), 0.13, INF, (first, self.random.integers(2)))

    @cached_property
    def arrays(self):
        """The objective as x'Qx + c.x + k, and the rows."""
        n = len(self.columns)
        factor, rows = (
            np.array([[own[0].get(j, 0.0) for j in range(n)] for own in part]) for part in (self.squares, self.rows)
        )
        sides = np.array([side for _, side in self.squares])
        return factor.T @ factor, np.array(self.columns)[:, 2] - 2 * sides @ factor, sides @ sides, rows

    @cached_property
    def costs(self):
        """At each binary point."""
        (matrix, costs, constant, rows), (lower, upper, _, binary), found = self.arrays, np.array(self.columns).T, []
        sides, every = np.array([own[1:3] for own in self.rows], float).T, np.vstack([np.eye(len(costs)), rows])
        for x in binary_points(int(binary.sum())):
            lower[binary > 0] = upper[binary > 0] = x
            holds = [when is None or lower[when[0]] == when[1] for *_, when in self.rows]
            least, most = (
                np.append(lower, np.where(holds, sides[0], -INF)),
                np.append(upper, np.where(holds, sides[1], INF)),
            )
            most[[w for z, w in self.sets if lower[z]]] = 0
            found.append(constant + least_cost(matrix, costs, every, least, most))
        return np.array(found)

    def program(self, unit=1.0, spread=0):
        """The objective is times `unit`, and maximised if that is negative. Each variable has a unit of its own."""
        (matrix, costs, constant, _), (lower, upper, _, binary), random = (
            self.arrays,
            np.array(self.columns).T,
            self.random,
        )
        units, n = np.where(binary, 1, 10.0 ** random.integers(-spread, spread + 1, len(costs))), len(costs)
        matrix, costs = (unit * matrix / units / units[:, None]).tolist(), (unit * costs / units).tolist()
        objective = {(): float(unit * constant)} | {(j,): a for j, a in enumerate(costs) if a}
        products = {(i, j): (1 + (i < j)) * matrix[i][j] for i in range(n) for j in range(i, n) if matrix[i][j]}
        sets = [OrderedSet("", 1, {z: 1.0, w: 2.0}) for z, w in self.sets]
        program = Program(lower * units, upper * units, binary > 0, objective | products, unit < 0, sets=sets)
        for terms, least, most, when in self.rows:
            scale = float(random.choice([1, -1]) * 10.0 ** random.integers(-spread, spread + 1))
            scale = scale if any(not binary[j] for j in terms) else 1.0
            row = Constraint.of(
                {(int(j),): float(scale * a / units[j]) for j, a in terms.items()},
                *sorted(float(scale * s) for s in (least, most)),
            )
            (program.constraints if when is None else program.indicators).append(
                row if when is None else Indicator(*map(int, when), row)
            )
        return program.with_epigraph(products) if self.risk == "epigraph" else program


class Tangle(Portfolio):
    """Short random rows of small integers, so that each rule of the reduction meets what it was not written for."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        self.risk, self.columns, self.rows, self.sets, self.squares = "matrix", [], [], [], []
        binary = [
            self.variable(*[(0, 1), (1, 1)][int(random.random() < 0.05)], random.integers(-1, 2), True)
            for _ in range(3)
        ]
        limits = [(0, 2), (-2, 2), (-1, 3), (0, INF), (-INF, INF), (-INF, 1), (1, 1), (1, 4)]
        others = [
            self.variable(*limits[k], random.integers(-1, 2) * random.integers(2)) for k in random.integers(8, size=5)
        ]
        for w in others[: random.integers(1, 4)]:
            z, sign = random.choice(binary), random.choice([1, -1])
            self.add({w: 1, z: -3 * sign}, -INF, 3 * (sign < 0))
            self.add({w: 1, random.choice([z, z, *binary]): sign * random.choice([2, 0, -1])}, -2 * (sign < 0), INF)
        for _ in range(random.integers(5)):
            members = [*random.choice(others, random.integers(4)), *random.choice(binary, random.choice([0, 0, 1, 2]))]
            terms, side = (
                {j: random.choice([1, -1, 2, -2]) for j in members or others[:1]},
                random.choice([0, 0, 1, -1]),
            )
            when = (random.choice(binary), random.integers(2)) if random.random() < 0.25 else None
            self.add(terms, *[(side, side), (side, INF), (-INF, side), (side, side + 2)][random.integers(4)], when)
        for _ in range(random.integers(2, 6)):
            self.squares.append(
                ({j: random.choice([1, -1, 2]) for j in random.choice(others, 2)}, random.integers(-2, 3))
            )


def check_tangle(seed):
    """Whether it was reduced. If constraints are left out, the function may only be too high."""
    program = (model := Tangle(seed)).program()
    if (relaxation := best_relaxation(program, reduce=True)) is None or not relaxation.function.grid.share:
        return False
    for bits, cost in zip(binary_points(3), model.costs, strict=True):
        x = relaxation.translated(np.pad(bits, (0, 5)))
        if (bits >= program.lower[:3]).all():
            least = -relaxation.function.value(x) if relaxation.allows(x) else INF
            assert least <= cost + 10 * TOLERANCE
            if relaxation.complete and cost < INF:
                found = relaxation.evaluated(program, x)
                assert found.feasible
                assert max(abs(found.value - cost), abs(least - cost)) < 10 * TOLERANCE
    return True


def check_reduction(model, program, unit):
    """At each binary point, the function has the model's value, and its weights reach that."""
    relaxation = best_relaxation(program, reduce=True)
    assert relaxation.complete
    binary, values = sorted(program.binary), []
    for bits, cost in zip(binary_points(len(binary)), model.costs, strict=True):
        (point := np.zeros(len(program.lower)))[binary] = bits
        x = relaxation.translated(point)
        values.append(relaxation.function.value(x))
        if cost == INF:
            assert values[-1] == -INF or not relaxation.allows(x)
        else:
            found = relaxation.evaluated(program, x)
            assert relaxation.allows(x)
            assert found.feasible
            assert abs(found.value / unit - cost) < TOLERANCE
            assert abs(relaxation.objective_of(values[-1]) - found.value) < 1e-10 * abs(unit)
    return relaxation


def solved(program, source, **options):
    return solve_problem(
        Problem(program, dict(enumerate(range(len(program.lower))))), Options(client=source, time_limit=60, **options)
    )


def check_portfolio(seed, **choices):
    """Returns its relaxation."""
    model, unit = Portfolio(seed, **choices), [1, -1, 1e-8, -1e6][seed % 4]
    program = model.program(unit, spread=3 * (seed % 3 == 0))
    relaxation, best = check_reduction(model, program, unit), model.costs.min()
    outcome = solved(program, intercut.Local(tuning=FORCED) if seed % 2 else intercut.Local())
    assert (outcome.status, outcome.route) == ("optimal" if best < INF else "infeasible", "perspective")
    assert best == INF or abs(outcome.primal_bound / unit - best) < TOLERANCE
    return relaxation


if __name__ == "__main__":
    for checker in (check_function, check_portfolio, check_tangle):
        right = 0
        for seed in range(int(sys.argv[1])):
            try:
                checker(seed)
                right += 1
            except AssertionError:
                print(f"{checker.__name__}, seed {seed}: wrong")
            except NoVerdict:
                print(f"{checker.__name__}, seed {seed}: no verdict from Clarabel")
        print(f"{checker.__name__}: {right} of {sys.argv[1]} right")
