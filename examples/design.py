"""Choose 8 of 16 experiments for a quadratic response surface, with at most one of the first four."""

from pathlib import Path

from pyscipopt import quicksum

import intercut
import intercut.scip
from intercut.readers import read_candidates

design = read_candidates(Path(__file__).with_name("data") / "candidates.csv", choose=8)
model = intercut.scip.design_model(design.function, design.choose)
model.addCons(quicksum(model.x[:4]) <= 1)
model.hideOutput()
outcome = intercut.scip.solve(model, intercut.Local())
print(f"{outcome.primal_bound:.4f} at {outcome.solution}")
