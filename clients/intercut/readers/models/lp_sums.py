"""The numbers and sums of LP and PIP files."""

import math

from intercut.readers.models.algebraic import AlgebraicModel, Powers, Sum, add_term, unbounded
from intercut.readers.models.lp_plain import TERM, TERMS
from intercut.readers.models.lp_words import Words
from intercut.readers.models.tokens import Cursor, Token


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

    def __init__(self, words: Words, model: AlgebraicModel, *, juxtaposed: bool) -> None:
        self.words, self.model, self.juxtaposed = words, model, juxtaposed
        self.first_lines: dict[str, int] = {}
        self._alone: dict[str, Powers] = {}  # Terms share them, which saves much memory.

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
            while (found := words.take_match(TERMS)) is not None:
                self.add_plain(total, found[0])
            first, sign = words.position == start, words.sign()
            # Some writers put no sign before the quadratic part.
            bracket = not inner and words.peek().kind == "[" and words.peek(-1).kind != "number"
            if sign is None and not bracket and not (first and words.peek().kind in ("number", "name", "[", "(")):
                return total
            if not inner and words.skip("["):
                self._bracket(total, sign or 1.0, objective)
            else:
                self._term(total, sign or 1.0, juxtaposed=self.juxtaposed or inner)

    def add_plain(self, total: Sum, text: str) -> None:
        alone = self._alone
        for sign, number, name, other, squared in TERM.findall(text):
            powers = alone.get(name) or self._first_use(name)
            if other or squared:
                second = (alone.get(other) or self._first_use(other)) if other else powers
                powers = ((powers[0][0], 2.0),) if second is powers else min(powers + second, second + powers)
            coefficient = float(sign + number) if number else -1.0 if sign == "-" else 1.0
            total[powers] = total[powers] + coefficient if powers in total else coefficient

    def _first_use(self, name: str) -> Powers:
        powers = self._alone[name] = ((self.model.number(name), 1.0),)
        return powers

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
