"""Writes a small integer as bits, whose weights add up to just the numbers in its range."""

import math

from intercut.program.algebra import Terms
from intercut.program.data import integer_bounds
from intercut.program.reductions.draft import Draft

LARGEST_RANGE = 255


def expand_integers(draft: Draft) -> bool:
    """An integer that only stands for the objective is left: its value is then a rounding of the bound."""
    wanted = {j for j in draft.others - draft.hidden if draft.integral[j]}
    rows_of, definitions = draft.occurrences(wanted), dict[int, Terms]()
    for j in sorted(wanted):
        rows, lower, upper = [draft.constraints[r] for r in rows_of[j]], draft.lower[j], draft.upper[j]
        linear = [row for row in rows if all(len(monomial) == 1 for monomial in row.terms)]
        if len(rows) == 1 and not linear and all(j not in monomial or len(monomial) == 1 for monomial in rows[0].terms):
            continue
        for row in linear if upper - lower > LARGEST_RANGE else ():  # Its rows may bound it.
            least, most = draft.range_of({monomial: a for monomial, a in row.terms.items() if monomial != (j,)})
            ends = sorted([(row.lower - most) / row.terms[j,], (row.upper - least) / row.terms[j,]])
            low, high = integer_bounds(*ends)
            lower, upper = max(lower, float(low)), min(upper, float(high))
        if math.isfinite(lower) and 0 <= (span := upper - lower) <= LARGEST_RANGE:
            weights = [2.0**k for k in range(int(span).bit_length() - 1)]
            weights += [span - sum(weights)] * (span > 0)
            definitions[j] = {(): lower} | {(draft.new_binary(),): weight for weight in weights}
    if definitions:
        draft.define(definitions)
    return draft.note(len(definitions), "integer", "written as bits")
