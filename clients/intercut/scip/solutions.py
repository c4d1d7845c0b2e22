"""Solutions by name, as a user sees them."""

import re
import tempfile
from collections.abc import Hashable

from pyscipopt import Model, Variable

from intercut.descriptors import STANDARD_ERROR, STANDARD_OUTPUT, redirected
from intercut.program.starts import Start, evaluated_start
from intercut.scip.models.algebraic import FileModel
from intercut.scip.models.declarations import BuiltModel
from intercut.scip.original import Original
from intercut_core.arrays import Floats
from intercut_core.errors import InvalidRequest

OPB_PRODUCT_PREFIX = "andresultant_"  # Variables that SCIP's reader adds, which are not the file's.


def listed_variables(model: Model, original: Original) -> dict[int, Hashable]:
    """The labels of those that a solution lists, by number."""
    variables = model.x if isinstance(model, BuiltModel) else original.variables
    if isinstance(model, FileModel):
        variables = sorted((v for v in variables if v.ptr() not in model.added), key=Variable.getIndex)
    elif not isinstance(model, BuiltModel):
        variables = [variable for variable in variables if not variable.name.startswith(OPB_PRODUCT_PREFIX)]
    labels = (model.labels if isinstance(model, BuiltModel) else None) or [variable.name for variable in variables]
    return dict(zip(map(original.number, variables), labels, strict=True))


def give_start(model: Model, original: Original, start: Start) -> None:
    """SCIP completes one whose further variables we cannot work out. Raises if it is infeasible."""
    program, names = original.program, listed_variables(model, original)
    point = evaluated_start(start, program, names, original.rows).point
    if (broken := _broken(model, original, point)) is None:
        return
    unnamed = list(set(range(len(point))) - names.keys() - program.definitions.keys())
    if not (isinstance(model, BuiltModel) or program.integral[unnamed].any()):
        raise InvalidRequest("start", f"is infeasible: it breaks {broken}")
    partial = model.createPartialSol()
    for j in names:
        model.setSolVal(partial, original.variables[j], float(point[j]))
    model.addSol(partial)
    model.setParam("heuristics/completesol/maxunknownrate", 1.0)


def _broken(model: Model, original: Original, point: Floats) -> str | None:
    """None if SCIP has taken the point. It tells which constraint is broken only by printing that."""
    for name, switch, value, slack in model.switches if isinstance(model, FileModel) else ():
        if point[original.number(switch)] == value and point[original.number(slack)] > model.feastol():
            return f"the row {name!r}, which its indicator {switch.name!r} switches on"
    with tempfile.TemporaryFile() as report:
        with redirected(STANDARD_OUTPUT, to=report.fileno()), redirected(STANDARD_ERROR, to=report.fileno()):
            try:
                if original.offer(model, point):
                    return None
                solution = model.createOrigSol()
                for variable, number in zip(original.variables, point.tolist(), strict=True):
                    model.setSolVal(solution, variable, number)
                model.hideOutput(False)
                model.checkSol(solution, printreason=True, original=True)
            except Exception:  # Before a solve, SCIP 10.0 fails in this way on an indicator that is broken.
                return "an indicator constraint"
            finally:
                model.hideOutput()
        report.seek(0)
        found = re.search(r"\[(\w+)\] <(.*?)>", report.read().decode(errors="replace"))
    return "a constraint" if found is None else f"the {found[1]} constraint {found[2]!r}"
