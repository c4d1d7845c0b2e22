"""Expected: 15e-10, or the status unproved. The linear terms of a tiny nonlinear objective must not be lost."""

import pyomo.environ as pyo

import intercut.pyomo  # noqa: F401

m = pyo.ConcreteModel()
m.x = pyo.Var(range(8), domain=pyo.Binary)
x = list(m.x.values())
m.cubic = pyo.Constraint(
    expr=x[0] * x[1] * x[2] + x[3] * x[4] * x[5] + x[6] * x[7] <= 2
)  # It leaves the solve to SCIP.
m.gain = pyo.Objective(expr=1e-10 * (2 * sum(x) + x[0] * x[7]), sense=pyo.maximize)
found = pyo.SolverFactory("intercut").solve(m)
print(found.solver.message, found.problem.upper_bound)
assert found.solver.message == "unproved" or abs(found.problem.upper_bound / 1e-10 - 15) < 1e-3
