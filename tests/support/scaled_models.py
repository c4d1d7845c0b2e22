"""Small models in awkward numbers, through each front door, against enumeration in exact arithmetic.

`python tests/support/scaled_models.py COUNT` solves that many through each door, and counts the statuses.
"""

import itertools
import math
import random
import sys
import warnings
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import cvxpy as cp
import dimod
import pyomo.environ as pyo
import pyscipopt
from scipy.optimize import LinearConstraint

import intercut
import intercut.pyomo
import intercut.scip
from intercut.cvxpy import Intercut
from intercut.dimod import IntercutSampler
from tree_cases import tuned

N = 7  # Binary variables. After them come an integer k, a continuous y from 0 to 1, and an epigraph variable t.
K, Y, T = N, N + 1, N + 2


class Sum(NamedTuple):
    """Integer data: terms as {variables: coefficient}, plus the squares of affine sums."""

    terms: dict
    squares: tuple = ()

    def at(self, v):
        total = sum(a * math.prod(v[j] for j in monomial) if monomial else a for monomial, a in self.terms.items())
        return total + sum(Sum(square).at(v) ** 2 for square in self.squares)


class Row(NamedTuple):
    """body <= side, or == side. Both are written times `scale`."""

    body: Sum
    side: int
    equation: bool
    scale: float


@dataclass
class Model:
    """Minimise objective + t, times `scale` and `sign`, where t is at least `under`. t is written in its own `unit`."""

    objective: Sum
    scale: float
    sign: int
    rows: list
    integers: range
    under: Sum | None
    limits: tuple
    unit: float

    @classmethod
    def random(cls, seed, door):
        r, can = random.Random(f"{door} {seed}"), DOORS[door]
        least = r.choice([0, -2, 0, 10**6, 10**9][: 5 if can.large_integers else 3])
        integers = range(least, least + r.choice([3, 4])) if can.integers else range(1)
        planted = [*(r.randint(0, 1) for _ in range(N)), r.choice(integers), 0]

        def scale():
            return 10.0 ** r.randint(can.least_exponent, 12) if r.random() < 0.8 else 1.0

        def linear(size=9):
            return {(j,): r.randint(-size, size) for j in r.sample(range(N), r.randint(3, N))}

        def polynomial(degree):
            products = [tuple(r.sample(range(N), r.randint(2, degree))) for _ in range(r.randint(1, 8) * (degree > 1))]
            shifted = {(K,): 1, (): -least - r.randint(0, 3)} if can.integers else {}
            squares = [linear(3) | {(): r.randint(-3, 3)}, shifted | {(0,): r.randint(-1, 1)}][: r.randint(0, 2)]
            return Sum(linear() | {monomial: r.randint(-9, 9) for monomial in products}, tuple(squares))

        rows = []
        for kind in r.choices(["plain", "large", "integer", "nonlinear"][: can.kinds_of_row], k=r.randint(0, 3)):
            big, own, equation = 10 ** r.randint(6, 13), scale(), r.random() < 0.25
            if kind == "large":
                body, own = Sum({m: a * big + r.randint(-3, 3) for m, a in linear(3).items()}), 1.0
            elif kind == "integer":
                body = Sum({(K,): 2 * (big if abs(least) < 9 else 10**6)} | (linear() if r.random() < 0.5 else {}))
                own = 1.0
            else:
                body, equation = (
                    (polynomial(can.degree), equation and can.degree > 1)
                    if kind == "nonlinear"
                    else (Sum(linear()), equation)
                )
            rows.append(Row(body, body.at(planted) + (0 if equation else r.choice([0, 0, 1, 5, -1])), equation, own))
        objective, under, limits = polynomial(can.degree), None, (None, None)
        if r.random() < 0.25:  # A penalty.
            objective = Sum({m: a + 10 ** r.choice([6, 9]) * r.randint(-1, 1) for m, a in objective.terms.items()})
        if can.epigraph and r.random() < 0.5:
            under = polynomial(can.degree)
            if r.random() < 0.6:
                under.terms[(Y, 0)[: 1 + can.continuous_products]] = -r.randint(4, 20)
                objective.terms[Y,] = r.randint(1, 3)
            middle = under.at(planted)
            limits = r.choice([None, middle - r.randint(0, 9)]), r.choice([None, None, middle + r.randint(0, 5)])
        own, sign, unit = scale(), r.choice([1, -1]), scale()
        largest = own * max(*map(abs, objective.terms.values()), 1 / unit)
        if can.is_a_file and not 1e-19 < own / unit <= largest < 1e19:  # Beyond these a file has 0 or infinity.
            own = 1.0
        return cls(objective, own, sign, rows, integers, under, limits, unit)

    def value(self, x):
        """With the best y and t, in the integer data. It is infinite if there are none."""
        if not all((own := row.body.at(x)) == row.side or (own < row.side and not row.equation) for row in self.rows):
            return math.inf
        if self.under is None:
            return self.objective.at([*x, 0])
        (floor, cap), start = self.limits, self.under.at([*x, 0])
        slope = self.under.at([*x, 1]) - start
        corners = [0, 1, *(Fraction(end - start, slope) for end in self.limits if end is not None and slope)]
        heights = {y: start + slope * y for y in corners if 0 <= y <= 1 and (cap is None or start + slope * y <= cap)}
        values = (self.objective.at([*x, y]) + (t if floor is None else max(t, floor)) for y, t in heights.items())
        return min(values, default=math.inf)

    def optimum(self):
        return min(map(self.value, itertools.product(*[(0, 1)] * N, self.integers)))

    def stated(self, v):
        """The objective and the constraints, in a library's own variables."""
        bodies = [(row.scale * row.body.at(v), row.scale * row.side, row.equation) for row in self.rows]
        objective = self.objective.at(v)
        if self.under is not None:
            bodies.append((self.unit * self.under.at(v) - v[T], 0, False))
            objective = objective + v[T] / self.unit
        return self.sign * self.scale * objective, [a == b if equation else a <= b for a, b, equation in bodies]

    @property
    def bounds(self):
        """Of k, y and t."""
        return [(self.integers[0], self.integers[-1]), (0, 1), tuple(end and end * self.unit for end in self.limits)]


