"""Removes continuous variables whose best value is a linear function of the others.

    residual   r = a.w - b, a factor's exposure, or a position as long minus short, if it has no switch of its own
    limit      the t of |w| <= t <= M z. It costs nothing and only that last row holds it down, so t = M z will do
    intercept  it has no bound and is in no row, so it is best where the objective's slope in it is 0

Each step returns None if the form has no such variable.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array

from intercut.program.reductions.indicators.form import NONE, Form, Rows, selecting
from intercut.program.reductions.indicators.switches import SHORT
from intercut_core.arrays import Floats, Indices, Mask
from intercut_core.budget import paced
from intercut_core.functions.indicators.convexity import is_convex

MOST_FILL = 2e7  # New entries in one round.
MOST_INTERCEPTS, LEAST_CURVATURE = 1000, 1e-6  # The second is an eigenvalue, for a diagonal of ones.


def without_limits(form: Form) -> Form | None:
    entries, rows, n = form.entries, form.rows, form.n
    alone = ((form.counts(~form.binary) == 1) & (rows.switch == NONE))[entries.row]
    alone &= ~(form.binary | form.curved)[entries.col]
    for sign, ends in ((1, form.upper), (-1, form.lower)):
        rising = sign * entries.data > 0
        side = np.where(rising, rows.most[entries.row], rows.least[entries.row])
        holds, others = np.isfinite(side), np.where(form.binary[entries.col], entries.data, 0.0)
        lowest, highest = (np.bincount(entries.row, own)[entries.row] for own in (others.clip(max=0), others.clip(0)))
        within = sign * (side - np.where(rising, lowest, highest)) / entries.data <= sign * ends[entries.col]
        able = (np.bincount(entries.col[holds], minlength=n) == 1) & (sign * form.costs <= 0)
        if len(found := np.flatnonzero(alone & holds & within & able[entries.col])):
            return _eliminated(form, found, side[found])
    return None


def without_residuals(form: Form, is_switched: Mask) -> Form | None:
    """A variable with bounds leaves those behind as a row, so it goes only where that is clearly a gain."""
    entries, rows, idle = form.entries, form.rows, ~(form.binary | is_switched)
    lengths, degrees = np.diff(rows.matrix.indptr), np.bincount(entries.col, minlength=form.n)
    bounded = np.isfinite(form.lower) | np.isfinite(form.upper)
    able = ((rows.least == rows.most) & (rows.switch == NONE))[entries.row] & idle[entries.col]
    is_simple = (form.counts(idle) == 1) | (lengths <= SHORT)
    able &= is_simple[entries.row] | (~bounded | (form.curved & (degrees == 1)))[entries.col]
    k = np.flatnonzero(able)
    k = k[np.lexsort((bounded[entries.col[k]], degrees[entries.col[k]], lengths[entries.row[k]]))]
    k = k[np.sort(np.unique(entries.row[k], return_index=True)[1])]
    found, fill, (defined, used) = [], 0, np.zeros((2, form.n), np.bool_)
    for entry, r, j in paced(zip(k.tolist(), entries.row[k].tolist(), entries.col[k].tolist(), strict=True)):
        members, more = rows.matrix.indices[slice(*rows.matrix.indptr[r : r + 2])], (degrees[j] - 1) * lengths[r]
        if not (used[j] or defined[members].any()) and fill + more <= MOST_FILL:  # No definition may use another.
            found.append(entry)
            defined[j], used[members], fill = True, True, fill + more
    return _eliminated(form, np.array(found), rows.most[entries.row[found]]) if found else None


def without_intercepts(form: Form) -> Form | None:
    """They stay unless the objective is clearly convex in them."""
    unheld = np.bincount(form.entries.col, minlength=form.n) == 0
    free = np.flatnonzero(unheld & form.curved & (form.lower == -np.inf) & (form.upper == np.inf))
    if not 0 < len(free) <= MOST_INTERCEPTS or len(free) * np.count_nonzero(form.curved) > MOST_FILL:
        return None
    own, others = form.products(free, free), np.setdiff1d(np.flatnonzero(form.curved), free)
    roots = np.sqrt(own.diagonal())[:, None]
    if not (roots > 0).all() or not is_convex(scaled := own / roots / roots.T, LEAST_CURVATURE):
        return None
    slopes = np.column_stack([form.products(free, others), form.costs[free] / 2])
    best = -np.linalg.solve(scaled, slopes / roots) / roots
    return form.with_definitions(free, csr_array(best[:, :-1]) @ selecting(others, form.n), best[:, -1])


def _eliminated(form: Form, pivots: Indices, sides: Floats) -> Form:
    """The variable of each of these entries takes the value that brings its row to that side."""
    rows, variables, slopes = (own[pivots] for own in (form.entries.row, form.entries.col, form.entries.data))
    others = form.rows.matrix[rows] - selecting(variables, form.n, slopes)
    bounded = variables[np.isfinite(form.lower[variables]) | np.isfinite(form.upper[variables])]
    bounds = Rows.of(selecting(bounded, form.n), form.lower[bounded], form.upper[bounded])
    form = form.with_rows(np.bincount(rows, minlength=len(form.rows.least)) == 0, bounds)
    return form.with_definitions(variables, diags_array(-1 / slopes) @ others, sides / slopes)
