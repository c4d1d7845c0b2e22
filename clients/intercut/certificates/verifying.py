"""Checks a certificate against a user's problem, and says what it proves."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from decimal import Context, Decimal
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Self

from intercut.certificates.statement import Statement, statement_of
from intercut.checker.file import Claim
from intercut.checker.model import Rejected
from intercut.checker.proof import checked
from intercut.errors import InvalidCertificate
from intercut.program.problem import Problem

SHOWN_DIGITS = 40


@dataclass(frozen=True)
class Proved:
    """No feasible point is better than `bound`, and `solution` has the `value`. The numbers are exact.

    The status is "optimal" if those two are equal, "infeasible" if there is no feasible point, and otherwise "bounded".
    """

    status: str
    sense: str
    value: Fraction | None
    bound: Fraction | None
    solution: dict[Hashable, int] | None = field(repr=False)  # Of the binary variables.

    @classmethod
    def of(cls, problem: Problem, statement: Statement, claim: Claim) -> Self:
        status = "infeasible" if claim.bound is None else "optimal" if claim.bound == claim.value else "bounded"
        x = dict(zip(statement.variables, map(int, claim.solution or ""), strict=False))
        named = {name: 2 * x[j] - 1 if j in problem.spins else x[j] for j, name in problem.names.items() if j in x}
        return cls(status, problem.sense, claim.value, claim.bound, None if claim.solution is None else named)

    def __str__(self) -> str:
        extreme, side = ("maximum", "most") if self.sense == "maximize" else ("minimum", "least")
        if self.bound is None:
            return "the problem is infeasible"
        if self.status == "optimal":
            return f"the solution is optimal, and the {extreme} is {_decimal(self.bound)}"
        found = "" if self.value is None else f", and a solution has the value {_decimal(self.value)}"
        return f"the {extreme} is at {side} {_decimal(self.bound)}{found}"


def _decimal(number: Fraction) -> str:
    """As a fraction, if no short decimal is equal to it."""
    rounded = Context(SHOWN_DIGITS).divide(Decimal(number.numerator), Decimal(number.denominator))
    return f"{rounded:f}" if rounded == number else str(number)


def verify_problem(problem: Problem, certificate: str | PathLike[str]) -> Proved:
    statement, path = statement_of(problem), Path(certificate)
    try:
        if path.exists() and not path.is_file():  # A pipe could keep us waiting, and cannot be read twice.
            raise Rejected("it is not a regular file")
        with path.open("rb") as file:
            return Proved.of(problem, statement, checked(statement.model, file))
    except Rejected as reason:
        raise InvalidCertificate(f"{path}: not a proof: {reason}") from None
    except OSError as error:
        raise InvalidCertificate(f"{path}: cannot be read: {error.strerror}") from None
