"""What a certificate is about: the problem as it was read, in exact numbers. The checker trusts this step."""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from intercut.checker.model import Model
from intercut.collector import collector_paused
from intercut.program.constraints import Constraint
from intercut.program.problem import Problem
from intercut_core.errors import InvalidRequest
from intercut_core.functions import Cut, Multilinear

MOST_FACTORS = 20_000_000  # The terms times the largest degree, which the checker holds as one array.
Term = tuple[tuple[int, ...], Any]  # A monomial, and its coefficient as an int or a Fraction.


class Statement(NamedTuple):
    """The model's x_1, x_2 and so on are these `variables` of the program."""

    model: Model
    variables: list[int]


def exact(number: float) -> Any:
    """An integer is itself. Any other double stands for the shortest decimal that gives it, so 0.1 is one tenth."""
    if number == int(number):
        return int(number)
    return Fraction(repr(float(number))) if float(number) == number else Fraction(number)


def _refused(reason: str) -> InvalidRequest:
    return InvalidRequest(
        "certificate", f"needs a polynomial of binary variables with linear constraints, but {reason}"
    )


@collector_paused()
def statement_of(problem: Problem) -> Statement:
    """Raises if the problem is not of the kind that a certificate covers."""
    program = problem.program
    if program.hypograph is not None:
        raise _refused(f"the objective is of the kind {program.hypograph.function.kind}")
    if program.hidden or program.products:
        raise _refused("the model has a constraint of another kind, such as an indicator, an AND or a function")
    variables, terms = sorted(program.binary), list(_objective(problem))
    place, rows = {j: k for k, j in enumerate(variables, start=1)}, dict(enumerate(program.constraints))
    for t in sorted(set(range(len(program.lower))) - program.binary):
        number, defined = _definition(problem, t, rows)
        terms += defined
        del rows[number]
    objective = defaultdict[tuple[int, ...], Any](int)
    for monomial, a in terms:
        if program.binary.issuperset(monomial):  # The others are the terms that `_definition` has replaced.
            objective[tuple(sorted({place[j] for j in monomial}))] += a
    if len(objective) * max(map(len, objective), default=0) > MOST_FACTORS:
        raise InvalidRequest(
            "certificate", f"takes a polynomial whose terms times its degree are {MOST_FACTORS} at most"
        )
    inequalities = [{0: -1, place[j]: 1} for j in variables if program.lower[j] > 0]
    inequalities += [{place[j]: -1} for j in variables if program.upper[j] < 1]
    for number, row in rows.items():
        if any(len(monomial) != 1 for monomial in row.terms):
            raise _refused(f"the constraint {row.name or number + 1!r} is not linear")
        for sign, side in ((1, row.lower), (-1, row.upper)):
            if side != -sign * math.inf:
                linear = {place[j]: sign * exact(a) for (j,), a in row.terms.items()}
                inequalities.append(linear | {0: -sign * exact(side)} if math.isfinite(side) else {0: -1})
    return Statement(Model.of(len(variables), objective, program.maximise, inequalities), variables)


def _objective(problem: Problem) -> Iterator[Term]:
    """From a function's own numbers if there is one, since the program has added those up in floating point."""
    if isinstance(function := problem.function, Cut):
        for (i, j), w in zip(function.edges.tolist(), map(exact, function.weights.tolist()), strict=True):
            yield from (((i,), w), ((j,), w), ((i, j), -2 * w))
    elif isinstance(function, Multilinear):
        yield (), exact(function.constant)
        yield from zip(map(tuple, function.terms.tolist()), map(exact, function.coefficients.tolist()), strict=True)
    else:
        yield from ((monomial, exact(a)) for monomial, a in problem.program.objective.items())


def _definition(problem: Problem, t: int, rows: dict[int, Constraint]) -> tuple[int, list[Term]]:
    """For a variable that only stands for part of the objective, as in t <= f(x): its constraint, and that part.

    It is continuous, has no bounds, and is in one constraint. So it is best at the side to which the objective pushes.
    """
    program, name = problem.program, problem.names.get(t, f"number {t + 1}")
    holding = [number for number, row in rows.items() if t in row.variables]
    is_free = not program.integral[t] and program.lower[t] == -math.inf and program.upper[t] == math.inf
    if is_free and len(holding) == 1 and t not in program.in_any_product:
        row, cost = rows[holding[0]], program.objective.get((t,), 0)
        slope = row.terms[t,]
        side = row.upper if (program.sign * cost > 0) == (slope > 0) else row.lower
        if cost and slope and math.isfinite(side) and row.lower <= row.upper and row.variables - program.binary == {t}:
            factor = Fraction(exact(cost)) / exact(slope)
            rest = [(monomial, -factor * exact(a)) for monomial, a in row.terms.items() if monomial != (t,)]
            return holding[0], [((), factor * exact(side)), *rest]
    raise _refused(f"the variable {str(name)!r} is {'a general integer' if program.integral[t] else 'continuous'}")
