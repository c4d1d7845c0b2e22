"""Minimise x'Qx for a matrix read from a file, with cuts computed in this process."""

from pathlib import Path

import intercut
import intercut.scip
from intercut.readers import read_qubo

model = intercut.scip.qubo_model(read_qubo(Path(__file__).with_name("data") / "small.qubo"))
model.hideOutput()
intercut.scip.attach(model, intercut.Local())
model.optimize()
print(f"{model.getObjVal():.4f} at", *(variable.name for variable in model.x if model.getVal(variable) > 0.5))
