"""Choose the 6 rows of a table that best stand for all of them, and see how close greedy comes."""

import numpy as np

import intercut

CHOOSE = 6

random = np.random.default_rng(1)  # 200 points in 3 dimensions. Put your own table here.
table = random.normal(size=(200, 3)) + 3 * random.normal(size=(9, 3))[random.integers(9, size=200)]
distances = np.linalg.norm(table[:, None] - table, axis=2)
similarities = distances.max() - distances

answer = intercut.solve(intercut.Facility(similarities), choose=CHOOSE)
chosen = [row for row, taken in answer.solution.items() if taken]

served = np.zeros(len(table))
for _ in range(CHOOSE):
    options = np.maximum(similarities, served[:, None])
    served = options[:, options.sum(axis=0).argmax()]

best, greedy = distances[:, chosen].min(axis=1).mean(), distances.max() - served.mean()
print(f"{best:.4f} is the mean distance to the nearest of the rows {chosen}, which is {answer.status}.")
print(f"Greedy's rows leave {greedy:.4f}, which is {greedy / best - 1:.1%} more.")
