"""SCIP's own CIP files. Only SCIP can read all their kinds of constraint, but it skips what it does not expect.

So each line must first have the shape that SCIP writes. For the rarer kinds, SCIP must write the same variables back.
"""

import re
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pyscipopt import Model

from intercut.descriptors import STANDARD_ERROR, redirected
from intercut.errors import FileFormatError, printable
from intercut.readers.models.tokens import NUMBER
from intercut.readers.text import FilePath, quoted

_VALUE = rf"[+-]?(?:{NUMBER}|inf(?:inity)?)"
_NAME = r"<[^<>=][^>]*>"
_TERM = rf"(?:{NUMBER}\s*\*?\s*)?{_NAME}(?:\[[A-Z]\])?\s*"
_END = rf"(?:(?:[<>=]=)\s*{_VALUE}|\[free\])\s*"
_LINEAR = re.compile(rf"(?:{_VALUE}\s*<=\s*)?(?:0\s*|[+-]?\s*{_TERM}(?:[+-]\s*{_TERM})*+){_END}")
_CONSTRAINT = re.compile(r"\[(\w+)\]\s*<[^>]*>\s*:\s*(.*);", re.DOTALL)
_VARIABLE = rf"\[(?:binary|integer|implicit|continuous)\]\s*{_NAME}:\s*obj={_VALUE},.*"
_SHAPES = {
    "STATISTICS": re.compile(r"(?:Problem name|Variables|Constraints)\s*:.*"),
    "OBJECTIVE": re.compile(rf"Sense\s*:\s*(?:min|max)imi[sz]e|(?:Offset|Scale)\s*:\s*{_VALUE}"),
    "VARIABLES": re.compile(_VARIABLE),
    "FIXED": re.compile(_VARIABLE),
}


def read_cip(path: FilePath, lines: Sequence[str]) -> Model:
    others = _checked(path, lines)
    model = Model()
    model.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "model.cip")
        # SCIP knows nothing of byte-order marks or UTF-16, and needs its keywords at the start of a line.
        copy.write_text("".join(f"{line.strip()}\n" for line in lines), encoding="utf-8")
        with errors_of_scip(path, copy):
            read_in_full(model, copy)
            if others:
                model.writeProblem(str(copy), verbose=False)
        written = Counter(map(_variables, copy.read_text(errors="replace").splitlines() if others else ()))
    for number, line in others:
        written[_variables(line)] -= 1
        if written[_variables(line)] < 0:
            raise FileFormatError(path, number, "SCIP does not read all of this constraint")
    model.hideOutput(False)
    return model


def read_in_full(model: Model, path: Path) -> None:
    """SCIP would drop a linear coefficient below its epsilon of 1e-9."""
    model.setParam("numerics/epsilon", 1e-20)
    model.readProblem(str(path))
    model.resetParam("numerics/epsilon")


def _variables(line: str) -> frozenset[str]:
    return frozenset(re.findall(_NAME, line.partition(">:")[2]))


def _checked(path: FilePath, lines: Sequence[str]) -> list[tuple[int, str]]:
    """Returns the constraints of the kinds whose shape is not known here."""
    section, others, last = "", [], 1
    for number, line in enumerate(map(str.strip, lines), start=1):
        if not line or line.startswith("#"):
            continue
        last, found = number, _CONSTRAINT.fullmatch(line) if section == "CONSTRAINTS" else None
        if line in (*_SHAPES, "CONSTRAINTS", "END") and section != "END":
            section, sound = line, True
        elif found is None:
            sound = section in _SHAPES and _SHAPES[section].fullmatch(line) is not None
        elif found[1] == "linear":
            sound = _LINEAR.fullmatch(found[2]) is not None
        elif found[1] == "nonlinear":
            sound = re.search(rf"{_END}$", found[2]) is not None
        else:
            sound = True
            others.append((number, line))
        if not sound:
            raise FileFormatError(path, number, f"{quoted(line)} is not what a CIP file has in this place")
    if section != "END":
        raise FileFormatError(path, last, "the file ends without END, so it may be truncated")
    return others


@contextmanager
def errors_of_scip(path: FilePath, copy: Path) -> Iterator[None]:
    """While SCIP reads a temporary `copy` of the file."""
    log = copy.with_name("errors")
    try:
        with log.open("wb") as errors, redirected(STANDARD_ERROR, to=errors.fileno()):
            yield
    except Exception as error:  # PySCIPOpt raises plain Exception for most of SCIP's return codes.
        raise _scip_error(path, (log.read_text(errors="replace") or str(error)).replace(f"{copy}:", "line ")) from None


def _scip_error(path: FilePath, log: str) -> FileFormatError:
    cause = printable(re.sub(r"^\[.*?\] ERROR: ", "", log.strip().splitlines()[0])[:200])
    place = re.search(r"line:? (\d+)", log)
    return FileFormatError(path, int(place[1]) if place else None, cause.strip() or "syntax error")
