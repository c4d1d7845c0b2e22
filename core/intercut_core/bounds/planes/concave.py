"""The plane of `concave`. Variables that are fixed to 1 give a row the mass s, and leave g(v) = phi(s + v) - phi(s).

Replace g below any tau by a tangent there, and take off that tangent's intercept c. What is left, h, is concave with
h(0) = 0, and so subadditive:

    g(a.x) <= c + sum_j h(a_j) x_j,    where h(a) is on the tangent for a <= tau, and is g(a) - c above.

A row's number is tau. For the shape `capped`, tau is at the kink, and the number chooses among the tangents there.
"""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Entries, Floats, Indices
from intercut_core.bounds.planes import volume as volumes
from intercut_core.bounds.planes.tree import (
    FREE,
    STEPS,
    WORK_LIMIT,
    Tree,
    charge,
    close_or_branch,
    gap,
    has_candidate,
    has_stalled,
    is_closed,
    is_worth_steps,
    narrow,
    offer,
    open_node,
    top,
)
from intercut_core.bounds.planes.volume import Pace, Volume, resume, step, suspend
from intercut_core.compiled.compiler import in_place, inlined, summing
from intercut_core.compiled.shapes import CAPPED, LOG1P, SQRT, phi
from intercut_core.compiled.sparse import line
from intercut_core.functions import Concave
from intercut_core.functions.concave import SHAPE_NAMES

# These come from a coordinate search on 10 instances of all four shapes.
PACE = Pace(first_step=0.5, growth=1.0, patience=2, shrinkage=0.5, share=0.15, overshoot=0.2, farthest=2.0)
NODE_STEPS, BRANCHING_AT = 16, 1.0
LEAST_UNIT = 0.5  # Of a row's mean entry. Above that, tau moves in proportion to itself.
TAU, RISE, INTERCEPT, MASS = range(4)


class Terms(NamedTuple):
    columns: Entries
    shape: int
    weights: Floats
    totals: Floats
    typical: Floats  # For each row, the mean of its entries.
    table: Floats  # For each row: tau, the tangent's slope and intercept times the weight, and s.
    levels: Floats  # phi(s)
    alone: Floats  # For each entry of `columns`: g(a) times the weight,
    alone_at: Floats  # and the s that it was computed for.


class ConcavePlanes:
    node_steps, start_steps = NODE_STEPS, 8

    def __init__(self, function: Concave) -> None:
        self._function, self._volume = function, volumes.volume_of(function, PACE)
        self.linear, self.most_chosen, self.terms = function.linear, function.n, function.m
        self.hint_size = function.n + 2 * function.m + 1
        entries, m = len(function.rows.values), function.m
        self.bytes = 16 * entries + 140 * m
        typical = function.totals / np.diff(function.rows.start).clip(1)
        given = function.columns, SHAPE_NAMES.index(function.shape), function.weights, function.totals, typical
        self._terms = Terms(*given, np.zeros((m, 4)), np.zeros(m), np.empty(entries), np.full(entries, -1.0))

    def first_hints(self, x: Indices) -> list[Floats]:
        masses = self._function.masses(np.flatnonzero(x))
        return [volumes.first_hint(x, np.where(masses >= 1, 1.0, 0.0) if self._terms.shape == CAPPED else masses)]

    def step_work(self, hint: Floats) -> float:
        return self._function.entry_work * len(self._function.rows.values) + 20 * self._function.m

    def search(self, tree: Tree) -> None:
        search(self._terms, self._volume, tree)


@inlined
def _slope(shape: int, v: float, level: float) -> float:
    """Of a smooth shape at v > 0, where it has this level."""
    return 0.5 / level if shape == SQRT else 1 / (1 + v) if shape == LOG1P else 1 - level


@in_place
def _value(terms: Terms, x: Indices) -> float:
    """It leaves each row's mass and level in `terms`."""
    columns, table, total = terms.columns, terms.table, 0.0
    for i in range(len(table)):
        table[i, MASS] = 0.0
    for j in range(len(x)):
        if x[j]:
            for entry in line(columns.start, j):
                table[columns.places[entry], MASS] += columns.values[entry]
    for i in range(len(table)):
        terms.levels[i] = phi(terms.shape, table[i, MASS])
        total += terms.weights[i] * terms.levels[i]
    return total


