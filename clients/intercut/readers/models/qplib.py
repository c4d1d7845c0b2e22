"""QPLIB's own format, in which three letters say which blocks of numbers follow.

Each quadratic entry counts half, on the diagonal or off it: that reproduces the library's published solutions.
"""

import math
import re
from collections.abc import Callable, Iterator

from intercut.errors import FileFormatError
from intercut.readers.models.algebraic import INFINITY, AlgebraicModel, Column, Constraint, add_term, unbounded
from intercut.readers.problems import MAX_VARIABLES
from intercut.readers.records import Record
from intercut.readers.text import FilePath, as_number, quoted, read_lines
from intercut_core.arrays import MAX_INDEX


class _Blocks:
    """A line starts with its values. A comment may follow them, with or without a mark, unless it is all numbers."""

    def __init__(self, path: FilePath) -> None:
        lines = (
            (number, re.split(r"(?:^|\s)[#!%]", line)[0].split()) for number, line in enumerate(read_lines(path), 1)
        )
        self.records = (Record(path, number, words) for number, words in lines if words)
        self.last = Record(path, 1, [])

    def next(self, size: int, what: str) -> Record:
        if (record := next(self.records, None)) is None:
            raise self.last.error(f"the file ends before {what}, so it may be truncated")
        more = record.words[size:]
        if len(record.words) < size or (more and all(as_number(word) is not None for word in more)):
            raise record.error(f"expected {size} values for {what}, but found {len(record.words)}")
        self.last = record
        return record

    def count(self, what: str, most: int = MAX_INDEX) -> int:
        return self.next(1, f"the number of {what}").whole(0, f"the number of {what}", 0, most)

    def entries(self, what: str, *sizes: int) -> Iterator[tuple[list[int], Record]]:
        """The indices, counted from 0, and the line, whose next word is the value."""
        for _ in range(self.count(what)):
            record = self.next(len(sizes) + 1, f"one of the {what}")
            yield [record.whole(k, "an index", 1, size) - 1 for k, size in enumerate(sizes)], record

    def vector(self, what: str, size: int, read: Callable[[Record, int], float]) -> list[float]:
        values = [read(self.next(1, f"the default for {what}"), 0)] * size
        for (j,), record in self.entries(what, size):
            values[j] = read(record, 1)
        return values


def _coefficient(record: Record, position: int) -> float:
    if abs(value := record.number(position, "a coefficient")) >= INFINITY:
        raise record.error(f"a coefficient must be below {INFINITY:.0e} in size")
    return value


def _any_number(record: Record, position: int) -> float:
    """The library's own infinity is just past the largest float."""
    if not re.fullmatch(r"[+-]?(\d+\.?\d*(e[+-]?\d+)?|inf(inity)?)", word := record.words[position].lower(), re.ASCII):
        return record.number(position, "a value")
    return float(word)


def read_qplib(path: FilePath) -> AlgebraicModel:
    blocks, model = _Blocks(path), AlgebraicModel()
    blocks.last = next(blocks.records, blocks.last)  # The name.
    if not re.fullmatch(r"[LDCQ][CBMIG][NBLDCQ]", code := blocks.next(1, "the type").words[0].upper()):
        raise blocks.last.error(f"the type must be three letters such as QBN, not {quoted(code)}")
    if not re.fullmatch(r"(min|max)imi[sz]e", sense := blocks.next(1, "the sense").words[0].lower()):
        raise blocks.last.error(f"the sense must be minimize or maximize, not {quoted(sense)}")
    model.sense = "maximize" if sense.startswith("max") else "minimize"
    n, constrained = blocks.count("variables", MAX_VARIABLES), code[2] not in "NB"
    m = blocks.count("constraints", MAX_VARIABLES) if constrained else 0
    model.columns = [Column(f"x{j + 1}", "binary" if code[1] == "B" else "continuous") for j in range(n)]
    model.constraints = [Constraint(f"c{k + 1}", {}, -math.inf, math.inf, blocks.last.line) for k in range(m)]
    _read_functions(blocks, model, code)
    _read_limits(blocks, model, code)
    for what, size in (("starting values", n), *[("starting duals", m)] * constrained, ("bound duals", n)):
        blocks.vector(what, size, _any_number)
    for (j,), record in blocks.entries("variable names", n):
        model.columns[j].name = record.words[1]
    for (k,), record in blocks.entries("constraint names", m):
        model.constraints[k].name = record.words[1]
    if (extra := next(blocks.records, None)) is not None:
        raise FileFormatError(path, extra.line, f"a problem of the type {code} ends before this line")
    for j, column in enumerate(model.columns):  # A solution lists each variable by its name.
        while model.numbers.setdefault(column.name, j) != j:
            column.name += f"#{j + 1}"
    return model


def _read_functions(blocks: _Blocks, model: AlgebraicModel, code: str) -> None:
    n, m = len(model.columns), len(model.constraints)
    for (i, j), record in blocks.entries("quadratic terms", n, n) if code[0] != "L" else ():
        add_term(model.objective, [(i, 1.0), (j, 1.0)], _coefficient(record, 2) / 2)
    for j, value in enumerate(blocks.vector("linear coefficients", n, _coefficient)):
        add_term(model.objective, [(j, 1.0)], value)
    add_term(model.objective, [], _coefficient(blocks.next(1, "the objective's constant"), 0))
    for (k, i, j), record in blocks.entries("quadratic terms in constraints", m, n, n) if code[2] in "DCQ" else ():
        add_term(model.constraints[k].terms, [(i, 1.0), (j, 1.0)], _coefficient(record, 3) / 2)
    for (k, j), record in blocks.entries("linear terms in constraints", m, n) if code[2] not in "NB" else ():
        add_term(model.constraints[k].terms, [(j, 1.0)], _coefficient(record, 2))


def _read_limits(blocks: _Blocks, model: AlgebraicModel, code: str) -> None:
    if (infinity := _any_number(blocks.next(1, "the value for infinity"), 0)) <= 0:
        raise blocks.last.error("the value for infinity must be positive")

    def limit(record: Record, position: int) -> float:
        value = _any_number(record, position)
        return math.copysign(math.inf, value) if abs(value) >= infinity else unbounded(value)

    for owners, present in ((model.constraints, code[2] not in "NB"), (model.columns, code[1] != "B")):
        for side in ("lower", "upper") if present else ():
            for owner, value in zip(owners, blocks.vector(f"{side} limits", len(owners), limit), strict=True):
                setattr(owner, side, value)
    kinds = [float(code[1] == "I")] * len(model.columns)
    if code[1] in "MG":
        kinds = blocks.vector("variable types", len(kinds), lambda record, k: record.whole(k, "a type", 0, 2))
    for column, kind in zip(model.columns, kinds, strict=True):
        column.kind = "binary" if kind == 2 else "integer" if kind == 1 else column.kind
