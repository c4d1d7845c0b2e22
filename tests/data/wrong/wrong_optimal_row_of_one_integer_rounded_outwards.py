"""Expected: k = 2, since 3 units at 2,000,000 break a budget of 5,999,999, and whole data are checked exactly."""

import pyomo.environ as pyo

import intercut.pyomo  # noqa: F401

m = pyo.ConcreteModel()
m.x = pyo.Var(range(2), domain=pyo.Binary)
m.k = pyo.Var(domain=pyo.Integers, bounds=(0, 10))
m.budget = pyo.Constraint(expr=2_000_000 * m.k <= 5_999_999)
m.gain = pyo.Objective(expr=m.k + m.x[0] * m.x[1], sense=pyo.maximize)
found = pyo.SolverFactory("intercut").solve(m)
print(found.solver.message, "k =", m.k.value)
assert m.k.value == 2
