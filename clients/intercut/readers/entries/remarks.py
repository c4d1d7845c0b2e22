"""What a QUBO file says about its problem in comments."""

import re
from typing import NamedTuple

from intercut.errors import FileFormatError
from intercut.program.problem import Sense
from intercut.readers.entries.listing import LARGEST_WEIGHT
from intercut.readers.text import FilePath, as_number, quoted

_REMARK = re.compile(
    r"\s*(?:[#%*]+|//|c\s)\s*(?:objective[ _]?|energy[ _])?(offset|constant|scale|sense|vartype|domain)"
    r"(?: term)?\s*[:=\s]\s*(\S+)\s*",
    re.IGNORECASE,
)


class Remarks(NamedTuple):
    offset: float | None = None
    sense: Sense | None = None
    spin: bool = False


def remarks_of(path: FilePath, lines: list[str]) -> Remarks:
    remarks = Remarks()
    for number, line in enumerate(lines, start=1):
        if not (found := _REMARK.fullmatch(line)):
            continue
        key, word = found[1].lower(), found[2].lower()
        value = as_number(word)
        if key in ("offset", "constant") and re.match(r"[-+.\d]", word):
            if value is None or abs(value) > LARGEST_WEIGHT or remarks.offset not in (None, value):
                raise FileFormatError(path, number, f"expected one offset, as a plain number, not {quoted(word)}")
            remarks = remarks._replace(offset=value)
        elif key == "scale" and value not in (None, 1):
            raise FileFormatError(path, number, "a scale other than 1 is not supported: multiply it into the entries")
        elif key == "sense" and word[:3] in ("min", "max"):
            remarks = remarks._replace(sense="maximize" if word.startswith("max") else "minimize")
        elif key in ("vartype", "domain") and word in ("spin", "ising"):
            remarks = remarks._replace(spin=True)
        elif key == "vartype" and word != "binary":
            raise FileFormatError(path, number, f"the vartype must be BINARY or SPIN, not {quoted(found[2])}")
    return remarks
