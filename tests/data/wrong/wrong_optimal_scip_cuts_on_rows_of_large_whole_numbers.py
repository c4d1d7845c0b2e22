"""Expected: 47, which enumeration gives, or the status unproved. All data are whole, and below 2^53."""

import numpy as np
import pyomo.environ as pyo

import intercut.pyomo  # noqa: F401

gains = [4, -3, 0, 1, 15, -1, 4, -3, -10, 4, 16, -8, 0, 1, 7, 13, 11]
first = {1: 800138650, 11: 787158196, 13: 358120437}
second = {0: 65713, 1: 77446, 9: -99998, 7: 7141, 2: 99787, 5: 48645, 8: 200003, 6: -99998, 3: 68976}
third = {16: 999999999998, 6: 261280712412, 4: 2000000000003, 0: 1000000000001, 8: 999999999998}
third |= {15: -999999999998, 9: 495570422980, 14: -1000000000002, 11: 999999999998, 2: 581340180695}
rows = [(first, None, 1587296846), (second, 342951, 342951), (third, None, 3076910603673)]

m = pyo.ConcreteModel()
m.x, m.rows = pyo.Var(range(17), domain=pyo.Binary), pyo.ConstraintList()
m.gain = pyo.Objective(expr=sum(a * m.x[j] for j, a in enumerate(gains)), sense=pyo.maximize)
points = np.arange(2**17)[:, None] >> np.arange(17) & 1
for terms, lower, upper in rows:
    m.rows.add((lower, sum(a * m.x[j] for j, a in terms.items()), upper))
    activity = points[:, list(terms)] @ list(terms.values())
    points = points[activity == upper if lower else activity <= upper]
found, best = pyo.SolverFactory("intercut").solve(m), (points @ gains).max()
print(found.solver.message, found.problem.upper_bound, "and enumeration gives", best)
assert found.solver.message == "unproved" or found.problem.upper_bound == best