@in_place
def _prepare(terms: Terms, volume: Volume, tree: Tree) -> float:
    """For the node as it is now. Returns the value of the variables that are fixed to 1."""
    columns, table, shape, n = terms.columns, terms.table, terms.shape, len(tree.linear)
    fixed, work = _value(terms, tree.lower[top(tree)]), 30 * len(table)
    for k in range(tree.counts[FREE]):
        for entry in line(columns.start, tree.free[k]):
            i = columns.places[entry]
            if terms.alone_at[entry] != table[i, MASS]:
                terms.alone_at[entry], work = table[i, MASS], work + 10
                rise = phi(shape, table[i, MASS] + columns.values[entry]) - terms.levels[i]
                terms.alone[entry] = terms.weights[i] * rise
    charge(tree, work)
    volume.used[0] = len(table)
    for i in range(len(table)):
        volume.rows[i], volume.most[i] = i, 1.0 if shape == CAPPED else terms.totals[i]
        if shape == CAPPED or terms.totals[i] == 0:
            volume.unit[i], volume.effect[i] = 1.0, terms.weights[i] * (1 - terms.levels[i]) * (terms.totals[i] > 0)
            continue
        volume.unit[i] = tau = min(max(tree.hints[top(tree), n + i], LEAST_UNIT * terms.typical[i]), terms.totals[i])
        mass = table[i, MASS] + tau
        slope = _slope(shape, mass, phi(shape, mass))
        curvature = slope * (0.5 / mass if shape == SQRT else slope if shape == LOG1P else 1.0)
        volume.effect[i] = terms.weights[i] * curvature * tau * tau
    return fixed


@summing
def _plane(terms: Terms, numbers: Floats, free: Indices, slopes: Floats) -> float:
    """Returns the sum of the intercepts."""
    columns, table, total = terms.columns, terms.table, 0.0
    for i in range(len(table)):
        if terms.shape == CAPPED:
            tau, slope = 1 - terms.levels[i], 1 - numbers[i]
            intercept = tau * numbers[i]
        else:
            tau, level = numbers[i], phi(terms.shape, table[i, MASS] + numbers[i])
            slope = _slope(terms.shape, table[i, MASS] + tau, level) if tau > 0 else 0.0
            intercept = max(level - terms.levels[i] - slope * tau, 0.0)
        table[i, TAU], table[i, RISE], table[i, INTERCEPT] = tau, terms.weights[i] * slope, terms.weights[i] * intercept
        total += table[i, INTERCEPT]
    for k in range(len(free)):
        slope = 0.0
        for entry in line(columns.start, free[k]):
            i, a = columns.places[entry], columns.values[entry]
            on_tangent, above = table[i, RISE] * a, terms.alone[entry] - table[i, INTERCEPT]
            slope += on_tangent if a <= table[i, TAU] else above
        slopes[k] = slope
    return total


@in_place
def search(terms: Terms, volume: Volume, tree: Tree) -> None:
    columns = terms.columns
    while open_node(tree):
        steps, before = 0, np.inf
        while steps < tree.counts[STEPS] and is_worth_steps(tree):
            fixed, free = _prepare(terms, volume, tree), tree.free[: tree.counts[FREE]]
            resume(tree, volume, steps == 0 and tree.counts[WORK_LIMIT] > 0)
            for _ in range(min(NODE_STEPS, tree.counts[STEPS] - steps)):
                bound = narrow(tree, fixed + _plane(terms, volume.trial, free, tree.slopes))
                steps += 1
                charge(tree, len(free) * (8 + 1.2 * len(columns.values) / len(tree.linear)) + 15 * len(terms.table))
                if is_closed(tree):
                    break
                for i in range(len(terms.table)):
                    volume.excess[i] = -1.0
                for j in free:
                    if tree.lp.x[j] > 0:
                        for entry in line(columns.start, j):
                            a, tau = columns.values[entry], terms.table[columns.places[entry], TAU]
                            volume.excess[columns.places[entry]] += tree.lp.x[j] * a / max(a, tau)
                step(tree, volume, bound)
            suspend(tree, volume)
            if has_stalled(tree, before):
                break
            before = gap(tree)
        if has_candidate(tree):
            offer(tree, _value(terms, tree.candidate))
        close_or_branch(tree, tree.hints[top(tree)], BRANCHING_AT)
