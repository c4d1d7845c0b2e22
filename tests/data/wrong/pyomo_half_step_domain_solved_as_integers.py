"""A variable whose domain is {-0.5, 0.5} gives the optimum -0.25, or is refused; it must not be set to 0."""

import pyomo.environ as pyo

import intercut.pyomo  # noqa: F401
from intercut_core.errors import InvalidRequest

m = pyo.ConcreteModel()
m.halves = pyo.Set(initialize=[-0.5, 0.5])
m.s = pyo.Var([0, 1], domain=m.halves)
m.energy = pyo.Objective(expr=m.s[0] * m.s[1])
try:
    results = pyo.SolverFactory("intercut").solve(m)
except InvalidRequest:
    raise SystemExit(0) from None
assert pyo.value(m.energy) == -0.25, (results.solver.termination_condition, m.s.get_values())
