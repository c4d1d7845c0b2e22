"""Some of a program's constraints, by the names that its user knows. Those with no name only define variables."""

from collections.abc import Iterable
from dataclasses import replace

from intercut.program.algebra import variables_of
from intercut.program.data import Program


def constraint_names(program: Program) -> list[str]:
    """A constraint of the user's that became several is named once."""
    rows = [*program.constraints, *(own.constraint for own in program.indicators)]
    return list(dict.fromkeys(filter(None, [*(row.name for row in rows), *(own.name for own in program.sets)])))


def with_only(program: Program, names: Iterable[str]) -> Program:
    """And with no objective, so that any feasible point is optimal."""
    kept = {"", *names}
    rows = [row for row in program.constraints if row.name in kept]
    used, unaries = variables_of(monomial for row in rows for monomial in row.terms), []
    for unary in reversed(program.unaries):  # One that is not used would still restrict its argument to its domain.
        if unary.result in used:
            unaries.append(unary)
            used |= variables_of(unary.argument)
    return replace(
        program,
        objective={},
        hypograph=None,
        constraints=rows,
        indicators=[own for own in program.indicators if own.constraint.name in kept],
        sets=[own for own in program.sets if own.name in kept],
        unaries=unaries[::-1],
    )
