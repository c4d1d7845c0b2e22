"""Expected: -6, which enumeration gives, or optimal_inaccurate. The data are tens of thousands."""

import cvxpy as cp
import numpy as np

from intercut.cvxpy import Intercut

random = np.random.default_rng(7)
A, costs = random.integers(-4, 5, (3, 8)) * 1e4, random.integers(-9, 10, 8)
points = np.arange(256)[:, None] >> np.arange(8) & 1
losses = ((points @ A.T + 3e4).clip(0) ** 2).sum(axis=1)
budget = np.median(losses) + 5e7  # No point is within 5e7 of it.
x = cp.Variable(8, boolean=True)
problem = cp.Problem(cp.Minimize(costs @ x), [cp.sum(cp.square(cp.pos(A @ x + 3e4))) <= budget])
problem.solve(solver=Intercut(), time_limit=20)
best = (points @ costs)[losses <= budget].min()
print(problem.status, problem.value, "and enumeration gives", best)
assert problem.status == "optimal_inaccurate" or abs(problem.value - best) < 1e-4
