"""LP files as CPLEX, Gurobi, JuMP, Pyomo, PuLP and SCIP write them, and PIP files, which add polynomials."""

import math
import re
from collections import Counter
from difflib import get_close_matches

from intercut.program.constraints import OrderedSet
from intercut.readers.models import lp_plain
from intercut.readers.models.algebraic import (
    AlgebraicModel,
    Constraint,
    Logic,
    Sum,
    commented_constraints,
    merged_names,
    sides,
)
from intercut.readers.models.lp_sums import Sums, is_infinity, read_side
from intercut.readers.models.lp_words import SECTIONS, Words
from intercut.readers.text import FilePath, quoted, read_lines

_MIRRORED = str.maketrans("<>", "><")


def read_lp(path: FilePath, *, pip: bool = False) -> AlgebraicModel:
    return _Reader(path, pip).read()


class _Reader:
    def __init__(self, path: FilePath, pip: bool) -> None:
        lines = read_lines(path)
        self.words, self.model = Words(path, lines), AlgebraicModel(warnings=commented_constraints(lines))
        self.sums = Sums(self.words, self.model, juxtaposed=pip)
        self.only_declared: list[str] = []
        self.declarations = Counter[tuple[int, str]]()  # How often each section lists each variable.

    def read(self) -> AlgebraicModel:
        words = self.words
        header = words.expect("section", "'Minimize' or 'Maximize'")
        while header.text != "end":
            if header.text in ("minimize", "maximize"):
                if self.model.sense is not None:
                    raise words.error("there is a second objective", header.line)
                self.model.sense = "minimize" if header.text == "minimize" else "maximize"
                self._objective()
            elif header.text == "unsupported":
                raise words.error("piecewise linear functions and scenarios are not supported", header.line)
            self._plain_statements(header.text)
            while words.peek().kind not in ("section", "nothing"):
                self._statement(header.text)
                self._plain_statements(header.text)
            if words.peek().kind == "nothing":
                raise words.error("the file ends without 'End', so it may be truncated")
            header = words.take()
        words.expect("nothing", "nothing after 'End'")
        self._check_names()
        return self.model

    def _objective(self) -> None:
        words = self.words
        if [words.peek(k).text.lower() for k in range(3)] == ["multi", "-", "objectives"]:
            raise words.error("several objectives are not supported")
        words.skip("label")
        self.model.objective = self.sums.read(objective=True)
        if words.peek().kind == ";" or words.peek(-1).text.endswith(";"):
            raise words.error(
                "';' suggests lp_solve's own format, which is not supported: save the model as MPS", words.peek(-1).line
            )
        if words.peek().kind not in ("section", "nothing"):
            raise words.unexpected("'+', '-' or a section such as 'Subject To'")

    def _plain_statements(self, section: str) -> None:
        words, model = self.words, self.model
        while section in ("rows", "cuts") and (row := words.take_match(lp_plain.ROW)):
            self.sums.add_plain(terms := Sum(), row[2])
            line, ends = words.peek(-1).line - row[0].lstrip().count("\n"), sides(row[3], float(row[4]))
            model.constraints.append(Constraint(row[1] or "", terms, *ends, line, None, section == "cuts"))
        while section == "bounds" and (bound := words.take_match(lp_plain.BOUND)):
            statements = [(">", bound[1])] * bool(bound[1]) + [(bound[3], bound[4])]
            self._set_bounds(model.number(bound[2]), [(relation, float(side)) for relation, side in statements])
        while section in ("binary", "integer", "semi") and (names := words.take_match(lp_plain.NAMES)):
            lines = names[0].split("\n")
            for line, text in enumerate(lines, words.peek(-1).line - len(lines) + 1):
                for name in text.split():
                    if name not in model.numbers:
                        self.only_declared.append(name)
                        self.sums.first_lines[name] = line
                    self._declare(model.number(name), section)

    def _statement(self, section: str) -> None:
        if section in ("rows", "cuts"):
            self._row(optional=section == "cuts")
        elif section == "bounds":
            self._bound()
        elif section == "sets":
            self._set()
        elif section == "logic":
            self._logic(self._label())
        else:
            self._declaration(section)

    def _label(self) -> str:
        return self.words.take().text if self.words.peek().kind == "label" else ""

    def _row(self, *, optional: bool) -> None:
        words, line = self.words, self.words.peek().line
        name, switch = self._label(), None
        beside = words.on_same_line
        if words.peek(1).text == "=" and words.peek(2).kind == "name" and words.peek(3).kind == "(":
            self._logic(name)
            return
        if words.peek(1).text == "=" and words.peek(2).text in ("0", "1") and words.peek(3).kind == "->":
            switch = self.sums.variable(), int(words.peek(1).text)
            for _ in range(3):
                words.take()
        terms, lower, upper = self._relation()
        if words.peek().kind == "<->":
            raise words.error("equivalences are not supported: write one indicator with '->' for each value")
        if words.on_same_line and words.peek().kind not in ("label", "section"):
            raise words.unexpected("one number as the right hand side, and then a new line")
        if SECTIONS.get(name.lower()) == "bounds" and beside and len(terms) == 1:
            raise words.error(
                f"{quoted(name)} may be a section or a constraint's name: give it a line of its own", line
            )
        constant = terms.pop((), 0.0)
        self.model.constraints.append(
            Constraint(name, terms, lower - constant, upper - constant, line, switch, optional)
        )

    def _relation(self) -> tuple[Sum, float, float]:
        """Of "sum <= number", "number <= sum" or "number <= sum <= number"."""
        words, lower, upper, left = self.words, -math.inf, math.inf, None
        if self._starts_with_side():
            value, left = read_side(words, "a side"), words.take().text
            lower, upper = sides(left.translate(_MIRRORED), value)
        terms = self.sums.read()
        if left is None or words.peek().kind == "relation":
            right = words.expect("relation", "'+', '-', '<=', '>=' or '='").text
            if left is not None and not any(mark in left and mark in right for mark in "<>"):
                raise words.error("both relations of a range must be '<=', or both '>='")
            least, most = sides(right, read_side(words, "the right hand side"))
            lower, upper = max(lower, least), min(upper, most)
        return terms, lower, upper

    def _starts_with_side(self) -> bool:
        words = self.words
        signed = words.peek().kind in ("+", "-")
        return words.peek(signed + 1).kind == "relation" and (
            words.peek(signed).kind == "number" or is_infinity(words.peek(signed))
        )

    def _bound(self) -> None:
        words, statements = self.words, []
        if self._starts_with_side():
            value = read_side(words, "a bound")
            statements.append((words.take().text.translate(_MIRRORED), value))
        elif words.peek().kind != "name":
            raise words.unexpected("a bound such as '0 <= x <= 1'")
        column = self.model.columns[j := self.sums.variable()]
        if words.peek().kind == "relation":
            statements.append((words.take().text, read_side(words, "a bound")))
        elif not statements:
            if words.peek().text.lower() != "free":
                raise words.error(
                    f"{quoted(column.name)} is not a section, and no bound follows it", words.peek(-1).line
                )
            words.take()
            statements = [(">", -math.inf), ("<", math.inf)]
        self._set_bounds(j, statements)

    def _set_bounds(self, j: int, statements: list[tuple[str, float]]) -> None:
        column = self.model.columns[j]
        for relation, value in statements:
            column.lower = column.lower if "<" in relation else value
            column.upper = column.upper if ">" in relation else value

    def _declaration(self, section: str) -> None:
        name = self.words.peek().text
        if name not in self.model.numbers:
            self.only_declared.append(name)
        self._declare(self.sums.variable(), section)

    def _declare(self, j: int, section: str) -> None:
        column = self.model.columns[j]
        self.declarations[j, section] += 1
        if section == "semi":
            column.semi = True
        elif column.kind != "binary":
            column.kind = "binary" if section == "binary" else "integer"

    def _set(self) -> None:
        words, name, weights = self.words, "", {}
        if words.peek(1).kind == ":":
            name = words.take().text
            words.take()
        if words.peek().text.upper() not in ("S1", "S2") or words.peek(1).kind != "::":
            raise words.unexpected("'S1::' or 'S2::'")
        size = int(words.take().text[1])
        words.take()
        while words.peek(1).kind == ":" and words.peek(2).kind in ("number", "+", "-"):
            j = self.sums.variable()
            words.take()
            weights[j] = (words.sign() or 1.0) * words.coefficient()
        self.model.sets.append(OrderedSet(name, size, weights))

    def _logic(self, name: str) -> None:
        words, line = self.words, self.words.peek().line
        result = self.sums.variable()
        if words.take().text != "=" or (operation := words.take().text.lower()) not in ("and", "or"):
            raise words.error("of the general constraints, only 'r = AND ( x , y )' and OR are supported", line)
        words.expect("(", "'('")
        operands = []
        while words.peek().kind in ("name", ","):
            # A comma that touches a name was read as part of it.
            for operand in filter(None, re.split(r",(?![^(\[]*[)\]])", words.take().text)):
                self.sums.first_lines.setdefault(operand, line)
                operands.append(self.model.number(operand))
        words.expect(")", "a variable or ')'")
        self.model.logic.append(Logic(name, operation, result, operands, line))

    def _check_names(self) -> None:
        """Much may stand in a name, so a slip of the pen can pass for a new variable."""
        known, lines, unused = self.model.numbers, self.sums.first_lines, set(self.only_declared)
        for name in filter(re.compile("[/,;]").search, known):
            parts = re.split(r"[/,;]", re.sub(r"[(\[].*[)\]]", "", name))
            divided = re.fullmatch(r"[^(\[]+/[\d.]+", name)
            if len(parts) > 1 and (divided or not parts[-1] or any(part in known for part in parts)):
                raise self.words.error(
                    f"{quoted(name)} is not a valid name: '/', ',' and ';' have no meaning here", lines[name]
                )
        folded = {name.lower(): name for name in known if name not in unused} if unused else {}
        for name in self.only_declared:
            like = get_close_matches(name.lower(), SECTIONS, 1, 0.8) if sum(map(str.isdigit, name)) < 3 else []
            if meant := [*like, *filter(None, [folded.get(name.lower())])]:
                cause = f"{quoted(name)} occurs in no constraint and not in the objective: is it {quoted(meant[0])}?"
                raise self.words.error(cause, lines[name])
        if repeated := [j for (j, _), count in self.declarations.items() if count > 1]:
            self.model.warnings.append(merged_names([self.model.columns[j].name for j in repeated]))
        if unused:
            name = self.only_declared[0]
            self.model.warnings.append(
                f"{len(unused)} declared variables occur in no constraint and not in the objective, "
                f"such as {quoted(name)} on line {lines[name]}"
            )
