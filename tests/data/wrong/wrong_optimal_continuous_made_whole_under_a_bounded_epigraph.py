"""Expected: 5.5 at y = 0.5. The cap on t makes a fractional y best, so y may not be made an integer."""

import pyomo.environ as pyo

import intercut.pyomo  # noqa: F401

m = pyo.ConcreteModel()
m.x = pyo.Var(range(3), domain=pyo.Binary)
m.y = pyo.Var(bounds=(0, 1))
m.t = pyo.Var(bounds=(None, 5))
m.row = pyo.Constraint(expr=m.t <= 10 * m.y * m.x[0])
m.gain = pyo.Objective(expr=m.t - m.y + m.x[1] * m.x[2], sense=pyo.maximize)
found = pyo.SolverFactory("intercut").solve(m)
print(found.solver.message, found.problem.upper_bound, found.solver.reductions)
assert abs(found.problem.upper_bound - 5.5) < 1e-4
