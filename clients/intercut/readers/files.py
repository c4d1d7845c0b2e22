"""From a problem file of any kind to a `Problem`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, get_args

from intercut import readers
from intercut.collector import collector_paused
from intercut.errors import FileFormatError, refuse_unknown
from intercut.program.problem import Problem, Sense, precisely
from intercut.readers.design_files import DesignOptions, read_design_problem
from intercut.readers.formats import MODEL_FORMATS
from intercut.readers.models.algebraic import AlgebraicModel
from intercut.readers.models.lp import read_lp
from intercut.readers.models.mps import read_mps
from intercut.readers.models.nl import NlFile, read_nl
from intercut.readers.models.opb import read_opb
from intercut.readers.models.qplib import read_qplib
from intercut.readers.problems import OffDiagonal
from intercut.readers.programs import of_function, of_model
from intercut.readers.quadratic import Conventions, read_quadratic
from intercut.readers.text import FilePath, read_lines
from intercut_core.arrays import Floats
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
FILE_OPTIONS = ("format", *Conventions._fields, *DesignOptions._fields)


class ForScip(NamedTuple):
    """A file that only SCIP can read: an `nl` file, or the `lines` of a CIP file. The user expects this `sense`."""

    path: FilePath
    sense: Sense | None
    nl: NlFile | None
    lines: Sequence[str] = ()
    box: tuple[Floats, Floats] | None = None  # Narrower bounds on its variables, by their numbers in its program.


def file_options_of(flags: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `read_file`, as the command line and POST /solve spell them."""
    options = {name: flags.get(name) for name in FILE_OPTIONS}
    return options | {
        "columns": None if (names := flags["columns"]) is None else list(map(str.strip, names.split(",")))
    }


@collector_paused()
def read_file(
    path: FilePath,
    format: readers.Format | None = None,
    *,
    sense: Sense | None = None,
    off_diagonal: OffDiagonal | None = None,
    problem: int | None = None,
    **design_options: Any,
) -> Problem | ForScip:
    """The further keyword options are `DesignOptions`."""
    refuse_unknown(design_options, FILE_OPTIONS)
    options, conventions = DesignOptions(**design_options), Conventions(sense, off_diagonal, problem)
    known = format or readers.format_of(path)
    _check_options(known, options, conventions)
    if known in ("design", "csv"):
        return read_design_problem(path, known, options)
    if known in MODEL_FORMATS:
        return _read_model(path, known, sense)
    plain = read_quadratic(path, format, conventions)
    named = of_function(plain.function, plain.sense, plain.names)
    return replace(named, description=plain.description, warnings=plain.warnings)


def _check_options(known: str | None, options: DesignOptions, conventions: Conventions) -> None:
    for name, value, choices in (
        ("format", known, readers.FORMATS),
        ("sense", conventions.sense, get_args(Sense)),
        ("off_diagonal", conventions.off_diagonal, get_args(OffDiagonal)),
    ):
        if value not in (None, *choices):
            raise InvalidRequest(name, f"must be one of {', '.join(choices)}")
    if conventions.problem is not None and not (isinstance(conventions.problem, int) and conventions.problem > 0):
        raise InvalidRequest("--problem", "must be an integer, 1 or more")
    for name, value in options._asdict().items():
        if value is not None and name in ("columns", "formula") and known != "csv":
            raise InvalidRequest(f"--{name}", "applies to CSV files only")
        if value is not None and known not in ("design", "csv"):
            raise InvalidRequest(f"--{name}", f"applies to design and CSV files only, and this is {known or 'maxcut'}")
    for name, value in conventions._asdict().items():
        if value is not None and (known in ("design", "csv") or (known in MODEL_FORMATS and name != "sense")):
            advice = ". For a matrix, say --format qubo" * (known == "csv")
            raise InvalidRequest(f"--{name.replace('_', '-')}", f"does not apply to {known} files{advice}")


def _read_model(path: FilePath, kind: str, sense: Sense | None) -> Problem | ForScip:
    if kind not in _MODEL_READERS:
        return ForScip(path, sense, read_nl(path)) if kind == "nl" else ForScip(path, sense, None, read_lines(path))
    source = _MODEL_READERS[kind](path)
    source.kind, source.sense = kind, source.sense or sense or "minimize"
    sizes = len(source.columns), len(source.constraints) + len(source.logic) + len(source.sets)
    description = described(path, kind, sense, source.sense, *sizes)
    if len(doubts := source.warnings) > MOST_WARNINGS:
        doubts[MOST_WARNINGS:] = [f"{len(doubts) - MOST_WARNINGS} further warnings are not shown"]
    problem = precisely(partial(of_model, source, path), expanded=True)
    return replace(problem, description=description, warnings=doubts)


def described(path: FilePath, kind: str, sense: Sense | None, stated: str, variables: int, constraints: int) -> str:
    """Raises if the model is empty, or has another sense than its user expects."""
    if variables == 0:
        raise FileFormatError(path, None, f"it holds no variables: is it really {kind.upper()}?")
    if sense not in (None, stated):
        raise InvalidRequest("--sense", f"contradicts the file, which says {stated}")
    return f"{kind.upper()} model, {stated[:5]}ised: {variables} variables, {constraints} constraints"
