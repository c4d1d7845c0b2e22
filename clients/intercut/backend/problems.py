"""Between problems and SCIP models, in both directions."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

from pyscipopt import Model, Variable

from intercut.backend.declared import DeclaredFunction
from intercut.backend.design.model import build_design
from intercut.backend.extraction import read_model_map
from intercut.backend.model_map import Mapped
from intercut.backend.models.builder import build
from intercut.backend.models.cip import read_cip
from intercut.backend.models.declarations import BuiltModel
from intercut.backend.models.nl import read_nl_model
from intercut.backend.spare import blank_model
from intercut.backend.submodular import build_submodular
from intercut.collector import collector_paused
from intercut.program.algebra import Terms
from intercut.program.data import Program
from intercut.program.evaluation import evaluate
from intercut.program.problem import Form, Number, Problem, precisely
from intercut.program.scaling import Scaling, scaled
from intercut.readers.files import ForScip, described
from intercut.readers.text import read_bytes
from intercut.search.constraints import multilinear
from intercut_core.arrays import Floats
from intercut_core.functions import LogDet
from intercut_core.heuristics.flips import first_solution

OPB_PRODUCT_PREFIX = "andresultant_"  # Variables that SCIP's reader adds, which are not the file's.


def model_of(problem: Problem) -> Model:
    """In the user's own units, for the user to keep."""
    if problem.file is not None:
        return read_with_scip(problem.file).model.model
    part = problem.epigraph.part if problem.epigraph else _nonlinear_part(problem.program, problem.form)
    program, names = problem.program.with_epigraph(part) if part else problem.program, dict(problem.names)
    names |= {len(problem.program.lower): problem.epigraph.name} if problem.epigraph else {}
    model = _built(problem, Scaling.none(program), names, problem.form).model
    if problem.form in ("nonlinear", "and"):  # A solution also lists the variables that the user adds to it.
        model.added = {variable.ptr() for variable in model.getVars()} - {variable.ptr() for variable in model.x}
    return model


@collector_paused()
def scaled_model(problem: Problem, *, risky: bool, known: Floats | None) -> Mapped:
    """For a solve of ours. If its numbers are `risky`, products of binary variables get a variable each."""
    form: Form = "linearised" if problem.form == "given" or (risky and problem.form == "nonlinear") else problem.form
    part = (
        problem.epigraph.part if problem.epigraph and form == problem.form else _nonlinear_part(problem.program, form)
    )
    program = problem.program.with_epigraph(part) if part else problem.program
    return _built(
        problem, scaled(program, None if known is None else evaluate(program, known).point), problem.names, form
    )


def _built(problem: Problem, scaling: Scaling, names: dict[int, Hashable], form: Form) -> Mapped:
    if (program := problem.program).hypograph is not None:
        is_design = isinstance(program.hypograph.function, LogDet)
        return build_design(scaling, names, form) if is_design else build_submodular(scaling, names)
    mapped = build(blank_model(), scaling, names, form)
    if problem.form == "linearised" and not program.constraints:
        polynomial = multilinear(program.objective, {j: j for j in problem.names}).polynomial
        mapped.map.offer(mapped.model, first_solution(polynomial, maximise=program.maximise))
    return mapped


def _nonlinear_part(program: Program, form: Form) -> Terms:
    """Of the objective: what SCIP needs an epigraph variable for."""
    results, replaced = {unary.result for unary in program.unaries}, set() if form == "nonlinear" else program.binary
    nonlinear = (
        m for m in program.objective if (len(m) > 1 and not replaced.issuperset(m)) or not results.isdisjoint(m)
    )
    part = {monomial: program.objective[monomial] for monomial in nonlinear}
    return program.objective if part and program.shifts.any() else part  # A shift makes its large terms cancel.


def problem_of(
    model: Model, form: Form, products: Sequence[Sequence[Variable]] = (), functions: Sequence[DeclaredFunction] = ()
) -> Problem:
    def translate(number: Number) -> Problem:
        mapped = Mapped(model, read_model_map(model, products, functions, number))
        limit = mapped.map.objective(model, Model.getObjlimit(model))
        problem = Problem(mapped.map.scaling.source, _listed(mapped), form, model=mapped)
        return replace(problem, objective_limit=limit) if math.isfinite(limit) else problem

    return precisely(translate)


def read_with_scip(file: ForScip) -> Problem:
    model, kind = (
        (read_cip(file.path, file.lines), "cip") if file.nl is None else (read_nl_model(file.path, file.nl), "nl")
    )
    for variable, lower, upper in zip(model.getVars(), *file.box, strict=False) if file.box else ():
        if variable.vtype() in ("BINARY", "INTEGER"):
            model.chgVarLb(variable, max(lower, -model.infinity()))
            model.chgVarUb(variable, min(upper, model.infinity()))
    description = described(file.path, kind, file.sense, model.getObjectiveSense(), model.getNVars(), model.getNConss())
    return replace(problem_of(model, "nonlinear"), identity=partial(read_bytes, file.path), description=description)


def read_without_model(file: ForScip, _: object = None) -> Problem:
    return replace(read_with_scip(file), model=None)


def _listed(mapped: Mapped) -> dict[int, Hashable]:
    """The second variable called x is x#2, or the next such name that is free."""
    model, numbers = mapped.model, {variable.ptr(): j for j, variable in mapped.map.variables.items()}
    variables, labels = [v for v in mapped.map.variables.values() if not v.name.startswith(OPB_PRODUCT_PREFIX)], None
    if isinstance(model, BuiltModel) and model.added is None:
        variables, labels = model.x, model.labels
    elif isinstance(model, BuiltModel):
        variables = sorted((v for v in model.getVars() if v.ptr() not in (model.added or ())), key=Variable.getIndex)
    names: dict[int, Hashable] = {}
    counts = dict.fromkeys(labels := labels or [variable.name for variable in variables], 0)
    for variable, label in zip(variables, labels, strict=True):
        counts[label] += 1
        while counts[label] > 1 and f"{label}#{counts[label]}" in counts:
            counts[label] += 1
        names[numbers[variable.ptr()]] = label if counts[label] == 1 else f"{label}#{counts[label]}"
    return names
