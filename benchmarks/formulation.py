"""Tells the gain from cuts apart from the gains from the formulation and from SCIP's settings.

    python benchmarks/formulation.py [--time-limit SECONDS] FILE [FILE ...]

For each file it prints the seconds to optimality, or the dual bound at the limit, of SCIP alone:
on the natural model with one nonlinear constraint (for a graph or QUBO: other files are that
already), and on Intercut's model with the settings that `auto` changes but without any cut.
"""

import argparse
from pathlib import Path

from pyscipopt import Model, quicksum

import intercut.scip
from intercut.backend import settings


def natural_model(built: intercut.scip.BuiltModel) -> Model:
    """The same objective, written as a user would write it."""
    model = Model()
    x = {variable.name: model.addVar(variable.name, vtype="B") for variable in built.x}
    objective = quicksum(variable.getObj() * x[variable.name] for variable in built.x)
    objective += quicksum(y.getObj() * x[a.name] * x[b.name] for y, a, b in built.products)
    t, sense = model.addVar("t", lb=None), built.getObjectiveSense()
    model.addCons(t <= objective if sense == "maximize" else t >= objective)
    model.setObjective(t, sense)
    return model


def cell(model: Model, time_limit: float) -> str:
    model.hideOutput()
    outcome = intercut.scip.solve(model, None, time_limit=time_limit)
    return f"{outcome.seconds:.2f}" if outcome.status == "optimal" else f"limit (bound {outcome.dual_bound:.1f})"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--time-limit", type=float, default=120)
    arguments = parser.parse_args()
    print("| file | natural model | settings, no cuts |\n| --- | --- | --- |")
    for path in arguments.files:
        ours = intercut.scip.read_model(path)
        built = isinstance(ours, intercut.scip.BuiltModel)
        natural = cell(natural_model(ours), arguments.time_limit) if built else ""
        ours.setParams(settings.KEEP_PRODUCTS | settings.AFTER_CUTS)
        print(f"| {path.name} | {natural} | {cell(ours, arguments.time_limit)} |", flush=True)
