"""What the benchmarks take from outside: scripts, and problems written as a user would write them."""

import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from pyscipopt import Model, quicksum


def script(path: str) -> dict[str, Any]:
    """The names in a Python file. It is really imported, since Numba's cache needs its module."""
    sys.path.append(str(Path(path).parent))
    return vars(import_module(Path(path).stem))


def natural_model(problem: Any) -> Model:
    """`problem` has n, objective ({variables: coefficient}), constraints ([(row, lower, upper)]) and sense."""
    model = Model()
    model.hideOutput()
    x, t = [model.addVar(f"x{j}", vtype="B") for j in range(problem.n)], model.addVar("t", lb=None)
    objective = quicksum(
        c * (x[term[0]] if len(term) == 1 else x[term[0]] * x[term[1]]) for term, c in problem.objective.items()
    )
    model.addCons(t <= objective if problem.sense == "maximize" else t >= objective)
    model.setObjective(t, problem.sense)
    for row, lower, upper in problem.constraints:
        activity = quicksum(a * x[j] for j, a in row.items())
        model.addCons(
            activity <= upper if lower is None else activity >= lower if upper is None else lower <= (activity <= upper)
        )
    return model
