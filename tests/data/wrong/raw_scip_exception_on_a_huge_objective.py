"""Expected: an answer, or one of Intercut's own errors. Not a bare Exception from SCIP."""

import pyomo.environ as pyo

import intercut.pyomo

m = pyo.ConcreteModel()
m.x = pyo.Var(range(8), domain=pyo.Binary)
x = list(m.x.values())
m.cubic = pyo.Constraint(
    expr=x[0] * x[1] * x[2] + x[3] * x[4] * x[5] + x[6] * x[7] <= 2
)  # It leaves the solve to SCIP.
m.gain = pyo.Objective(expr=1e30 * (2 * sum(x) + x[0] * x[7]), sense=pyo.maximize)
try:
    print(pyo.SolverFactory("intercut").solve(m).solver.message)
except intercut.IntercutError as error:
    print(error)
