"""Solutions by name, as a user sees them."""

import re
import tempfile
from collections.abc import Hashable
from contextlib import suppress

from pyscipopt import SCIP_PARAMSETTING, Model, Variable

from intercut.backend.extraction import Original
from intercut.backend.models.algebraic import FileModel
from intercut.backend.models.declarations import BuiltModel
from intercut.descriptors import STANDARD_ERROR, STANDARD_OUTPUT, redirected
from intercut.program.starts import Start, evaluated_start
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
    # Before a solve, SCIP 10.0 answers a broken indicator or SOS with an error.
    with tempfile.TemporaryFile() as errors, redirected(STANDARD_ERROR, to=errors.fileno()), suppress(Exception):
        if original.offer(model, point):
            return
    unnamed = list(set(range(len(point))) - names.keys() - program.definitions.keys())
    if not (isinstance(model, BuiltModel) or program.integral[unnamed].any()):
        raise InvalidRequest("start", f"is infeasible: it breaks {_broken(model, original, point)}")
    partial = model.createPartialSol()
    for j in names:
        model.setSolVal(partial, original.variables[j], float(point[j]))
    model.addSol(partial)
    model.setParam("heuristics/completesol/maxunknownrate", 1.0)


def _broken(model: Model, original: Original, point: Floats) -> str:
    """SCIP tells which constraint it is only by printing that, once it has begun to solve."""
    copy, values = (
        Model(sourceModel=model, origcopy=True),
        {v.name: x for v, x in zip(original.variables, point, strict=True)},
    )
    copy.hideOutput()
    copy.setPresolve(SCIP_PARAMSETTING.OFF)
    copy.setParam("limits/time", 0)
    copy.presolve()
    solution = copy.createOrigSol()
    for variable in copy.getVars():
        copy.setSolVal(solution, variable, float(values[variable.name]))
    with tempfile.TemporaryFile() as report:
        with redirected(STANDARD_OUTPUT, to=report.fileno()):
            copy.hideOutput(False)
            copy.checkSol(solution, printreason=True, original=True)
        report.seek(0)
        found = re.search(r"\[(\w+)\] <(.*?)>", report.read().decode(errors="replace"))
    return "a constraint" if found is None else f"the {found[1]} constraint {found[2]!r}"
