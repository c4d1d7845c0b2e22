"""Brings a form whose switches are known into the function's own variables."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import vstack

from intercut.program.reductions.indicators.form import NONE, Form, Rows, selecting
from intercut.program.reductions.indicators.switches import Switches, is_point
from intercut_core.arrays import Indices


class Layout(NamedTuple):
    """The form in the function's variables. Binary variable j is the program's `sources[j]`, unless it is `flipped`."""

    form: Form
    sources: Indices
    flipped: Indices
    switches: Indices


def unconditional(form: Form, switches: Switches) -> tuple[Form, bool]:
    """With only the rows that the bounds do not imply, and a big M for each condition. False if one has none."""
    least, most = switches.needed_sides()
    rows, added, bounded = form.rows._replace(least=least, most=most), [], True
    for sign, side in ((1, most), (-1, -least)):
        own = np.flatnonzero((rows.switch != NONE) & (side < np.inf))
        entries = (sign * rows.matrix[own]).tocoo()
        terms = np.maximum(*(entries.data * ends[entries.col] for ends in switches.hull))
        big = np.bincount(entries.row, terms, len(own)) - side[own]
        own, big, bounded = own[big < np.inf], big[big < np.inf], bounded and bool((big < np.inf).all())
        matrix = sign * rows.matrix[own] + selecting(rows.switch[own], form.n, np.where(rows.value[own], big, -big))
        added.append(Rows.of(matrix, -np.inf, side[own] + big * rows.value[own], tolerance=rows.tolerance[own]))
    kept = (rows.switch == NONE) & (np.isfinite(least) | np.isfinite(most))
    return replace(form, rows=rows).with_rows(kept, *added), bounded


def laid_out(form: Form, found: Switches) -> Layout:
    """Binary variables come first. Each switch is 1 for on, and a variable that is off is 0."""
    every, binaries = np.arange(form.n), np.flatnonzero(form.binary)
    off = 1 * ~is_point(found.lower[0], found.upper[0])
    users = [np.isin(binaries, found.label[found.is_switched & (off == value)]) for value in (0, 1)]
    # A binary variable that switches some variables on and others off gets a second one, which is its opposite.
    twice = np.flatnonzero(users[0] & users[1])
    sources = np.append(binaries, binaries[twice])
    flipped = np.append(users[1] & ~users[0], [True] * len(twice)).astype(np.int64)
    place = np.full((2, form.n), NONE)
    place[flipped, sources] = np.arange(n := len(sources))
    kept = np.flatnonzero(~form.binary & ~is_point(*found.hull))
    shift = np.where(found.is_switched | is_point(*found.hull), found.upper[off, every], 0.0)
    shift[binaries] = flipped[: len(binaries)]
    signs = np.append(1 - 2 * shift[binaries], np.zeros(len(twice)))
    change = vstack([selecting(sources, form.n, signs), selecting(kept, form.n)]).T.tocsr()
    first = np.sort([np.where(flipped, 1 - ends[sources], ends[sources]) for ends in (form.lower, form.upper)], axis=0)
    lower, upper = np.hstack([first, [(ends[1 - off, every] - shift)[kept] for ends in (found.lower, found.upper)]])
    form = form.substituted(change, shift, lower, upper, np.arange(len(lower)) < n)
    opposites = Rows.of(selecting(twice, form.n) + selecting(np.arange(len(binaries), n), form.n), 1, 1)
    switches = np.where(found.is_switched, place[off, found.label], NONE)[kept]
    return Layout(form.with_rows(np.diff(form.rows.matrix.indptr) > 0, opposites), sources, flipped, switches)
