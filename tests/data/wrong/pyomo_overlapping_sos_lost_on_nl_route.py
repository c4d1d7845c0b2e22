"""Two SOS1 sets that share a variable both hold when abs() sends the model through .nl, or it is refused."""

import pyomo.environ as pyo

import intercut.pyomo  # noqa: F401
from intercut_core.errors import InvalidRequest

m = pyo.ConcreteModel()
m.x = pyo.Var(range(3), domain=pyo.Binary)
m.gain = pyo.Objective(expr=3 * m.x[0] * m.x[1] + abs(m.x[2]), sense=pyo.maximize)
m.first = pyo.SOSConstraint(var=m.x, index=[0, 1], sos=1)
m.second = pyo.SOSConstraint(var=m.x, index=[1, 2], sos=1)
try:
    results = pyo.SolverFactory("intercut").solve(m)
except InvalidRequest:
    raise SystemExit(0) from None
assert abs(pyo.value(m.gain) - 1) < 1e-6, (results.solver.termination_condition, m.x.get_values())
