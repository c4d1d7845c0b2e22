"""From a problem file to a model."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, get_args

from pyscipopt import Model

from intercut import readers
from intercut.errors import FileFormatError, GuessWarning
from intercut.readers.formats import MODEL_FORMATS
from intercut.readers.models.algebraic import AlgebraicModel
from intercut.readers.models.lp import read_lp
from intercut.readers.models.mps import read_mps
from intercut.readers.models.opb import read_opb
from intercut.readers.models.qplib import read_qplib
from intercut.readers.problems import OffDiagonal, Sense, Sheet
from intercut.readers.quadratic import Conventions, read_quadratic
from intercut.readers.text import FilePath
from intercut.scip.models.algebraic import build
from intercut.scip.models.cip import read_cip
from intercut.scip.models.design_files import DesignOptions, load_design
from intercut.scip.models.polynomial import polynomial_model
from intercut_core.errors import InvalidRequest

_MODEL_READERS: dict[str, Callable[[FilePath], AlgebraicModel]] = {
    "lp": read_lp,
    "pip": partial(read_lp, pip=True),
    "opb": read_opb,
    "wbo": read_opb,
    "mps": read_mps,
    "qplib": read_qplib,
}
MOST_WARNINGS = 5


class Loaded(NamedTuple):
    model: Model
    description: str  # How the file was understood, for the user to check.
    warnings: Sequence[str] = ()
    sheet: Sheet | None = None  # A design's candidates.


def load(
    path: FilePath,
    format: readers.Format | None = None,
    *,
    sense: Sense | None = None,
    off_diagonal: OffDiagonal | None = None,
    problem: int | None = None,
    **design_options: Any,
) -> Loaded:
    """The further keyword options are `DesignOptions`."""
    options, conventions = DesignOptions(**design_options), Conventions(sense, off_diagonal, problem)
    known = format or readers.format_of(path)
    _check_options(known, options, conventions)
    if known in ("design", "csv"):
        return Loaded(*load_design(path, known, options))
    if known in MODEL_FORMATS:
        return _load_model(path, known, sense)
    function, sense, names, description, doubts = read_quadratic(path, format, conventions)
    return Loaded(polynomial_model(function, sense=sense, names=names), description, doubts)


def read_model(path: FilePath, format: readers.Format | None = None, **design_options: Any) -> Model:
    """A model ready for `attach`, from any file that `intercut solve` takes. The keyword options are its flags."""
    loaded = load(path, format, **design_options)
    for message in loaded.warnings:
        warnings.warn(message, GuessWarning, stacklevel=2)
    return loaded.model


def _check_options(known: str | None, options: DesignOptions, conventions: Conventions) -> None:
    for name, value, choices in (
        ("format", known, readers.FORMATS),
        ("sense", conventions.sense, get_args(Sense)),
        ("off_diagonal", conventions.off_diagonal, get_args(OffDiagonal)),
    ):
        if value not in (None, *choices):
            raise InvalidRequest(name, f"must be one of {', '.join(choices)}")
    if conventions.problem is not None and not (isinstance(conventions.problem, int) and conventions.problem > 0):
        raise InvalidRequest("--problem", "must be a whole number from 1")
    for name, value in options._asdict().items():
        if value is not None and name in ("columns", "formula") and known != "csv":
            raise InvalidRequest(f"--{name}", "applies to CSV files only")
        if value is not None and known not in ("design", "csv"):
            raise InvalidRequest(f"--{name}", f"applies to design and CSV files only, and this is {known or 'maxcut'}")
    for name, value in conventions._asdict().items():
        if value is not None and (known in ("design", "csv") or (known in MODEL_FORMATS and name != "sense")):
            advice = ". For a matrix, say --format qubo" * (known == "csv")
            raise InvalidRequest(f"--{name.replace('_', '-')}", f"does not apply to {known} files{advice}")


def _load_model(path: FilePath, kind: str, sense: Sense | None) -> Loaded:
    doubts = []
    if kind == "cip":
        model = read_cip(path)
        sizes = model.getNVars(), model.getNConss()
    else:
        source = _MODEL_READERS[kind](path)
        source.sense = source.sense or sense
        model, doubts = build(path, kind, source), source.warnings
        sizes = len(source.columns), len(source.constraints) + len(source.logic) + len(source.sets)
    if sizes[0] == 0:
        raise FileFormatError(path, None, f"it holds no variables: is it really {kind.upper()}?")
    if sense not in (None, stated := model.getObjectiveSense()):
        raise InvalidRequest("--sense", f"contradicts the file, which says {stated}")
    if len(doubts) > MOST_WARNINGS:
        doubts[MOST_WARNINGS:] = [f"{len(doubts) - MOST_WARNINGS} further warnings are not shown"]
    return Loaded(
        model, f"{kind.upper()} model, {stated[:5]}ised: {sizes[0]} variables, {sizes[1]} constraints", doubts
    )
