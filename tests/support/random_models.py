"""Small random polynomial programs, as SCIP models and as tables of their feasible points."""

import math
from dataclasses import dataclass

import numpy as np
import pyscipopt

from intercut.backend.plugins import separator as separator_module
from oracles import binary_points


def _value(polynomial, x):
    """A polynomial is a list of (coefficient, literals), and a literal is (variable, negated)."""
    return sum(a * math.prod(1 - x[j] if negated else x[j] for j, negated in literals) for a, literals in polynomial)


def _random_polynomial(random, n, count, degree):
    def literals():
        return tuple(
            (int(j), random.random() < 0.15) for j in sorted(random.permutation(n)[: random.integers(2, degree + 1)])
        )

    products = [(int(random.choice([-1, 1]) * random.integers(1, 10)), literals()) for _ in range(count)]
    return products + [(int(random.integers(-6, 7)), ((j, False),)) for j in range(n)]


@dataclass
class Program:
    n: int
    sense: str
    objective: list
    constraints: list  # (polynomial, lower, upper), with None for no side
    fixed: dict

    @classmethod
    def random(cls, seed):
        """It has ranged rows, equations, a pair for presolve to aggregate, and fixed and isolated variables."""
        random = np.random.default_rng(seed)
        n, degree = int(random.integers(7, 11)), int(random.integers(2, 5))
        witness = random.integers(0, 2, n)
        constraints = []
        for _ in range(random.integers(0, 4)):
            polynomial = _random_polynomial(random, n - 1, int(random.integers(0, 6)), degree)
            centre = int(_value(polynomial, witness))
            sides = [(centre - 3, None), (None, centre + 3), (centre - 6, centre + 6), (centre, centre)][
                random.integers(4)
            ]
            constraints.append((polynomial, *sides))
        if random.random() < 0.4:
            pair = [(1, ((1, False),)), (1, ((2, bool(witness[1] == witness[2])),))]
            constraints.append((pair, 1, 1))
        fixed = {0: int(witness[0])} if random.random() < 0.3 else {}
        objective = _random_polynomial(random, n - 1, 5 * n, degree)
        return cls(n, ["maximize", "minimize"][seed % 2], objective, constraints, fixed)

    def feasible_points(self):
        points = binary_points(self.n)
        kept = np.ones(len(points), bool)
        for polynomial, lower, upper in self.constraints:
            values = _value(polynomial, points.T)
            kept &= (values >= (-math.inf if lower is None else lower)) & (
                values <= (math.inf if upper is None else upper)
            )
        for j, value in self.fixed.items():
            kept &= points[:, j] == value
        return points[kept]

    def optimum(self):
        return (max if self.sense == "maximize" else min)(_value(self.objective, self.feasible_points().T))

    def model(self, style):
        """`style` is "nonlinear", "and" or "linearised". Returns the model, the products to declare,
        and for each variable a function from points (one a column) to its values."""
        model = pyscipopt.Model()
        model.hideOutput()
        x = [model.addVar(f"x{j}", vtype="B", lb=self.fixed.get(j, 0), ub=self.fixed.get(j, 1)) for j in range(self.n)]
        known, products, meanings = {((j, False),): x[j] for j in range(self.n)}, [], []

        def variable(literals):
            if literals not in known:
                known[literals] = y = model.addVar(
                    vtype="C" if style == "linearised" and len(literals) > 1 else "B", ub=1
                )
                factors = [variable((literal,)) for literal in literals] if len(literals) > 1 else None
                if factors is None:
                    model.addCons(y + x[literals[0][0]] == 1)
                elif style == "and":
                    model.addConsAnd(factors, y)
                else:
                    model.addCons(y >= pyscipopt.quicksum(factors) - len(factors) + 1)
                    for factor in factors:
                        model.addCons(y <= factor)
                    products.append([y, *factors])
            return known[literals]

        def expression(polynomial):
            if style == "nonlinear":
                return _value(polynomial, x)
            return pyscipopt.quicksum(a * variable(literals) for a, literals in polynomial)

        for polynomial, lower, upper in self.constraints:
            form = expression(polynomial)
            constant = form.terms.get(pyscipopt.scip.Term(), 0)
            model.addCons(
                pyscipopt.ExprCons(
                    form - constant, *(None if side is None else side - constant for side in (lower, upper))
                )
            )
        if style == "nonlinear":
            t = model.addVar("t", lb=None)
            model.addCons(
                t <= expression(self.objective) if self.sense == "maximize" else t >= expression(self.objective)
            )
            model.setObjective(t, self.sense)
        else:
            model.setObjective(expression(self.objective), self.sense)
        meanings = [
            (v, lambda points, literals=literals: _value([(1, literals)], points)) for literals, v in known.items()
        ]
        return model, products, meanings


def leave_it_to_intercut(model):
    """Small models would otherwise be solved before any cut is asked for."""
    model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setParam("constraints/and/sepafreq", 1)


def watch_rows(monkeypatch, inspect):
    """Calls inspect(model, rows, variables) on everything that the separator gives to SCIP."""
    add_rows = separator_module.add_rows

    def watched(model, create, rows, variables):
        inspect(model, rows, variables)
        return add_rows(model, create, rows, variables)

    monkeypatch.setattr(separator_module, "add_rows", watched)


def resolved(model, variable):
    """A transformed variable as ({address of an active variable: coefficient}, constant)."""
    row = model.createEmptyRowUnspec(lhs=None, rhs=None)
    model.addVarToRow(row, variable, 1.0)
    result = (
        {column.getVar().ptr(): value for column, value in zip(row.getCols(), row.getVals(), strict=True)},
        row.getConstant(),
    )
    model.releaseRow(row)
    return result


def column_values(model, variables, meanings, points):
    """The LP columns' values at those points that presolve and the root's bounds have left, one point a column."""
    values, alive = {}, np.ones(len(points), bool)
    relations = [(*resolved(model, model.getTransformedVar(v)), meaning(points.T)) for v, meaning in meanings]
    for terms, constant, actual in relations:
        if len(terms) == 1:
            [(address, scale)] = terms.items()
            values.setdefault(address, (actual - constant) / scale)
    for terms, constant, actual in relations:
        alive &= np.abs(constant + sum(scale * values[address] for address, scale in terms.items()) - actual) < 1e-9
    table = np.array([values[variable.ptr()] for variable in variables])
    for variable, row in zip(variables, table, strict=True):
        alive &= (row >= variable.getLbGlobal() - 1e-9) & (row <= variable.getUbGlobal() + 1e-9)
    return table[:, alive]
