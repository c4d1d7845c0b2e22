"""A norm constraint holds to 1e-6, and a least norm is the least (by enumeration), or the status is not 'optimal'."""

import itertools

import cvxpy as cp
import numpy as np

from intercut.cvxpy import Intercut

faults = []
x = cp.Variable(3, boolean=True)
limit = cp.norm(cp.multiply([3e-4, 4e-4, 5e-5], x)) <= 1e-4
problem = cp.Problem(cp.Maximize(cp.sum(x)), [limit])
problem.solve(solver=Intercut(), time_limit=20)
if problem.status == "optimal" and limit.violation() > 1e-6:
    faults.append(f"optimal at {problem.value}, not 1, with a violation of {limit.violation():.1e}")

for seed in (0, 4):  # Data of size 1, and a close fit.
    weights = np.random.default_rng(seed).random(12)
    a, y = np.array([weights, weights / 2]), cp.Variable(12, boolean=True)
    b = a.sum(1) / 2
    least = min(np.linalg.norm(a @ z - b) for z in itertools.product((0, 1), repeat=12))
    problem = cp.Problem(cp.Minimize(cp.norm(a @ y - b)))
    problem.solve(solver=Intercut(), time_limit=20)
    if problem.status == "optimal" and problem.value > least + 1e-5:
        faults.append(f"seed {seed}: optimal at {problem.value:.2e}, and the least is {least:.2e}")
assert not faults, faults
