"""MPS files, free or fixed, with the quadratic and logical sections of CPLEX, Gurobi and SCIP."""

import math
import re
from collections import defaultdict
from collections.abc import Callable

from intercut.errors import FileFormatError
from intercut.program.constraints import OrderedSet
from intercut.readers.models.algebraic import (
    INFINITY,
    AlgebraicModel,
    Constraint,
    Logic,
    add_term,
    commented_constraints,
    merged_names,
    sides,
    unbounded,
)
from intercut.readers.records import Record
from intercut.readers.text import FilePath, as_number, quoted, read_lines

_RELATIONS = {"L": "<", "G": ">", "E": "="}
_QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX")
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_VALUED_BOUNDS, _PLAIN_BOUNDS = ("UP", "LO", "FX", "LI", "UI", "SC", "SI"), ("FR", "MI", "PL", "BV")


def read_mps(path: FilePath) -> AlgebraicModel:
    lines = read_lines(path)
    try:
        return _Reader(path).read(lines, fixed=False)
    except FileFormatError as error:
        if not all(map(_fits_fixed_fields, lines)):
            raise
        try:  # Only in fixed fields can a name hold spaces.
            return _Reader(path).read(lines, fixed=True)
        except FileFormatError:
            raise error from None


def _fits_fixed_fields(line: str) -> bool:
    inside = "".join(line[start:end] for start, end in _FIXED_FIELDS)
    return not line.startswith(" ") or inside.replace(" ", "") == line.replace(" ", "")


