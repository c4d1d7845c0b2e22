"""A user's solution, as a start for SCIP."""

import math
import re
import tempfile
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model

from intercut.backend.model_map import Mapped
from intercut.descriptors import STANDARD_ERROR, STANDARD_OUTPUT, redirected
from intercut.program.evaluation import Evaluation
from intercut.program.problem import Problem
from intercut_core.arrays import Floats
from intercut_core.errors import InvalidRequest


def offer_quietly(mapped: Mapped, point: Floats) -> bool:
    """Before a solve, SCIP 10.0 answers a broken indicator or SOS with an error."""
    if not mapped.map.scaling.source.hidden:
        return mapped.map.offer(mapped.model, point)
    with tempfile.TemporaryFile() as errors, redirected(STANDARD_ERROR, to=errors.fileno()), suppress(Exception):
        return mapped.map.offer(mapped.model, point)
    return False


def give_start(mapped: Mapped, problem: Problem, start: Evaluation) -> None:
    """SCIP completes one whose further variables we cannot work out. Raises if SCIP finds it infeasible."""
    program = problem.program
    if offer_quietly(mapped, start.point):
        return
    unnamed = list(set(range(len(start.point))) - problem.names.keys() - program.definitions.keys())
    if program.unread and program.hypograph is None and not program.integral[unnamed].any():
        raise InvalidRequest("start", f"is infeasible: it breaks {_broken(mapped, start.point)}")
    _give_partial(mapped, start.point, problem.names)


def give_hint(mapped: Mapped, problem: Problem, point: Floats) -> None:
    """SCIP looks for a solution with its integer values, where those are not NaN."""
    given = [j for j in problem.names if problem.program.integral[j] and not math.isnan(point[j])]
    if given:
        _give_partial(mapped, np.nan_to_num(point), given)


def _give_partial(mapped: Mapped, point: Floats, given: Iterable[int]) -> None:
    model, model_map = mapped
    partial, values = model.createPartialSol(), model_map.scaling.forward(point)
    for j in given:
        model.setSolVal(partial, model_map.variables[j], float(values[j]))
    model.addSol(partial)
    model.setParam("heuristics/completesol/maxunknownrate", 1.0)


def _broken(mapped: Mapped, point: Floats) -> str:
    """SCIP tells which constraint it is only by printing that, once it has begun to solve."""
    copy = Model(sourceModel=mapped.model, origcopy=True)
    values = {v.name: point[j] for j, v in mapped.map.variables.items()}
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
