"""Expected: k = 1,000,000,007 at the value 0, or the status unproved. A square is never -128."""

import pyomo.environ as pyo

import intercut.pyomo  # noqa: F401

m = pyo.ConcreteModel()
m.x = pyo.Var(range(2), domain=pyo.Binary)
m.k = pyo.Var(domain=pyo.Integers, bounds=(10**9, 10**9 + 20))
m.cost = pyo.Objective(expr=(m.k - (10**9 + 7)) ** 2 + m.x[0] * m.x[1])
found = pyo.SolverFactory("intercut").solve(m)
print(found.solver.message, found.problem.upper_bound, "k =", m.k.value, "is worth", pyo.value(m.cost))
assert found.solver.message == "unproved" or pyo.value(m.cost) == found.problem.upper_bound == 0