class _Reader:
    def __init__(self, path: FilePath) -> None:
        self.path, self.model = path, AlgebraicModel()
        self.rows: dict[str, Constraint] = {}
        self.relations: dict[str, str] = {}  # Of the rows that are not free.
        self.values: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self.vectors: dict[str, str] = {}  # The name of the one vector that each section may have.
        self.objective: str | None = None
        self.marked = False
        self.repeated: dict[str, None] = {}  # Columns that are listed again after another one.
        self.strays: dict[str, dict[str, Record]] = {}
        self.bounded: dict[int, set[str]] = defaultdict(set)
        self.matrices: list[tuple[Record, dict[tuple[int, int], float]]] = []
        self.sections: dict[str, Callable[[str, Record], None]] = dict.fromkeys(("OBJSENSE", "OBJSENS"), self._sense)
        self.sections |= dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS"), self._row)
        self.sections |= dict.fromkeys(("RHS", "RANGES"), self._side) | dict.fromkeys(_QUADRATIC, self._product)
        self.sections |= {"COLUMNS": self._column, "BOUNDS": self._bound, "SOS": self._set}
        self.sections |= {"OBJNAME": self._objective_name, "INDICATORS": self._indicator, "GENCONS": self._logic}

    def read(self, lines: list[str], *, fixed: bool) -> AlgebraicModel:
        section, record = "", Record(self.path, 1, [])
        self.model.warnings += commented_constraints(lines)
        for number, line in enumerate(lines, start=1):
            if stated := re.fullmatch(r"\*\s*SENSE:\s*(\w+)\s*", line):  # PuLP says it in a comment.
                self._sense("", Record(self.path, number, [stated[1]]))
            if line.startswith("*") or not line.strip():
                continue
            record = Record(self.path, number, line.split())
            first = record.words[0].upper()
            if section == "ENDATA":
                self._ignore_the_rest(lines, record)
                break
            if not line[0].isspace() and (first == "NAME" or len(record.words) <= 2) and self._opens(first, record):
                section = first
            elif section in self.sections and (line[0].isspace() or len(record.words) > 1 or "OBJ" in section[:3]):
                fields = [line[start:end].strip() for start, end in _FIXED_FIELDS] if fixed else record.words
                self.sections[section](section, Record(self.path, number, [*filter(None, fields)]))
            else:
                raise record.error(f"{quoted(record.words[0])} is not a supported section of an MPS file")
        if section != "ENDATA":
            raise record.error("the file ends without ENDATA, so it may be truncated")
        self.model.warnings += [merged_names(list(self.repeated))] if self.repeated else []
        return self._finished()

    def _ignore_the_rest(self, lines: list[str], first: Record) -> None:
        """Unless it has a section of a model, such as a quadratic objective."""
        for number, line in enumerate(lines[first.line - 1 :], start=first.line):
            if line[:1].strip() and (word := line.split()[0].upper()) in self.sections:
                raise Record(self.path, number, []).error(f"expected nothing after ENDATA, not the section {word}")
        self.model.warnings.append(
            f"what follows ENDATA, from {quoted(first.words[0])} on line {first.line}, is ignored"
        )

    def _opens(self, section: str, record: Record) -> bool:
        if section in _QUADRATIC:
            self.matrices.append((record, {}))
        elif section.startswith("OBJ") and section in self.sections and len(record.words) == 2:
            self.sections[section](section, Record(self.path, record.line, record.words[1:]))
        elif section not in ("NAME", "LAZYCONS") and len(record.words) > 1:  # Gurobi says how lazy.
            return False
        return section in ("NAME", "ENDATA") or section in self.sections

    def _sense(self, _: str, record: Record) -> None:
        if not re.fullmatch(r"(MIN|MAX)(IMI[SZ]E|IMUM)?", word := " ".join(record.words).upper()):
            raise record.error(f"the sense must be MIN or MAX, not {quoted(word)}")
        self.model.sense = "maximize" if word.startswith("MAX") else "minimize"

    def _objective_name(self, _: str, record: Record) -> None:
        self.objective = _words(record, "name")[0]

    def _row(self, section: str, record: Record) -> None:
        kind, name = _words(record, "type name")
        if kind.upper() not in (*_RELATIONS, "N") or name in self.rows:
            raise record.error(f"expected N, L, G or E and a new name, not {quoted(f'{kind} {name}')}")
        self.rows[name] = Constraint(name, {}, -math.inf, math.inf, record.line, optional=section == "USERCUTS")
        if kind.upper() != "N":
            self.relations[name] = _RELATIONS[kind.upper()]
        elif self.objective is None:
            self.objective = name
        elif self.objective != name:
            self.model.warnings.append(f"the row {quoted(name)} is free: it is neither a constraint nor the objective")

    def _column(self, _: str, record: Record) -> None:
        if record.words[1:2] == ["'MARKER'"]:
            if record.words[2:] not in (["'INTORG'"], ["'INTEND'"]):
                raise record.error("a marker must be 'INTORG' or 'INTEND'")
            self.marked = record.words[2] == "'INTORG'"
            return
        j = self.model.number(record.words[0])
        if j < len(self.model.columns) - 1:
            self.repeated[record.words[0]] = None
        if self.marked:
            self.model.columns[j].kind = "integer"
        for name, value in self._pairs(record, record.words[1:]):
            if ((j, 1.0),) in self.rows[name].terms:
                raise record.error(f"{quoted(record.words[0])} has a second entry in the row {quoted(name)}")
            add_term(self.rows[name].terms, [(j, 1.0)], _finite(record, value))

    def _side(self, section: str, record: Record) -> None:
        named = len(record.words) % 2
        self._one_vector(section, record, record.words[0] if named else "")
        for name, value in self._pairs(record, record.words[named:]):
            if name in self.values[section] or (section == "RANGES" and name not in self.relations):
                raise record.error(f"the row {quoted(name)} cannot take this entry: it is free, or has one already")
            self.values[section][name] = value if name in self.relations else _finite(record, value)

    def _bound(self, section: str, record: Record) -> None:
        kind, *rest = record.words
        kind, value = kind.upper(), math.inf
        # Some write a value for the kinds that need none, and some write none for SC.
        if len(rest) == 3 or (len(rest) == 2 and kind in _VALUED_BOUNDS and rest[1] not in self.model.numbers):
            value = _number(record, rest.pop())
        elif len(rest) == 2 and kind in _VALUED_BOUNDS and kind != "SC":
            if rest[0] not in self.model.numbers:
                raise record.error("the bound has no value")
            value = _number(record, rest.pop())
        elif len(rest) == 1 and kind in _VALUED_BOUNDS:
            raise record.error("the bound has no value")
        if kind not in (*_VALUED_BOUNDS, *_PLAIN_BOUNDS) or len(rest) not in (1, 2):
            raise record.error("expected a bound such as 'UP name column value'")
        self._one_vector(section, record, rest[0] if len(rest) == 2 else "")
        j = self._stray(record, rest[-1], "bounds")
        column = self.model.columns[j]
        self.bounded[j].add(kind)
        if kind in ("LO", "LI", "FX", "FR", "MI"):
            column.lower = -math.inf if kind in ("FR", "MI") else value
        if kind in ("UP", "UI", "FX", "FR", "PL", "SC", "SI"):
            column.upper = math.inf if kind in ("FR", "PL") else value
        column.semi |= kind in ("SC", "SI")
        column.kind = "binary" if kind == "BV" else "integer" if kind in ("LI", "UI", "SI") else column.kind

    def _product(self, _: str, record: Record) -> None:
        *names, value = _words(record, "column column value")
        pair = (self._stray(record, names[0], "products"), self._stray(record, names[1], "products"))
        entries = self.matrices[-1][1]
        entries[pair] = entries.get(pair, 0.0) + _finite(record, _number(record, value))

    def _set(self, _: str, record: Record) -> None:
        first, sets = record.words[0], self.model.sets
        if first.upper() in ("S1", "S2") and first not in self.model.numbers:
            sets.append(OrderedSet(" ".join(record.words[1:]), int(first[1]), {}))
        elif sets and len(words := " ".join(record.words).replace(":", " ").split()) in (2, 3):
            sets[-1].weights[self._variable(record, words[-2])] = _finite(record, _number(record, words[-1]))
        else:
            raise record.error("expected 'S1 name', 'S2 name' or, after one of those, 'column weight'")

    def _indicator(self, _: str, record: Record) -> None:
        word, row, column, value = _words(record, "IF row column value")
        if word.upper() != "IF" or value not in ("0", "1") or row not in self.relations or self.rows[row].switch:
            raise record.error("expected IF, a row that has no indicator yet, a column, and 0 or 1")
        self.rows[row].switch = self._variable(record, column), int(value)

    def _logic(self, _: str, record: Record) -> None:
        logic = self.model.logic
        if len(record.words) == 2 and record.words[0] in ("AND", "OR"):
            logic.append(Logic(record.words[1], record.words[0].lower(), -1, [], record.line))
        elif len(record.words) > 1 or not logic:
            raise record.error("of the general constraints, only AND and OR are supported")
        elif logic[-1].result < 0:
            logic[-1] = logic[-1]._replace(result=self._variable(record, record.words[0]))
        else:
            logic[-1].operands.append(self._variable(record, record.words[0]))

    def _pairs(self, record: Record, words: list[str]) -> list[tuple[str, float]]:
        if not words or len(words) % 2:
            raise record.error("expected a name, and then pairs of a row and a value")
        for name in words[::2]:
            if name not in self.rows:
                raise record.error(f"the row {quoted(name)} is not in ROWS")
        return [(name, _number(record, value)) for name, value in zip(words[::2], words[1::2], strict=True)]

    def _variable(self, record: Record, name: str) -> int:
        if name not in self.model.numbers:
            raise record.error(f"the column {quoted(name)} is not in COLUMNS")
        return self.model.numbers[name]

    def _stray(self, record: Record, name: str, place: str) -> int:
        """Pyomo leaves a column out of COLUMNS if it occurs in products only. It must then have a bound as well."""
        if name not in self.model.numbers or name in self.strays:
            self.strays.setdefault(name, {}).setdefault(place, record)
        return self.model.number(name)

    def _one_vector(self, section: str, record: Record, name: str) -> None:
        if self.vectors.setdefault(section, name) != name:
            raise record.error(f"{section} has a second vector, {quoted(name)}: keep only one")

    def _finished(self) -> AlgebraicModel:
        model = self.model
        for name, places in self.strays.items():
            if len(places) == 1:
                raise next(iter(places.values())).error(f"the column {quoted(name)} is not in COLUMNS")
        for header, entries in self.matrices:
            self._add_matrix(header, entries)
        if self.objective is not None:
            if self.objective not in self.rows or self.objective in self.relations:
                raise FileFormatError(self.path, None, f"the objective {quoted(self.objective)} is not a row of type N")
            model.objective = self.rows[self.objective].terms | {(): -self.values["RHS"].get(self.objective, 0.0)}
        for name, relation in self.relations.items():
            row, side, reach = self.rows[name], self.values["RHS"].get(name, 0.0), self.values["RANGES"].get(name)
            row.lower, row.upper = sides(relation, side)
            if reach is not None:
                other = side + {"<": -abs(reach), ">": abs(reach), "=": reach}[relation]
                row.lower, row.upper = min(side, other), max(side, other)
            model.constraints.append(row)
        for j, column in enumerate(model.columns):
            if column.kind == "integer" and not self.bounded[j]:  # As CPLEX, Gurobi and SCIP take it.
                column.kind = "binary"
            if column.upper < 0 and self.bounded[j] <= {"UP", "UI"}:
                column.lower = -math.inf
                model.warnings.append(f"{quoted(column.name)} has a negative upper bound, so its lower bound is not 0")
        return model

    def _add_matrix(self, header: Record, entries: dict[tuple[int, int], float]) -> None:
        """The objective has half of x'Qx, and a constraint all of it. QUADOBJ lists one triangle, QSECTION may."""
        section, name = header.words[0].upper(), (header.words[1:] or [self.objective or ""])[0]
        if name not in self.rows or (section == "QSECTION" and name != self.objective):
            raise header.error(f"{section} needs {'a row' if section == 'QCMATRIX' else 'the objective row'}")
        off = [(i, j) for i, j in entries if i != j]
        whole = bool(off) and all(entries.get((j, i)) == entries[i, j] for i, j in off)
        if not whole and any((j, i) in entries or section in ("QMATRIX", "QCMATRIX") for i, j in off):
            raise header.error(f"{section} is not symmetric, so it is unclear how often its entries count")
        if whole and section == "QUADOBJ":
            raise header.error("QUADOBJ must list one triangle, but has both: call it QMATRIX")
        half = 1.0 if section == "QCMATRIX" else 0.5
        for (i, j), value in entries.items():
            add_term(self.rows[name].terms, [(i, 1.0), (j, 1.0)], value * (half if whole or i == j else 1.0))


def _words(record: Record, layout: str) -> list[str]:
    if len(record.words) != len(layout.split()):
        raise record.error(f"expected '{layout}', but found {len(record.words)} words")
    return record.words


def _number(record: Record, word: str) -> float:
    if re.fullmatch(r"[+-]?inf(inity)?", word, re.IGNORECASE):
        return float(word)
    if (value := as_number(word)) is None:
        raise record.error(f"expected a number, not {quoted(word)}")
    return unbounded(value)


def _finite(record: Record, value: float) -> float:
    if math.isinf(value):
        raise record.error(f"a coefficient must be below {INFINITY:.0e} in size")
    return value
