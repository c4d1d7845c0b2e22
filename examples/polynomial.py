"""A cubic objective under a quadratic constraint."""

import intercut
import intercut.scip

objective = intercut.Multilinear(n=4, terms=[[0], [1], [0, 1, 2], [1, 2, 3], [0, 3]], coefficients=[2, 1, 4, 5, -3])
conflicts = intercut.Multilinear(n=4, terms=[[0, 1], [2, 3]], coefficients=[1, 1])

model = intercut.scip.polynomial_model(objective, [intercut.scip.PolynomialConstraint(conflicts, upper=1)])
model.hideOutput()
outcome = intercut.scip.solve(model, intercut.Local())
print(f"{outcome.primal_bound:.4f} at {outcome.solution}")
