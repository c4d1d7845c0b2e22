"""An objective that is written as a variable t, with a constraint such as t >= w'Qw."""

import math
from dataclasses import replace

from intercut.program.algebra import Terms, add_to, is_linear
from intercut.program.data import Program
from intercut_core.budget import checkpoint


def without_epigraphs(program: Program) -> tuple[Program, list[tuple[int, Terms]]]:
    """And the definitions of the variables that went. Each was pushed against its only constraint, which goes too.

    The bounds of such a variable are left out, which can only let more points in.
    """
    if program.constraint_arrays.is_linear.all():
        return program, []
    objective, gone, definitions = dict(program.objective), set[int](), list[tuple[int, Terms]]()
    able = program.continuous - program.in_any_product - program.hidden
    waiting = sorted(j for j in able if program.costs[j])
    while waiting:
        checkpoint()
        j = waiting.pop()
        rows = [row for row in program.constraints_of.get(j, ()) if id(row) not in gone]
        if len(rows) != 1 or not (cost := objective.get((j,))):
            continue
        row, slope = rows[0], rows[0].terms[j,]
        side = row.upper if program.sign * cost * slope > 0 else row.lower
        is_free = program.lower[j] == -math.inf and program.upper[j] == math.inf
        if math.isfinite(side) and (is_free or not is_linear(row.terms)):
            definitions.append((j, {m: -a / slope for m, a in row.terms.items() if m != (j,)} | {(): side / slope}))
            add_to(objective, definitions[-1][1], objective.pop((j,)))
            gone.add(id(row))
            waiting += sorted(row.variables & able)
    if not definitions:
        return program, []
    rows = [row for row in program.constraints if id(row) not in gone]
    return replace(program, objective=objective, constraints=rows), definitions