def in_pyomo(model):
    own, domains = pyo.ConcreteModel(), [pyo.Binary] * N + [pyo.Integers, pyo.Reals, pyo.Reals]
    own.v = pyo.Var(range(N + 3), domain=lambda _, j: domains[j], bounds=lambda _, j: ([(0, 1)] * N + model.bounds)[j])
    objective, constraints = model.stated(own.v)
    own.objective, own.rows = pyo.Objective(expr=objective, sense=model.sign), pyo.ConstraintList()
    for constraint in constraints:
        own.rows.add(
            {True: pyo.Constraint.Feasible, False: own.v[0] >= 2}[constraint]
            if isinstance(constraint, bool)
            else constraint
        )
    return own


def through_pyomo(model, source, _):
    results = pyo.SolverFactory("intercut").solve(own := in_pyomo(model), client=source, time_limit=SECONDS)
    value = results.problem.upper_bound if model.sign > 0 else results.problem.lower_bound
    return results.solver.message, value, [own.v[j].value for j in range(N + 1)]


def through_a_file(suffix):
    def solve(model, source, folder):
        in_pyomo(model).write(path := str(folder / f"model.{suffix}"), io_options={"symbolic_solver_labels": True})
        answer = intercut.solve(path, client=source, time_limit=SECONDS)
        names = [f"v[{j}]" if suffix == "nl" else f"v({j})" for j in range(N + 1)]
        return answer.status, answer.value, list(map(answer.solution.get, names))

    return solve


def through_cvxpy(model, source, _):
    v = [cp.Variable(boolean=True) for _ in range(N)] + [cp.Variable(integer=True), cp.Variable(), cp.Variable()]
    objective, constraints = model.stated(v)
    for variable, (lower, upper) in zip(v[N:], model.bounds, strict=True):
        constraints += [variable >= lower] if lower is not None else []
        constraints += [variable <= upper] if upper is not None else []
    problem = cp.Problem((cp.Minimize if model.sign > 0 else cp.Maximize)(objective), constraints)
    try:
        problem.solve(solver=Intercut(), client=source, time_limit=SECONDS)
    except cp.SolverError:
        return "unproved", math.inf, []
    status = problem.status.replace("optimal_inaccurate", "unproved")
    return status, problem.value, [None if own.value is None else float(own.value) for own in v[: N + 1]]


def through_dimod(model, source, _):
    (k, y, t), cqm = model.bounds, dimod.ConstrainedQuadraticModel()
    v = [*dimod.Binaries(range(N)), dimod.Integer(K, lower_bound=k[0], upper_bound=k[1])]
    v += [
        dimod.Real(j, lower_bound=-1e30 if a is None else a, upper_bound=1e30 if b is None else b)
        for j, (a, b) in ((Y, y), (T, t))
    ]
    objective, constraints = model.stated(v)
    cqm.set_objective(model.sign * objective)
    for constraint in constraints:
        cqm.add_constraint(constraint)
    found = IntercutSampler(source).sample_cqm(cqm, time_limit=SECONDS)
    if len(found) == 0:
        return found.info["status"], math.inf, []
    assert found.first.is_feasible
    return found.info["status"], model.sign * found.first.energy, [found.first.sample.get(j) for j in range(N + 1)]


