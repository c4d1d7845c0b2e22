"""The least variance for a return of 1% a month, with at most four assets and 10 to 40% in each."""

from pathlib import Path

import numpy as np
from scipy.optimize import LinearConstraint

import intercut

table = np.loadtxt(Path(__file__).with_name("data") / "returns.csv", dtype=str, delimiter=",")
names, returns, n = table[0], table[1:].astype(float), table.shape[1]

# Constraints have a column for each asset's switch, and then one for its weight.
count, budget, gain = np.repeat([1, 0], n), np.repeat([0, 1], n), np.append(np.zeros(n), returns.mean(axis=0))
rules = LinearConstraint([count, budget, gain], [0, 1, 1], [4, 1, np.inf])
answer = intercut.solve(intercut.IndicatorQuadratic(np.cov(returns.T), lower=0.1, upper=0.4, constraints=rules))

print(f"{-answer.value:.4f} is the least variance, and the status is {answer.status}.")
print(", ".join(f"{name} {answer.solution[n + i]:.1%}" for i, name in enumerate(names) if answer.solution[i]))
