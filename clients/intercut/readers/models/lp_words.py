"""The words and sums of LP and PIP files."""

import math
import re
from collections.abc import Iterator

from intercut.errors import FileFormatError
from intercut.readers.models.algebraic import AlgebraicModel, Sum, add_term, unbounded
from intercut.readers.models.tokens import NUMBER, Cursor, Token, scan
from intercut.readers.text import FilePath, quoted

_LETTER = r"[^\s+\-*^<>=:()\[\]]"
# An index belongs to a name if it is attached and holds no arithmetic: x[0,New-York] and x(1,-2), but not x(a-b).
_INDEX = rf"\[(?:{_LETTER}|[-():]|\[(?:{_LETTER}|-)*\])*\]|\((?:{_LETTER}|(?<=[(,_])-|\({_LETTER}*\))*\)"
_WORD = re.compile(
    rf"(?P<number>{NUMBER})|(?P<mark><->|->|::|\*\*)|(?P<relation>[<>=]=|=[<>]|[<>=])"
    rf"|(?P<name>(?i:semi-continuous\b)|(?!(?i:and|or)\()(?![./,;]){_LETTER}(?:{_LETTER}|{_INDEX})*|(?i:and|or))"
    r"|(?P<other>\S)"
)
_SPELLINGS = {
    "minimize": "minimize minimise minimum min",
    "maximize": "maximize maximise maximum max",
    "rows": "st s.t. st. s.t subject_to such_that lazy_constraints",
    "cuts": "user_cuts",
    "bounds": "bounds bound",
    "integer": "generals general gen integers integer",
    "binary": "binaries binary bin",
    "semi": "semi-continuous semis semi",
    "sets": "sos",
    "logic": "general_constraints general_constraint gencons g.c.",
    "unsupported": "pwlobj pwl scenario",
    "end": "end",
}
SECTIONS = {word.replace("_", " "): section for section, words in _SPELLINGS.items() for word in words.split()}
_FIRST_WORDS = {keyword.split()[0] for keyword in SECTIONS}
# SCIP does not know these keywords, so they may be names. They open a section only on a line of their own.
_ALONE = ("pwl", "pwlobj", "scenario", "gencons", "g.c.")


def words_of(path: FilePath, lines: list[str]) -> Cursor:
    """A keyword has the kind "section" and that section's name as its text, and `name:` has the kind "label"."""
    return Cursor(path, list(_classified(path, scan(_WORD, (line.partition("\\")[0] for line in lines)))))


def _classified(path: FilePath, tokens: list[Token]) -> Iterator[Token]:
    padded, position, section = [*tokens, *[Token("", "", 0)] * 3], 0, None
    while position < len(tokens):
        token, size = padded[position], 1
        if token.kind == "other":
            token = token._replace(kind=token.text)
        elif token.kind in ("name", "number"):
            word = token.text.lower()
            if word in _FIRST_WORDS and padded[position + 1].line == token.line:
                pair = f"{word} {padded[position + 1].text.lower()}"
                word, size = (pair, 2) if pair in SECTIONS else (word, 1)
            if word == "lazy constraints" and padded[position + 2].line == token.line != padded[position + 3].line:
                size = 3 if padded[position + 2].text in ("1", "2", "3") else 2  # Gurobi says how lazy.
            colon = padded[position + size].text == ":"
            alone = padded[position - 1].line != token.line != padded[position + size + colon].line
            opens = word in SECTIONS and (alone or word not in _ALONE)
            if opens and colon and size == 1 and not alone:  # Such as "max: x", against a row that is called max.
                opens = section is None or (section.endswith("mize") and SECTIONS[word] == "rows")
            elif opens and colon and size == 1 and section is not None:
                opens = _opens_a_section(path, tokens, position, section)
            if opens:
                section = SECTIONS[word]
                token, size = Token("section", section, token.line), size + colon
            elif colon and section != "sets":
                token, size = token._replace(kind="label"), 2
        yield token
        position += size


