"""A file's words, with their lines, and a cursor over them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from intercut.errors import FileFormatError
from intercut.readers.models.algebraic import INFINITY
from intercut.readers.text import FilePath, quoted

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_TYPESET = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{LESS-THAN OR EQUAL TO}": "<=", "\N{GREATER-THAN OR EQUAL TO}": ">="}
)


class Token(NamedTuple):
    """A mark's `kind` is its own text."""

    kind: str
    text: str
    line: int


def plain_marks(line: str) -> str:
    return line if line.isascii() else line.translate(_TYPESET)


def scan(pattern: re.Pattern[str], lines: Iterable[str]) -> list[Token]:
    """The pattern's groups name the kinds. It must match every character but space."""
    return [
        Token(found[0] if found.lastgroup == "mark" else str(found.lastgroup), found[0], number)
        for number, line in enumerate(lines, start=1)
        for found in pattern.finditer(plain_marks(line))
    ]


class Cursor:
    """Past the last token come tokens of the kind "nothing"."""

    def __init__(self, path: FilePath, tokens: list[Token]) -> None:
        self.path, self.position = path, 0
        self._tokens = [*tokens, *[Token("nothing", "", tokens[-1].line if tokens else 1)] * 5]

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[self.position + ahead]

    def take(self) -> Token:
        token = self._tokens[self.position]
        self.position += token.kind != "nothing"
        return token

    def skip(self, kind: str) -> bool:
        if found := self.peek().kind == kind:
            self.take()
        return found

    def expect(self, kind: str, what: str) -> Token:
        if self.peek().kind != kind:
            raise self.unexpected(what)
        return self.take()

    @property
    def on_same_line(self) -> bool:
        """Whether the next token shares a line with the last one."""
        return self.position > 0 and self.peek().kind != "nothing" and self.peek().line == self.peek(-1).line

    def sign(self) -> float | None:
        """The product of the signs that come next, if any do."""
        sign = None
        while self.peek().kind in ("+", "-"):
            sign = (sign or 1.0) * (-1.0 if self.take().kind == "-" else 1.0)
        return sign

    def coefficient(self) -> float:
        value = float(self.peek().text) if self.peek().kind == "number" else INFINITY
        if value >= INFINITY:
            raise self.unexpected(f"a number below {INFINITY:.0e}")
        self.take()
        return value

    def error(self, cause: str, line: int | None = None) -> FileFormatError:
        return FileFormatError(self.path, line or self.peek().line, cause)

    def unexpected(self, what: str) -> FileFormatError:
        token = self.peek()
        if token.kind == "nothing":
            return self.error(f"expected {what}, but the file ends, so it may be truncated")
        if token.kind in ("(", ")"):
            return self.error(f"expected {what}, not a parenthesis: multiply it out")
        return self.error(f"expected {what}, not {quoted(token.text)}")
