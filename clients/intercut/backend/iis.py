"""SCIP's search for an irreducible infeasible subsystem."""

from pyscipopt import Model

from intercut.backend.lifecycle import scip_errors
from intercut.backend.model_map import Mapped
from intercut.backend.problems import read_with_scip, scaled_model
from intercut.backend.settings import DEAF_TO_CTRL_C
from intercut.program.data import Program
from intercut.program.problem import Problem
from intercut.program.subsets import constraint_names
from intercut.readers.files import ForScip


@scip_errors()
def irreducible_set(task: tuple[Program | ForScip | Mapped, float], _: object = None) -> list[str] | None:
    """The names of its constraints, in their order. None unless SCIP finds the problem infeasible in these seconds."""
    source, seconds = task
    if isinstance(source, Program):
        model = scaled_model(Problem(source, {}, "nonlinear"), risky=False, known=None).model
        names = constraint_names(source)
    else:
        own = read_with_scip(source).model.model if isinstance(source, ForScip) else source.model
        model = Model(sourceModel=own, origcopy=True)
        names = [constraint.name for constraint in own.getConss(transformed=False)]
    model.hideOutput()
    model.setParams({"iis/silent": True, "iis/time": seconds} | DEAF_TO_CTRL_C)
    if not (found := model.generateIIS()).isSubscipInfeasible():
        return None
    left = {constraint.name for constraint in found.getSubscip().getConss()}
    left -= {f"indlin_{name}" for name in left}  # SCIP adds a linear constraint for each indicator.
    return [name for name in dict.fromkeys(names) if name in left]
