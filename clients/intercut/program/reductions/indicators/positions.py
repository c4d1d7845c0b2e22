"""Splits a position with two switches, as in -U short <= w <= U long, into a long and a short variable."""

from itertools import product

import numpy as np
from scipy.sparse import eye_array, hstack

from intercut.program.reductions.indicators.form import NONE, Form, Rows, selecting
from intercut.program.reductions.indicators.switches import SAME
from intercut_core.arrays import Floats, Indices, Mask
from intercut_core.budget import paced

CASES = np.array(list(product((0, 1), repeat=2)))  # Of the two switches: neither, the second, the first, both.


def with_positions_split(form: Form, is_switched: Mask) -> Form | None:
    """None if it has no such variable."""
    entries, rows, binaries = form.entries, form.rows, form.counts(form.binary)
    alone = (form.counts(~form.binary) == 1) & (binaries <= 2) & (rows.switch == NONE)
    k = np.flatnonzero(alone[entries.row] & ~(form.binary | is_switched)[entries.col])
    rows_of: dict[int, list[int]] = {}
    for j, r in paced(zip(entries.col[k].tolist(), entries.row[k].tolist(), strict=True)):
        rows_of.setdefault(j, []).append(r)
    conflicts, kept, found = _conflicts(form) if rows_of else set(), np.ones(len(alone), np.bool_), []
    for j, own in paced(rows_of.items()):
        terms = [_terms(rows, r) for r in own]
        if len(pair := sorted(set().union(*terms) - {j})) != 2:
            continue
        slopes = np.array([[row.get(i, 0.0) for i in (j, *pair)] for row in terms])
        sides = np.array([rows.least[own], rows.most[own]])[:, None] - CASES @ slopes[:, 1:].T
        low, high = np.where(slopes[:, 0] > 0, sides, sides[::-1]) / slopes[:, 0]
        ends = np.array([low.max(axis=1).clip(form.lower[j]), high.min(axis=1).clip(max=form.upper[j])]).T
        adds_up = np.allclose(ends[3], ends[1] + ends[2], SAME, 0)
        if not ends[0].any() and (ends[1:3, 0] <= ends[1:3, 1]).all() and (adds_up or tuple(pair) in conflicts):
            found.append((j, pair[::-1], ends[1:3]))
            kept[own] = False
    return _split(form.with_rows(kept), *map(np.array, zip(*found, strict=True))) if found else None


def _terms(rows: Rows, r: int) -> dict[int, float]:
    own = slice(*rows.matrix.indptr[r : r + 2])
    return dict(zip(rows.matrix.indices[own].tolist(), rows.matrix.data[own].tolist(), strict=True))


def _conflicts(form: Form) -> set[tuple[int, ...]]:
    """The pairs of binary variables that a row of just those two clearly forbids to be both 1."""
    rows, both = form.rows, form.rows.matrix.sum(axis=1)
    pairs = (form.counts(form.binary) == 2) & (form.counts(~form.binary) == 0) & (rows.switch == NONE)
    broken = np.maximum(both - rows.most, rows.least - both) > np.fmax(0.1 * np.abs(both), rows.tolerance)
    return {tuple(sorted(_terms(rows, r))) for r in paced(np.flatnonzero(pairs & broken).tolist())}


def _split(form: Form, variables: Indices, switches: Indices, ends: Floats) -> Form:
    """Each has two switches, and a range for each of those. Its second part is a new variable."""
    n, count = form.n, len(variables)
    parts, (least, most) = np.append(variables, n + np.arange(count)), ends.transpose(2, 1, 0).reshape(2, -1)
    (lower, upper), binary = np.pad([form.lower, form.upper], ((0, 0), (0, count))), np.pad(form.binary, (0, count))
    lower[parts], upper[parts] = least.clip(max=0), most.clip(0)
    change = hstack([eye_array(n), selecting(variables, n).T], format="csr")
    form, matrix = form.substituted(change, np.zeros(n), lower, upper, binary), selecting(parts, n + count)
    off, on = Rows.of(matrix, 0, 0, switches.T.ravel(), 0), Rows.of(matrix, least, most, switches.T.ravel(), 1)
    return form.with_rows(np.ones(len(form.rows.least), np.bool_), off, on)
