"""The rules in turn, for as long as they get anywhere."""

from intercut.program.algebra import NotPolynomial
from intercut.program.data import Program
from intercut.program.reductions.determined import MOST_NEIGHBOURS, replace_determined
from intercut.program.reductions.draft import Draft, Reduction
from intercut.program.reductions.equations import substitute_equations
from intercut.program.reductions.facilities import as_facility
from intercut.program.reductions.integers import expand_integers
from intercut.program.reductions.no_goods import linearise_constraints
from intercut.program.reductions.products import multiply_out
from intercut.program.reductions.utilities import as_concave
from intercut.program.reductions.vertices import make_integer
from intercut_core.budget import paced

MOST_ROUNDS = 12
# The rounds end if one removes less than this share of the variables that are not binary, and this many are left.
LEAST_SHARE, FEW = 0.2, 20
# Products of more than two take the semidefinite bound away, so they must leave only this share of the constraints.
SHARE_LEFT = 0.1


def reduced(program: Program) -> Reduction | None:
    """None if no rule applies."""
    if program.hypograph is not None or (len(program.binary) == len(program.lower) and not program.constraints):
        return None
    if (found := as_facility(program) or as_concave(program) or _with_switches(program)) is not None:
        return found
    try:
        result = _rounds(program, 2)
        left = len((program if result is None else result.program).constraints)
        if left > FEW and _has_long_products(program if result is None else result.program):
            other = _rounds(program, MOST_NEIGHBOURS)
            result = other if other is not None and len(other.program.constraints) <= SHARE_LEFT * left else result
    except NotPolynomial:
        return None
    return result


def _with_switches(program: Program) -> Reduction | None:
    if not program.binary or program.continuous.isdisjoint(program.in_any_product):
        return None
    from intercut.program.reductions.indicators.reduction import as_indicator_quadratic  # Slow to load.

    return as_indicator_quadratic(program)


def _has_long_products(program: Program) -> bool:
    """Whether its constraints may linearise some, as x + y + z - w <= 2 or 3 w <= x + y + z do."""
    signs = (
        [a > 0 for a in row.terms.values()]
        for row in paced(program.constraints)
        if 4 <= len(row.terms) <= MOST_NEIGHBOURS + 1
    )
    return any(1 in (own.count(True), own.count(False)) for own in signs)


def _rounds(program: Program, degree: int) -> Reduction | None:
    draft = Draft(program)
    multiply_out(draft, program)
    if draft.products:
        return None
    for _ in range(MOST_ROUNDS):
        before = len(draft.others)
        changed = substitute_equations(draft) | replace_determined(draft, degree=degree) | linearise_constraints(draft)
        stalled = not changed or len(draft.others) > max((1 - LEAST_SHARE) * before, FEW)
        if stalled and not (expand_integers(draft) or make_integer(draft)):
            break
    return draft.finished()
