"""The words of LP and PIP files."""

import re
from collections.abc import Iterator
from itertools import chain, islice, repeat, takewhile, tee

from intercut.errors import FileFormatError
from intercut.readers.models.tokens import NUMBER, Cursor, Token, plain_marks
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


_Spotted = tuple[Token, int]  # With the place in the text at which it ends.


class Words(Cursor):
    """A keyword has the kind "section" and that section's name as its text, and `name:` has the kind "label".

    The text is split only as far as it has been looked at.
    """

    def __init__(self, path: FilePath, lines: list[str]) -> None:
        self.path, self.position = path, 0
        self._text = plain_marks(re.sub(r"\\.*", "", "\n".join(lines)))
        self._last, self._end, self._section = Token("nothing", "", 0), 0, ""
        self._ahead: list[_Spotted] = []
        self._counted = 0, 1  # A place in the text, and its line.
        self._coming: Iterator[_Spotted] | None = None

    def peek(self, ahead: int = 0) -> Token:
        if ahead < 0:
            return self._last
        while len(self._ahead) <= ahead:
            self._coming = self._coming or self._classified(self._last, self._end, self._section)
            self._ahead.append(next(self._coming))
        return self._ahead[ahead][0]

    def take(self) -> Token:
        if (token := self.peek()).kind != "nothing":
            (self._last, self._end), self.position = self._ahead.pop(0), self.position + 1
            self._section = token.text if token.kind == "section" else self._section
        return token

    def take_match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Of whole words, among which there is no keyword. They then count as one."""
        if (found := pattern.match(self._text, self._end)) is not None:
            self._last = Token("name", "", self.line_at(found.end()))
            self._end, self._ahead, self._coming, self.position = found.end(), [], None, self.position + 1
        return found

    def line_at(self, place: int) -> int:
        """Each place must be at or after the last."""
        self._counted = place, self._counted[1] + self._text.count("\n", self._counted[0], place)
        return self._counted[1]

    def _scanned(self, start: int, line: int) -> Iterator[_Spotted]:
        for found in _WORD.finditer(self._text, start):
            line, start = line + self._text.count("\n", start, found.start()), found.end()
            yield (
                Token(found[0] if found.lastgroup in ("mark", "other") else str(found.lastgroup), found[0], line),
                start,
            )

    def _classified(self, before: Token, start: int, section: str) -> Iterator[_Spotted]:
        scanned = chain(self._scanned(start, self.line_at(start)), repeat((Token("", "", 0), 0)))
        window = list(islice(scanned, 4))
        while (token := window[0][0]).kind:
            size, near = 1, [own for own, _ in window]
            if token.kind in ("name", "number"):
                word = token.text.lower()
                if word in _FIRST_WORDS and near[1].line == token.line:
                    pair = f"{word} {near[1].text.lower()}"
                    word, size = (pair, 2) if pair in SECTIONS else (word, 1)
                if word == "lazy constraints" and near[2].line == token.line != near[3].line:
                    size = 3 if near[2].text in ("1", "2", "3") else 2  # Gurobi says how lazy.
                colon = near[size].text == ":"
                if opens := word in SECTIONS:
                    window.append(next(scanned))
                    alone = before.line != token.line != window[size + colon][0].line
                    opens = alone or word not in _ALONE
                    if opens and colon and size == 1 and not alone:  # Such as "max: x", against a row called max.
                        opens = not section or (section.endswith("mize") and SECTIONS[word] == "rows")
                    elif opens and colon and size == 1 and section:
                        rest = (own for own, _ in self._scanned(window[1][1], near[1].line))
                        opens = _opens_a_section(self.path, before, token, rest, section)
                if opens:
                    section = SECTIONS[word]
                    token, size = Token("section", section, token.line), size + colon
                elif colon and section != "sets":
                    token, size = token._replace(kind="label"), 2
            yield token, window[size - 1][1]
            before = token if token.kind == "section" else near[size - 1]
            window = [*window[size:], *islice(scanned, max(4 + size - len(window), 0))]
        yield from repeat((Token("nothing", "", max(before.line, 1)), 0))


def _opens_a_section(path: FilePath, before: Token, word: Token, rest: Iterator[Token], section: str) -> bool:
    """For a keyword with a colon on a line of its own, which may also be the name of what follows it."""
    named = SECTIONS[word.text.lower()]
    if section.endswith("mize") and before.kind == "section":
        return named == "rows"
    if section not in ("rows", "cuts") or named in ("rows", "logic"):
        return True
    first, rest = tee(rest)
    below = takewhile(lambda token: token.text.lower() not in SECTIONS, first)
    if named != "bounds":
        return not any(token.kind == "relation" for token in below)
    tokens = list(below)
    texts = [token.text.lower() for token in tokens]
    if ":" in texts or any(SECTIONS.get(token.text.lower()) == "bounds" for token in rest):
        return False
    if "-" in texts and "free" not in texts and tokens[0].kind == "name":  # As a row, it would leave the bound at 0.
        advice = "drop the colon if it is a section, or else rename the constraint"
        raise FileFormatError(path, word.line, f"{quoted(word.text)} may be a section or a constraint's name: {advice}")
    return True
