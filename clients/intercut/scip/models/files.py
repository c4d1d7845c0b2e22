"""From a problem file to a model: our readers and builders, or SCIP's own readers."""

import re
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pyscipopt import Model

from intercut import readers
from intercut.descriptors import STANDARD_ERROR, redirected
from intercut.errors import FileFormatError, GuessWarning, printable
from intercut.readers.problems import Sheet
from intercut.readers.text import FilePath, read_lines
from intercut.scip.models.design_files import DesignOptions, load_design
from intercut.scip.models.polynomial import maxcut_model, qubo_model
from intercut_core.errors import InvalidRequest


class Loaded(NamedTuple):
    model: Model
    description: str  # How the file was understood, for the user to check.
    warnings: Sequence[str] = ()
    sheet: Sheet | None = None  # A design's candidates.


def load(path: FilePath, format: readers.Format | None = None, **design_options: Any) -> Loaded:
    """A file with an unknown extension is taken for a graph. The keyword options are `DesignOptions`."""
    options = DesignOptions(**design_options)
    known = format or readers.format_of(path)
    if known not in (None, *readers.FORMATS):
        raise InvalidRequest("format", f"must be one of {', '.join(readers.FORMATS)}")
    for name, value in options._asdict().items():
        if value is not None and name in ("columns", "formula") and known != "csv":
            raise InvalidRequest(f"--{name}", "applies to CSV files only")
        if value is not None and known not in ("design", "csv"):
            raise InvalidRequest(f"--{name}", f"applies to design and CSV files only, and this is {known or 'maxcut'}")
    if known in ("design", "csv"):
        return Loaded(*load_design(path, known, options))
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
    loaded = load(path, format, **design_options)
    for message in loaded.warnings:
        warnings.warn(message, GuessWarning, stacklevel=2)
    return loaded.model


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