def through_scip(model, source, _):
    own = pyscipopt.Model()
    own.hideOutput()
    v = [own.addVar(vtype="B") for _ in range(N)]
    v += [own.addVar("", kind, *ends) for kind, ends in zip("ICC", model.bounds, strict=True)]
    objective, constraints = model.stated(v)
    own.addConss(constraints)
    own.addCons(model.sign * (objective - (z := own.addVar(lb=None))) <= 0)
    own.setObjective(z, "minimize" if model.sign > 0 else "maximize")
    outcome = intercut.scip.solve(own, source, time_limit=SECONDS)
    return outcome.status, outcome.primal_bound, [(outcome.solution or {}).get(x.name) for x in v[: N + 1]]


def through_solve(model, source, _):
    terms = {(j,): 0.0 for j in range(N)}
    for monomial, a in model.objective.terms.items():
        terms[monomial] = terms.get(monomial, 0) + a
    for (first, a), (second, b) in (
        pair for own in model.objective.squares for pair in itertools.product(own.items(), repeat=2)
    ):
        terms[first + second] = terms.get(first + second, 0) + a * b
    rows = [
        LinearConstraint(
            [[row.scale * row.body.terms.get((j,), 0) for j in range(N)]],
            row.scale * row.side if row.equation else -math.inf,
            row.scale * row.side,
        )
        for row in model.rows
    ]
    options = {"sense": "minimize" if model.sign > 0 else "maximize", "client": source, "time_limit": SECONDS}
    answer = intercut.solve({m: model.sign * model.scale * a for m, a in terms.items()}, constraints=rows, **options)
    return answer.status, answer.value, [*answer.solution.values(), 0]


class Door(NamedTuple):
    """With what a model must keep to, for the library to hold it without loss."""

    solve: object
    degree: int = 3
    integers: bool = True
    large_integers: bool = True  # Not where the library multiplies a square out in floats.
    epigraph: bool = True
    continuous_products: bool = True
    kinds_of_row: int = 4
    least_exponent: int = -12
    is_a_file: bool = False


SECONDS = 20
DOORS = {
    "pyomo": Door(through_pyomo),
    "cvxpy": Door(through_cvxpy, degree=1, continuous_products=False),
    "dimod": Door(through_dimod, degree=2, large_integers=False, continuous_products=False),
    "nl": Door(through_a_file("nl"), is_a_file=True),
    "lp": Door(through_a_file("lp"), degree=2, large_integers=False, is_a_file=True),
    "scip": Door(through_scip, large_integers=False, least_exponent=-8),  # SCIP drops smaller terms at once.
    "solve": Door(through_solve, integers=False, large_integers=False, epigraph=False, kinds_of_row=2),
}


def solved_right(door, seed, folder):
    """Asserts that what is claimed is true, and returns the status. Odd seeds must do without the enumeration."""
    model, source = Model.random(seed, door), intercut.Local(threads=1)
    if seed % 2:
        tuned(source, short_enumeration=0, long_enumeration=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("ignore", intercut.PrecisionWarning)
        status, value, x = DOORS[door].solve(model, source, folder)
    best, case = model.optimum(), (door, seed, status)
    assert status in ("optimal" if best < math.inf else "infeasible", "unproved", "timelimit"), (*case, best)
    if value is not None and math.isfinite(value):
        x = [round(own) if own is not None else model.integers[0] * (j == K) for j, own in enumerate(x)]
        true, reported = model.value(x), model.sign * value / model.scale
        slack = (
            1e-5 * max(abs(best), 1) if model.under else 1e-14 * sum(map(abs, model.objective.terms.values())) + 1e-9
        )
        assert true - slack <= reported <= (true + slack if status == "optimal" or not model.under else math.inf), (
            *case,
            true,
            reported,
        )
        assert status != "optimal" or true <= best + slack, (*case, true, best)
    return status


if __name__ == "__main__":
    import tempfile
    from collections import Counter
    from pathlib import Path

    with tempfile.TemporaryDirectory() as place:
        for name in DOORS:
            ends = [solved_right(name, seed, Path(place)) for seed in range(1000, 1000 + int(sys.argv[1]))]
            print(
                f"{name}: {dict(Counter(ends[::2]))}, and without the enumeration {dict(Counter(ends[1::2]))}",
                flush=True,
            )
