"""Models that maximise a `Facility`, `Concave` or `Entropy` function."""

from collections.abc import Hashable, Mapping
from numbers import Integral

import numpy as np
from pyscipopt import Variable

from intercut.backend import settings
from intercut.backend.declared import DeclaredFunction
from intercut.backend.model_map import Mapped
from intercut.backend.models.builder import build
from intercut.backend.models.declarations import DesignParts
from intercut.backend.plugins import hypograph
from intercut.program.constraints import Constraint
from intercut.program.data import Program
from intercut.program.scaling import Scaling
from intercut_core.errors import InvalidRequest
from intercut_core.functions.submodular import Submodular


class SubmodularModel(hypograph.HypographModel):
    """Maximise `t`, subject to t <= function(x)."""

    builder = "submodular_model"
    t: Variable


def submodular_model(function: Submodular, choose: int | None = None) -> SubmodularModel:
    """Maximise a `Facility`, `Concave` or `Entropy`, with exactly `choose` of `model.x` at 1 if that is given.

    Add your own variables and constraints before solving. `model.t` is the function's value.
    """
    if not isinstance(function, Submodular):
        raise InvalidRequest("function", "must be a Facility, a Concave or an Entropy")
    program, n = Program.of(function, 0, 1), function.n
    if choose is not None:
        if not isinstance(choose, Integral) or not 0 <= int(choose) <= n:
            raise InvalidRequest("choose", f"must be an integer from 0 to {n}, the number of variables")
        program.constraints.append(Constraint({(j,): 1.0 for j in range(n)}, float(choose), float(choose), "choose"))
    model: SubmodularModel = build_submodular(Scaling.none(program), {j: f"x{j + 1}" for j in range(n)}).model
    model.labels = None
    return model


def build_submodular(scaling: Scaling, names: Mapping[int, Hashable]) -> Mapped:
    """Of a program whose first variables are its function's, and the next its t."""
    program, model = scaling.program, SubmodularModel("submodular")
    assert program.hypograph is not None
    function, n = program.hypograph.function, program.hypograph.function.n
    mapped = build(model, scaling, {**names, n: "t"}, "linearised")
    model.t, model.labels = model.x.pop(), list(names.values())
    model.chgVarLb(model.t, function.span(np.ones(n, np.int64))[0] - function.unit)
    model.design = DesignParts(function, model.t, compact=True)
    model.functions.append(DeclaredFunction(function, model.x, model.t))
    model.setParams(settings.COMPACT_DESIGN)
    counts = (row.upper for row in program.constraints if [*row.terms.values()] == [1] * n and 0 < row.upper < n)
    hypograph.include(model, np.full(n, next(counts, n / 2) / n))
    return mapped
