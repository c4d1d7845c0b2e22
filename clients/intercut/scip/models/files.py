"""From a problem file to a model: our readers and builders, or SCIP's own readers."""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pyscipopt import Model

from intercut import readers
from intercut.descriptors import STANDARD_ERROR, redirected
from intercut.errors import FileFormatError, printable
from intercut.readers.text import FilePath, read_lines
from intercut.scip.models.design import Formulation, design_model
from intercut.scip.models.polynomial import maxcut_model, qubo_model
from intercut_core.errors import InvalidRequest
from intercut_core.functions import LogDet


class Loaded(NamedTuple):
    model: Model
    description: str  # How the file was understood, for the user to check.


def load(
    path: FilePath,
    format: readers.Format | None = None,
    *,
    formulation: Formulation | None = None,
    choose: int | None = None,
    epsilon: float | None = None,
    prior: FilePath | None = None,
    columns: Sequence[str] | None = None,
) -> Loaded:
    """A file with an unknown extension is taken for a graph. The keyword options are for designs."""
    known = format or readers.format_of(path)
    if known not in (None, *readers.FORMATS):
        raise InvalidRequest("format", f"must be one of {', '.join(readers.FORMATS)}")
    if columns is not None and known != "csv":
        raise InvalidRequest("--columns", "applies to CSV files only")
    if known in ("design", "csv"):
        design = _read_design(path, known, choose, epsilon, prior, columns)
        function, used = (
            design.function,
            f" (columns used: {', '.join(design.columns)})" if design.columns else "",
        )
        model = design_model(function, design.choose, formulation=formulation or "compact")
        return Loaded(
            model,
            f"D-optimal design: choose {design.choose} of {function.n} rows of {function.m} numbers{used}",
        )
    for name, value in (
        ("formulation", formulation),
        ("choose", choose),
        ("epsilon", epsilon),
        ("prior", prior),
    ):
        if value is not None:
            raise InvalidRequest(f"--{name}", f"applies to design and CSV files only, and this is {known or 'maxcut'}")
    if known == "qubo":
        model = qubo_model(readers.read_qubo(path))
        return Loaded(model, f"QUBO, minimised: {len(model.x)} variables, {len(model.products)} products")
    if known is None or known == "maxcut":
        graph = readers.read_maxcut(path, loops=known is not None)
        return Loaded(maxcut_model(graph), f"max cut: {graph.n} vertices, {len(graph.edges)} edges")
    model = _read_with_scip(path, known)
    return Loaded(model, f"{known.upper()} model: {model.getNVars()} variables, {model.getNConss()} constraints")


def read_model(path: FilePath, format: readers.Format | None = None, **design_options: Any) -> Model:
    """A model ready for `attach`, from any file that `intercut solve` takes."""
    return load(path, format, **design_options).model


def _read_design(
    path: FilePath,
    kind: str | None,
    choose: int | None,
    epsilon: float | None,
    prior_path: FilePath | None,
    columns: Sequence[str] | None,
) -> readers.Design:
    if epsilon is not None and prior_path is not None:
        raise InvalidRequest("--prior", "takes the place of --epsilon: give only one")
    prior = None if prior_path is None else readers.read_prior(prior_path)
    try:
        if kind == "csv":
            if choose is None:
                raise InvalidRequest("--choose", "is required for a CSV file: how many rows to choose")
            return readers.read_candidates(path, choose=choose, epsilon=epsilon, prior=prior, columns=columns)
        design = readers.read_design(path)
        if epsilon is not None or prior is not None:
            design = design._replace(function=LogDet(design.function.columns, epsilon, prior))
    except InvalidRequest as error:
        if error.field == "function.prior" and prior_path is not None:
            raise FileFormatError(prior_path, None, f"the prior {error.rule}") from None
        raise
    return design if choose is None else design._replace(choose=choose)


def _read_with_scip(path: FilePath, kind: str) -> Model:
    """SCIP reads a clean copy, since it knows nothing of byte-order marks or UTF-16, and accepts a cut-off file."""
    lines = read_lines(path)
    _require_complete(path, kind, lines)
    model = Model()
    model.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        copy, log = Path(folder, f"model.{kind}"), Path(folder, "errors")
        copy.write_text("\n".join(lines) + "\n", encoding="utf-8")
        try:
            with log.open("wb") as errors, redirected(STANDARD_ERROR, to=errors.fileno()):
                model.readProblem(str(copy))
        except Exception as error:  # PySCIPOpt raises plain Exception for most of SCIP's return codes.
            raise _scip_error(path, log.read_text(errors="replace") or str(error)) from None
    if model.getNVars() == 0:
        raise FileFormatError(path, None, f"it holds no variables: is it really {kind.upper()}?")
    model.hideOutput(False)
    return model


def _require_complete(path: FilePath, kind: str, lines: list[str]) -> None:
    statements = [re.split(r"^\s*\*" if kind == "opb" else r"\\", line, maxsplit=1)[0].strip() for line in lines]
    last = max((number for number, text in enumerate(statements, start=1) if text), default=1)
    if kind != "opb":
        if not any(text.lower().split()[-1:] == ["end"] for text in statements):
            raise FileFormatError(path, last, "the file ends without 'End', so it may be truncated")
    elif not statements[last - 1].endswith(";"):
        raise FileFormatError(path, last, "the last statement has no ';', so the file may be truncated")
    elif announced := re.search(r"#constraint=\s*(\d{1,9})\b", lines[0]):
        found = sum("=" in statement for statement in " ".join(statements).split(";"))
        if found < int(announced[1]):
            raise FileFormatError(
                path,
                last,
                f"the file ends after {found} of the {announced[1]} constraints that line 1 announces",
            )


def _scip_error(path: FilePath, log: str) -> FileFormatError:
    message = re.sub(r"^\[.*?\] ERROR: ", "", log.strip().splitlines()[0])
    place = re.search(r"line (\d+):? ?(.*)", message)
    cause = printable((place[2] if place else message)[:200])
    return FileFormatError(path, int(place[1]) if place else None, cause.strip() or "syntax error")
