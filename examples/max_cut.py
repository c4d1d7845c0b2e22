"""Max cut on the Petersen graph, as a user would write it, with one line added for the cuts."""

from pyscipopt import Model, quicksum

import intercut
import intercut.scip

edges = [edge for i in range(5) for edge in ((i, (i + 1) % 5), (i, i + 5), (i + 5, (i + 2) % 5 + 5))]

model = Model()
model.hideOutput()
x = [model.addVar(f"x{i}", vtype="B") for i in range(10)]
weight = model.addVar("weight")
model.addCons(weight <= quicksum(x[i] + x[j] - 2 * x[i] * x[j] for i, j in edges))
model.setObjective(weight, "maximize")

with intercut.private_service() as client:
    separator = intercut.scip.attach(model, client)
    model.optimize()
print(f"{model.getObjVal():.4f} with {separator.statistics.cuts} cuts")
