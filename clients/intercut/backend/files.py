"""From a problem that was read to a SCIP model."""

import math
import warnings
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from pyscipopt import Model, quicksum

from intercut.backend.design.model import design_model
from intercut.backend.models.algebraic import build
from intercut.backend.models.cip import read_cip
from intercut.backend.models.nl import read_nl_model
from intercut.backend.models.polynomial import polynomial_model
from intercut.errors import GuessWarning
from intercut.readers.experiment import PlainDesign
from intercut.readers.files import PlainModel, described, read_file
from intercut.readers.formats import Format
from intercut.readers.problems import Problem, Sheet
from intercut.readers.text import FilePath


class Loaded(NamedTuple):
    model: Model
    description: str
    warnings: Sequence[str] = ()
    sheet: Sheet | None = None


def model_of(reading: Problem) -> Model:
    if isinstance(plain := reading.plain, PlainDesign):
        model: Model = _design_of(plain, list(reading.names.values()))
    elif not isinstance(plain, PlainModel):
        model = polynomial_model(plain.function, sense=plain.sense, names=plain.names)
        model.labels = list(reading.names.values())
    elif plain.source is not None:
        model = build(plain.path, plain.source)
    else:
        model = read_cip(plain.path) if plain.kind == "cip" else read_nl_model(plain.path)
        described(plain, plain.kind, model.getObjectiveSense(), model.getNVars(), model.getNConss())
    return model


def _design_of(plain: PlainDesign, names: list[Hashable]) -> Model:
    options: dict[str, Any] = {"formulation": plain.formulation, "replicates": plain.wanted.replicates}
    model = design_model(plain.function, plain.wanted.choose, keep=plain.kept, **options)
    model.addObjoffset(plain.offset)
    model.labels = names
    for terms, lower, upper in plain.program.constraints[1:]:
        total = quicksum(model.x[j] for (j,) in terms)
        model.addCons(total == upper if lower == upper else total <= upper)
    if math.isfinite(most := plain.program.upper[-1]):
        model.chgVarUb(model.design.t, most)
    return model


def load(path: FilePath, format: Format | None = None, **options: Any) -> Loaded:
    reading = read_file(path, format, **options)
    return Loaded(model_of(reading), reading.description, reading.warnings, reading.sheet)


def read_model(path: FilePath, format: Format | None = None, **design_options: Any) -> Model:
    """A model ready for `attach`, from any file that `intercut solve` takes. The keyword options are its flags."""
    loaded = load(path, format, **design_options)
    for message in loaded.warnings:
        warnings.warn(message, GuessWarning, stacklevel=2)
    return loaded.model
