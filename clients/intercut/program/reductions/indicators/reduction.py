"""Rewrites the model until its switches show, and builds the function."""

from dataclasses import replace

import numpy as np

from intercut.program.constraints import ROUNDING, Constraint, linear_terms
from intercut.program.data import Program
from intercut.program.reductions.draft import Reduction, with_function
from intercut.program.reductions.indicators.eliminations import without_intercepts, without_limits, without_residuals
from intercut.program.reductions.indicators.epigraphs import without_epigraphs
from intercut.program.reductions.indicators.form import NONE, Form, Rows, form_of
from intercut.program.reductions.indicators.layout import Layout, laid_out, unconditional
from intercut.program.reductions.indicators.positions import with_positions_split
from intercut.program.reductions.indicators.switches import Switches
from intercut_core.arrays import Floats, Indices
from intercut_core.errors import InvalidRequest
from intercut_core.functions import IndicatorQuadratic
from intercut_core.intervals import implied_bounds

MOST_ROUNDS = 8
# The function's matrix is dense, and so are its constraints with continuous variables.
MOST_VARIABLES, MOST_ENTRIES = 3000, 1e7
# SCIP's LP is faster with this many such constraints, as in unit commitment, if each variable has this few products.
MANY_CONSTRAINTS, SPARSE = 100, 3


def as_indicator_quadratic(given: Program) -> Reduction | None:
    """None unless the objective is such a function. Constraints that it cannot hold are left out."""
    is_general = given.integral & ~given.mask_of(given.binary) & (given.lower < given.upper)
    if given.products or is_general.any():
        return None
    program, definitions = without_epigraphs(given)
    terms, results = program.objective_arrays, program.mask_of([unary.result for unary in program.unaries])
    fewest = len(program.continuous) - np.equal(*program.sides).sum()
    if terms.degrees.max(initial=0) != 2 or terms.counts(results).any() or fewest > MOST_VARIABLES:
        return None
    with np.errstate(all="ignore"):
        form, complete = form_of(program)
        if _linearises_products(form):
            return None
        form, switches = _rewritten(form)
        form, bounded = unconditional(form, switches)
        try:
            found = _reduction(program, laid_out(form, switches))
        except InvalidRequest:  # It is not convex, or may be unbounded.
            return None
    if found is None:
        return None
    # Any unread variable tells the search that constraints are left out.
    reduced = found.program if complete and bounded else replace(found.program, unread={0})
    return found._replace(program=reduced, definitions=definitions)


def _linearises_products(form: Form) -> bool:
    """Whether most curved variables have a row like y >= x1 + x2 - 1. The other reductions do better with those."""
    entries, curved = form.entries, form.curved & ~form.binary
    own = (form.counts(curved) == 1) & (form.counts(~form.binary) == 1) & (form.counts(form.binary) > 1)
    own[entries.row[np.abs(entries.data) != 1]] = False
    return bool(2 * own.sum() > curved.sum())


def _rewritten(form: Form) -> tuple[Form, Switches]:
    for _ in range(MOST_ROUNDS):
        form = without_limits(form) or form
        own = (switches := Switches(form)).is_switched
        changed = with_positions_split(form, own) or without_residuals(form, own) or without_intercepts(form)
        if changed is None:
            break
        form = changed
    if changed is None and np.isfinite(switches.hull).all():
        return form, switches
    # The function needs finite bounds, which constraints such as a budget may imply.
    rows = form.rows.take(form.rows.switch == NONE)
    ends = np.array([form.lower, form.upper])
    lower, upper = np.where(np.isinf(ends), implied_bounds(rows.matrix.tocoo(), rows.least, rows.most, *ends), ends)
    return form, Switches(replace(form, lower=lower, upper=upper))


def _reduction(program: Program, layout: Layout) -> Reduction | None:
    """A binary variable in a product gets a continuous copy, which it switches between 0 and 1."""
    form, n = layout.form, len(layout.sources)
    copied, mixed = np.flatnonzero(form.curved[:n]), form.counts(~form.binary) > 0
    columns, switches = np.append(np.arange(n, form.n), copied), np.append(layout.switches, copied)
    lower, upper = (np.append(ends[n:], np.ones(len(copied))) for ends in (form.lower, form.upper))
    curved = form.curved[columns]
    is_polynomial = not ((lower < upper)[curved].any() or program.hidden)  # The other reductions find that.
    too_large = len(columns) > MOST_VARIABLES or mixed.sum() * (n + len(columns)) > MOST_ENTRIES
    if is_polynomial or too_large or (switches[curved] == NONE).all():
        return None
    products = form.products(columns, columns)
    if mixed.sum() > MANY_CONSTRAINTS and np.count_nonzero(products) <= SPARSE * len(columns):
        return None
    matrix, costs, gains, rows = form.quadratic, form.linear, -form.costs, form.rows.take(mixed)
    rows.matrix.resize((len(rows.least), n + len(columns)))
    function = IndicatorQuadratic(
        products,
        lower,
        upper,
        gains[columns],
        switches,
        {"matrix": rows.matrix, "lower": rows.least, "upper": rows.most},
        np.where(form.curved[:n], 0.0, gains[:n]),
        program.sign * program.offset - (costs + matrix @ form.shift) @ form.shift,
    )

    def complete(point: Floats) -> Floats:
        w = function.continuous(point[:n])
        x = np.append(point[:n], np.zeros(len(columns)) if w is None else w)
        return np.asarray(form.back @ x[: form.n] + form.shift)

    def forward(point: Floats) -> Indices:
        return np.asarray((point[layout.sources] > 0.5) ^ layout.flipped, np.int64)

    sizes = abs(form.back) @ np.append(np.ones(n), function.problem.sizes)[: form.n] + np.abs(form.shift)
    error = ROUNDING * (abs(program.offset) + float((np.abs(costs) + abs(matrix) @ sizes) @ sizes))
    box = Program(form.lower[:n], form.upper[:n], form.binary[:n], {}, program.maximise)
    reduced = with_function(box, function, np.arange(n), 0.0, _constraints(form.rows.take(~mixed)))
    count = int((layout.switches != NONE).sum()) + len(copied)
    note = f"{count} on-off variable{'s' * (count > 1)} found, in a convex quadratic"
    return Reduction(reduced, [], [note], error, complete, forward)


def _constraints(rows: Rows) -> list[Constraint]:
    every = linear_terms(rows.matrix.indptr, rows.matrix.indices, rows.matrix.data)
    tolerances = [None if np.isnan(own) else own for own in rows.tolerance.tolist()]
    each = zip(every, rows.least.tolist(), rows.most.tolist(), tolerances, strict=True)
    return [Constraint(terms, least, most, "", tolerance) for terms, least, most, tolerance in each]
