"""SCIP reads AMPL's .nl files, but not strictly: one may end after any segment. So the segments are counted here."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from intercut.errors import FileFormatError
from intercut.readers.text import FilePath, as_number, lines_of, read_bytes

HEADER_LINES = 10
LEAST = 1e-20  # SCIP reads no smaller coefficient.


class NlFile(NamedTuple):
    data: bytes  # As SCIP wants it.
    options: list[int]  # For the .sol file to repeat.
    variables: int
    constraints: int
    names: list[tuple[str, bytes]]  # The .col and .row files beside it, if there are any, by extension.
    tiny: frozenset[int] = frozenset()  # The variables whose cost is that small.
    initial: tuple[tuple[int, float], ...] = ()  # Variables and their initial values, in a text file.

    @property
    def operations(self) -> int:
        """At least as many as its expressions have, and so at least their depth."""
        return self.data.count(b"o")


def read_nl(path: FilePath) -> NlFile:
    data = read_bytes(path)
    binary = data.startswith(b"b")
    lines = data.decode("latin-1").split("\n", HEADER_LINES) if binary else lines_of(path, data)
    lines = [line.strip() for line in lines if line.strip()]
    beside = [Path(path).with_suffix(suffix) for suffix in (".col", ".row")]
    names = [(own.suffix, read_bytes(own)) for own in beside if own.is_file()]
    try:
        if len(lines) < HEADER_LINES or not re.match(r"[gb]\d", lines[0]):
            raise ValueError
        count, *options = lines[0][1:].partition("#")[0].split()
        header = [list(map(int, line.partition("#")[0].split())) for line in lines[1:HEADER_LINES]]
        (variables, constraints, objectives, *_), (in_rows, in_objectives, *_) = header[0], header[6]
        sizes = NlFile(data, list(map(int, options[: int(count)])), variables, constraints, names)
    except ValueError:
        raise FileFormatError(path, 1, "it does not start with the header of an AMPL .nl file") from None
    if objectives > 1:
        raise FileFormatError(path, 2, f"it has {objectives} objectives, but only one is supported")
    if binary:
        return sizes
    found, segment, tiny, initial = Counter[str](), "", set(), []
    found["J"] = _unlisted_entries(lines[HEADER_LINES:])
    for line in lines[HEADER_LINES:]:
        segment = line[0] if line[0].isalpha() else segment
        if segment == "G" and (cost := re.match(r"(\d+)\s+-?([\d.]+[eE]-\d+)", line)) and 0 < float(cost[2]) <= LEAST:
            tiny.add(int(cost[1]))
        if segment == "x" and (given := re.match(r"(\d+)\s+(\S+)", line)) and (x := as_number(given[2])) is not None:
            initial.append((int(given[1]), x))
        entries = re.match(r"[JG]\d+\s+(\d+)", line)
        found[line[0]] += 1 if entries is None else int(entries[1])
    wanted = {
        "C": constraints,
        "O": objectives,
        "J": in_rows,
        "G": in_objectives,
        "b": min(variables, 1),
        "r": min(constraints, 1),
    }
    if any(found[segment] < count for segment, count in wanted.items()):
        raise FileFormatError(path, None, "it holds less than its header says, so it may be truncated")
    text = "".join(f"{line}\n" for line in lines)
    return sizes._replace(data=text.encode(), tiny=frozenset(tiny), initial=tuple(initial))


def _unlisted_entries(lines: list[str]) -> int:
    """SCIP's header counts the variables of a nonlinear constraint, but it writes no J segment for that constraint.

    Its files start with the bounds, and have no k segment, which other writers put before their first J.
    """
    if not lines or lines[0][0] != "b" or any(line[0] == "k" for line in lines):
        return 0
    entries, segment = set(), ""
    for line in lines:
        segment = line if line[0] in "COJG" else segment
        if line[0] == "v" and segment.startswith("C"):
            entries.add((segment, line.split()[0]))
    return len(entries)
