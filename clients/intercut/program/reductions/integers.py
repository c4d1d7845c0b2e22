"""Writes a small integer as bits, whose weights add up to just the numbers in its range."""

import math

from intercut.program.algebra import Terms, is_linear
from intercut.program.reductions.draft import Draft

LARGEST_RANGE = 255


def expand_integers(draft: Draft) -> bool:
    """An integer that only stands for the objective is left: its value is then a rounding of the bound."""
    wanted = {j for j in draft.others - draft.hidden if draft.integral[j]}
    occurrences, definitions = draft.occurrences(wanted), dict[int, Terms]()
    for j in sorted(wanted):
        rows, lower, upper = [draft.constraints[r] for r in occurrences[j]], draft.lower[j], draft.upper[j]
        linear = [row for row in rows if is_linear(row.terms)]
        if len(rows) == 1 and not linear and is_linear(m for m in rows[0].terms if j in m):
            continue
        for row in linear if upper - lower > LARGEST_RANGE else ():  # Its constraints may bound it.
            rest = draft.range_of({monomial: a for monomial, a in row.terms.items() if monomial != (j,)})
            least, most = row.interval(row.terms[j,], rest, integer=True)
            lower, upper = max(lower, least), min(upper, most)
        if math.isfinite(lower) and 0 <= (span := upper - lower) <= LARGEST_RANGE:
            weights = [2.0**k for k in range(int(span).bit_length() - 1)]
            weights += [span - sum(weights)] * (span > 0)
            definitions[j] = {(): lower} | {(draft.new_binary(),): weight for weight in weights}
    if definitions:
        draft.define(definitions)
    return draft.note(len(definitions), "integer", "written as bits")
