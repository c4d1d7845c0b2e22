"""Solutions that Intercut or SCIP saved."""

import json
import re
from collections.abc import Hashable

from intercut.errors import FileFormatError
from intercut.readers.text import FilePath, as_number, quoted, read_lines

_HEADING = re.compile(r"(solution status:|objective value:|=obj=|log started|#|name\s*$|endata\s*$)", re.IGNORECASE)
_ENTRY = re.compile(r"(.+?)\s+(\S+)(\s+\(obj:[^)]*\))?")


def read_solution(path: FilePath) -> dict[Hashable, float]:
    """From SCIP's solution format, or from the JSON result."""
    lines = [line.strip() for line in read_lines(path)]
    if (text := "".join(lines)).startswith("{"):
        return _from_json(path, text)
    if not text or "no solution available" in lines:
        raise FileFormatError(path, None, "it holds no solution")
    solution: dict[Hashable, float] = {}
    for number, line in enumerate(lines, start=1):
        if line and not _HEADING.match(line):
            if (entry := _ENTRY.fullmatch(line)) is None or (value := as_number(entry[2])) is None:
                raise FileFormatError(path, number, f"expected a name and a value, but found {quoted(line)}")
            if solution.setdefault(entry[1], value) != value:
                raise FileFormatError(path, number, f"{quoted(entry[1])} already has another value")
    return solution


def _from_json(path: FilePath, text: str) -> dict[Hashable, float]:
    try:
        solution = json.loads(text).get("solution")
    except (ValueError, RecursionError):
        raise FileFormatError(path, None, "its JSON is truncated or damaged") from None
    if not isinstance(solution, dict):
        raise FileFormatError(path, None, "it holds no solution")
    return solution
