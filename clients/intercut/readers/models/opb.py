"""The pseudo-Boolean competitions' OPB files, and their WBO files with soft constraints."""

import math
import re
from collections.abc import Iterator

from intercut.errors import FileFormatError
from intercut.readers.models.algebraic import (
    AlgebraicModel,
    Column,
    Constraint,
    Sum,
    add_term,
    commented_constraints,
    sides,
)
from intercut.readers.models.tokens import NUMBER, Cursor, scan
from intercut.readers.text import FilePath, as_number, quoted, read_lines

_WORD = re.compile(
    rf"(?P<number>{NUMBER})|(?P<relation>[<>=]?=)|(?P<label>(?i:min|max|soft)[a-zA-Z]*\s*:|@\w+)"
    r"|(?P<name>[^\W\d](?:[\w#.$]|\[[\w,]*\]|\([\w,]+\))*)|(?P<mark>\S)"
)
_COMMENT = re.compile(r"(?:^|(?<=;))\s*\*.*")
_SENSES = {"min": "minimize", "minimize": "minimize", "minimise": "minimize"}
_SENSES |= {"max": "maximize", "maximize": "maximize", "maximise": "maximize"}
EXACT = 2**53  # Whole numbers up to this are floats too.


def read_opb(path: FilePath) -> AlgebraicModel:
    lines = read_lines(path)
    reader = _Reader(Cursor(path, scan(_WORD, (_COMMENT.sub("", line) for line in lines))))
    model, found = reader.read()
    model.warnings += commented_constraints(lines)
    first = next((line for line in lines if line.strip()), "")
    if (announced := re.search(r"#constraint=\s*(\d{1,9})\b", first)) and found < int(announced[1]):
        raise reader.words.error(f"the file ends after {found} of the {announced[1]} constraints that it announces")
    # SCIP writes whole coefficients to minimise, and says in comments how to get the objective back.
    stated = dict(_stated(path, lines))
    add_term(model.objective, [], stated.get("offset", 0.0))
    if (scale := stated.get("scale", 1.0)) != 1:
        model.objective = {powers: scale * value for powers, value in model.objective.items()}
        if scale < 0:
            model.sense = "minimize" if model.sense == "maximize" else "maximize"
    return model


def _stated(path: FilePath, lines: list[str]) -> Iterator[tuple[str, float]]:
    for number, line in enumerate(lines, start=1):
        if found := re.fullmatch(r"\s*\*\s*Obj\. (scale|offset)\s*:(.*)", line):
            if (value := as_number(found[2].strip())) is None:
                raise FileFormatError(path, number, f"the {found[1]} must be a number, not {quoted(found[2].strip())}")
            yield found[1], value


class _Reader:
    def __init__(self, words: Cursor) -> None:
        self.words, self.model = words, AlgebraicModel()
        self.top: float | None = None  # In a WBO file, the cost must stay below it.

    def read(self) -> tuple[AlgebraicModel, int]:
        """With the number of the file's constraints."""
        words, count = self.words, 0
        while words.peek().kind != "nothing":
            if words.peek().kind == "label" and not words.peek().text.startswith("@"):
                self._objective()
            elif words.peek().kind != ";":
                self._constraint()
                count += 1
            words.expect(";", "';'")
        if self.top is not None and math.isfinite(self.top):
            # The weights are whole numbers.
            self.model.constraints.append(Constraint("top", dict(self.model.objective), -math.inf, self.top - 1, 1))
        return self.model, count

    def _objective(self) -> None:
        words, word = self.words, self.words.peek().text.rstrip(": \t").lower()
        if self.model.sense is not None:
            raise words.error("there is a second objective")
        if word != "soft" and word not in _SENSES:
            raise words.unexpected("'min:', 'max:' or 'soft:'")
        words.take()
        self.model.sense = "maximize" if _SENSES.get(word) == "maximize" else "minimize"
        if word == "soft":
            self.top = math.inf if words.peek().kind == ";" else self._weight()
        else:
            self.model.objective = self._sum()

    def _constraint(self) -> None:
        words, line, weight = self.words, self.words.peek().line, None
        name = words.take().text[1:] if words.peek().kind == "label" else ""
        if words.skip("["):
            if self.top is None:
                raise words.error("a soft constraint needs the line 'soft: ;' before it")
            weight = self._weight()
            words.expect("]", "']'")
        terms = self._sum()
        relation = words.expect("relation", "a term, '>=', '<=' or '='").text
        sign = words.sign() or 1.0
        if words.peek().kind != "number":
            raise words.unexpected("a number as the right hand side")
        lower, upper = sides(relation, sign * self._number() - terms.pop((), 0.0))
        if weight is None:
            self.model.constraints.append(Constraint(name, terms, lower, upper, line))
        else:
            self._soften(Constraint(name, terms, lower, upper, line), weight)

    def _soften(self, row: Constraint, weight: float) -> None:
        """A new variable pays the weight, and moves each side as far as the terms can reach."""
        broken = ((len(self.model.columns), 1.0),)
        self.model.columns.append(Column(f"broken_{row.line}", "binary", added=True))
        self.model.objective[broken] = weight
        least, most = (sum(pick(value, 0.0) for value in row.terms.values()) for pick in (min, max))
        if row.lower > least:
            terms = row.terms | {broken: row.lower - least}
            self.model.constraints.append(Constraint(row.name, terms, row.lower, math.inf, row.line))
        if row.upper < most:
            terms = row.terms | {broken: row.upper - most}
            self.model.constraints.append(Constraint(row.name, terms, -math.inf, row.upper, row.line))

    def _sum(self) -> Sum:
        words, total = self.words, Sum()
        while (sign := words.sign()) is not None or words.peek().kind in ("number", "name", "~"):
            coefficient, factors, more = sign or 1.0, [], True
            if words.peek().kind == "number":
                coefficient *= self._number()
                more = self._times() or words.peek().kind in ("name", "~")
                if not more and words.peek().kind == "number":
                    raise words.unexpected("a variable or a sign")
            while more:
                factors.append((self._literal(), 1.0))
                more = self._times() or words.peek().kind in ("name", "~")
            add_term(total, list(dict.fromkeys(factors)), coefficient)
        return total

    def _times(self) -> bool:
        """A star inside a statement is a product only before what is surely a variable, since it may be a comment."""
        if not self.words.skip("*"):
            return False
        name = self.words.peek(self.words.peek().kind == "~").text
        if name not in self.model.numbers and not re.fullmatch(r"[a-zA-Z]_?\d+", name):
            raise self.words.error("'*' may be a product or a comment here: leave it out, or put the comment after ';'")
        return True

    def _literal(self) -> int:
        negated = self.words.skip("~")
        j = self.model.number(self.words.expect("name", "a variable").text)
        self.model.columns[j].kind = "binary"
        return ~j if negated else j

    def _number(self) -> float:
        text = self.words.peek().text
        if text.isdecimal() and (len(text.lstrip("0")) > 16 or int(text.lstrip("0") or 0) > EXACT):
            raise self.words.error(f"{quoted(text)} is beyond 2^53, so it cannot be held exactly")
        return self.words.coefficient()

    def _weight(self) -> float:
        self.words.skip("+")
        if not self.words.peek().text.isdecimal():
            raise self.words.unexpected("an integer as the cost")
        return self._number()
