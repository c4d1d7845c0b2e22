"""A portfolio of 14 assets of bond-like volatility (5 to 8% a year), in daily units, is solved."""

import itertools
import sys

import cvxpy as cp
import numpy as np

from intercut.cvxpy import Intercut

n, k, rng = 14, 4, np.random.default_rng(3)
loadings = rng.normal(0, 0.4, (n, 5)) + np.eye(5)[0]
cov = (
    np.cov((rng.normal(0, 0.008, (500, 5)) @ loadings.T + rng.normal(0, 1, (500, n)) * rng.uniform(0.008, 0.025, n)).T)
    / 25
)
subsets = (s for size in range(1, k + 1) for s in itertools.combinations(range(n), size))
best = min(1 / v.sum() for s in subsets if (v := np.linalg.solve(cov[np.ix_(s, s)], np.ones(len(s)))).min() > 0)
w, z = cp.Variable(n, nonneg=True), cp.Variable(n, boolean=True)
problem = cp.Problem(cp.Minimize(cp.quad_form(w, cov)), [cp.sum(w) == 1, w <= z, cp.sum(z) <= k])
problem.solve(solver=Intercut(), time_limit=20)
told = problem.solver_stats.extra_stats["primal_bound"]
print(problem.status, "true value", problem.value, "reported primal_bound", told, "optimum", best)
sys.exit(int(problem.status != "optimal" or abs(problem.value - best) > 1e-3 * best))