def _opens_a_section(path: FilePath, tokens: list[Token], position: int, section: str) -> bool:
    """For a keyword with a colon on a line of its own, which may also be the name of what follows it."""
    word, rest = tokens[position], tokens[position + 2 :]
    named = SECTIONS[word.text.lower()]
    if section.endswith("mize") and SECTIONS.get(tokens[position - 1].text.lower()) == section:
        return named == "rows"
    if section not in ("rows", "cuts") or named in ("rows", "logic"):
        return True
    keywords = [(k, SECTIONS[token.text.lower()]) for k, token in enumerate(rest) if token.text.lower() in SECTIONS]
    below = rest[: keywords[0][0]] if keywords else rest
    texts = [token.text.lower() for token in below]
    if named != "bounds":
        return not any(token.kind == "relation" for token in below)
    if ":" in texts or any(later == "bounds" for _, later in keywords):
        return False
    if "-" in texts and "free" not in texts and below[0].kind == "name":  # As a row, it would leave the bound at 0.
        advice = "drop the colon if it is a section, or else rename the row"
        raise FileFormatError(path, word.line, f"{quoted(word.text)} may be a section or a row's name: {advice}")
    return True


def read_side(words: Cursor, what: str) -> float:
    """A number, which may be infinite."""
    sign = words.sign() or 1.0
    if is_infinity(words.peek()):
        words.take()
        return sign * math.inf
    return sign * unbounded(float(words.expect("number", f"a number as {what}").text))


def is_infinity(token: Token) -> bool:
    return token.kind == "name" and token.text.lower() in ("inf", "infinity")


class Sums:
    """With `juxtaposed`, as in PIP files, "x y" is a product. Within square brackets it always is."""

    def __init__(self, words: Cursor, model: AlgebraicModel, *, juxtaposed: bool) -> None:
        self.words, self.model, self.juxtaposed = words, model, juxtaposed
        self.first_lines: dict[str, int] = {}

    def variable(self) -> int:
        if is_infinity(self.words.peek()) or self.words.peek().text.lower() == "nan":
            raise self.words.unexpected("a variable or a finite number")
        token = self.words.expect("name", "a variable")
        self.first_lines.setdefault(token.text, token.line)
        return self.model.number(token.text)

    def read(self, *, objective: bool = False, inner: bool = False) -> Sum:
        total: Sum = {}
        words, start = self.words, self.words.position
        while True:
            first, sign = words.position == start, words.sign()
            # Some writers put no sign before the quadratic part.
            bracket = not inner and words.peek().kind == "[" and words.peek(-1).kind != "number"
            if sign is None and not bracket and not (first and words.peek().kind in ("number", "name", "[", "(")):
                return total
            if not inner and words.skip("["):
                self._bracket(total, sign or 1.0, objective)
            else:
                self._term(total, sign or 1.0, juxtaposed=self.juxtaposed or inner)

    def _bracket(self, total: Sum, sign: float, objective: bool) -> None:
        words, terms = self.words, self.read(inner=True)
        line = words.expect("]", "'+', '-' or ']'").line
        if words.skip("/"):
            if not (divisor := words.coefficient()):
                raise words.error("a division by 0", line)
            sign /= divisor
        elif objective:
            raise words.error("']' in the objective must be followed by '/ 2' (or by '/ 1' if nothing is halved)", line)
        for powers, coefficient in terms.items():
            total[powers] = total.get(powers, 0.0) + sign * coefficient

    def _term(self, total: Sum, coefficient: float, *, juxtaposed: bool) -> None:
        words, factors = self.words, []
        more = True
        if words.peek().kind == "number":
            coefficient *= words.coefficient()
            more = words.skip("*") or words.peek().kind == "name"
            if not more and words.peek().kind == "section" and words.on_same_line:
                raise words.error("a variable must not have the name of a section")
        while more:
            j, exponent = self.variable(), 1.0
            if words.skip("^") or words.skip("**"):
                exponent = words.coefficient()
            factors.append((j, exponent))
            more = words.skip("*") or (juxtaposed and words.peek().kind == "name")
        add_term(total, factors, coefficient)
