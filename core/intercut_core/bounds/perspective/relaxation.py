"""The plane of `indicator_quadratic`, and the coordinate descent that improves it. Costs are minimised here.

Split Q = R + Diag d, with R convex. For any point p, w'Rw >= 2 p'Rw - p'Rp. With any prices on the mixed constraints,
the cost is then at least a constant plus a sum of terms d_i w_i^2 + g_i w_i. Such a term is 0 if its switch is off, and
otherwise at least its minimum between the bounds. That is a plane in the switches, for any p and any prices.
The best of these planes gives the perspective relaxation, in which w = z t costs d z t^2 for a fractional switch z.

Coordinate descent on that relaxation's augmented Lagrangian only proposes p and the prices.
"""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Entries, Floats, Indices
from intercut_core.bounds.planes.tree import (
    FREE,
    ROUNDING,
    STEPS,
    WORK_LIMIT,
    Tree,
    charge,
    close_or_branch,
    gap,
    is_closed,
    keeps_the_rows,
    list_free,
    narrow,
    open_node,
    top,
)
from intercut_core.compiled.chance import below
from intercut_core.compiled.compiler import in_place, inlined
from intercut_core.compiled.sparse import line
from intercut_core.compiled.vectors import add_multiple

SIDE_SLACK = 1e-12  # Of a side. A support that misses it only by the rounding in the data must not be cut off.
TINY, LARGEST_START = 1e-100, 1e30
CLEAR_MISS, FAR_ALONG = 1e-2, 2.0**100
NEARLY = 1e-4  # A switch this close to 0 or 1 counts as that, for a candidate.
LEAST, MOST, IS_PRICED, BY_WEIGHTS, BY_SWITCHES = range(5)
# The next three lines were measured on twelve portfolios and regressions, where a factor of two changes little.
PENALTY, IDLE_PENALTY = (
    0.2,
    0.01,
)  # Beside a variable's own curvature: of a constraint with a price, and of a slack one.
SWEEPS, STEPS_A_CHECK = 4, 5  # A step is that many sweeps, and then new prices and a plane.
STALLED, HOPELESS = 0.8, 0.25  # A node is branched once it keeps that share of its gap, or has only that share to gain.


class Model(NamedTuple):
    """The scaled problem. One more switch, the last, is always on. Its `columns` come before the continuous ones."""

    matrix: Floats
    costs: Floats
    lower: Floats
    upper: Floats
    start: Indices  # Switch j has the variables members[start[j]:start[j + 1]].
    members: Indices
    fees: Floats  # What each switch costs.
    columns: Entries
    rows: Floats  # For each constraint: its sides, whether the plane prices it, and its mean squares by each kind.
    unit: float
    constant: float


class Split(NamedTuple):
    """R = Q - Diag(diagonal), less `coupling[i]` in column `partner[i]` of row i. One of two partners is 0."""

    diagonal: Floats
    partner: Indices
    coupling: Floats
    roots: Floats  # No entry of Q is larger than the product of two of these.


class Point(NamedTuple):
    z: Floats
    t: Floats
    w: Floats
    prices: Floats
    pull: Floats  # Q w
    activities: Floats
    penalties: Floats
    slopes: Floats  # Of the last plane, in each switch: its cost, with all prices.
    scores: Floats  # The free switch with the least is branched on.
    active: Indices
    random: Indices


def point_for(model: Model) -> Point:
    (z, slopes, scores), (t, w, pull) = np.zeros((3, len(model.fees))), np.zeros((3, len(model.costs)))
    prices, activities, penalties = np.zeros((3, len(model.rows)))
    return Point(
        z, t, w, prices, pull, activities, penalties, slopes, scores, np.zeros(len(z), np.int64), np.zeros(1, np.int64)
    )


@inlined
def _next_price(model: Model, point: Point, r: int) -> float:
    above = point.prices[r] + point.penalties[r] * (point.activities[r] - model.rows[r, MOST])
    under = point.prices[r] + point.penalties[r] * (point.activities[r] - model.rows[r, LEAST])
    return float(max(above, 0.0) + min(under, 0.0))


@inlined
def _along_rows(model: Model, point: Point, column: int) -> tuple[float, float]:
    """The slope and the curvature of the constraints' penalties."""
    slope = curvature = 0.0
    for entry in line(model.columns.start, column):
        r, a = model.columns.places[entry], model.columns.values[entry]
        slope, curvature = slope + a * _next_price(model, point, r), curvature + point.penalties[r] * a * a
    return slope, curvature


@inlined
def _pull(split: Split, point: Point, i: int) -> float:
    """(R w)_i"""
    return float(point.pull[i] - split.diagonal[i] * point.w[i] - split.coupling[i] * point.w[split.partner[i]])


@inlined
def _add_column(model: Model, point: Point, column: int, change: float) -> None:
    for entry in line(model.columns.start, column):
        point.activities[model.columns.places[entry]] += change * model.columns.values[entry]


@inlined
def _move(model: Model, point: Point, i: int, w: float) -> int:
    """Returns 1 if that changes the variable."""
    change, point.w[i] = w - point.w[i], w
    if change != 0:
        _add_column(model, point, len(point.z) + i, change)
        add_multiple(point.pull, change, model.matrix[i])
    return int(change != 0)


@inlined
def _place(model: Model, point: Point, j: int, z: float) -> int:
    """Sets a switch, and its variables to z t. Returns how many of those moved."""
    _add_column(model, point, j, z - point.z[j])
    point.z[j], moved = z, 0
    for k in line(model.start, j):
        moved += _move(model, point, model.members[k], z * point.t[model.members[k]])
    return moved


@inlined
def _along_variable(model: Model, split: Split, point: Point, i: int) -> tuple[float, float]:
    """The slope and the curvature of all but the diagonal."""
    slope, curvature = _along_rows(model, point, len(point.z) + i)
    return slope + model.costs[i] + 2 * _pull(split, point, i), curvature + 2 * max(
        model.matrix[i, i] - split.diagonal[i], 0.0
    )


@inlined
def _step_along_the_ray(model: Model, split: Split, point: Point, j: int) -> int:
    """Changes z at a fixed t. A switch that is 0 takes the best t first."""
    (slope, curvature), root = _along_rows(model, point, j), 0.0
    for k in line(model.start, j):
        i = model.members[k]
        own, own_curvature = _along_variable(model, split, point, i)
        if point.z[j] == 0:
            best = -own / (2 * max(split.diagonal[i], 1e-3 * own_curvature, TINY))
            point.t[i] = min(max(best, model.lower[i]), model.upper[i])
        slope += (own + split.diagonal[i] * point.t[i]) * point.t[i]
        root += abs(point.t[i]) * np.sqrt(own_curvature)
    z = min(max(point.z[j] - (slope + model.fees[j]) / (curvature + root * root + TINY), 0.0), 1.0)
    return _place(model, point, j, z) if z != point.z[j] else 0


@inlined
def _step_across(model: Model, split: Split, point: Point, j: int) -> None:
    """Changes z at a fixed w, which only the diagonal and the switch's own costs feel."""
    (slope, curvature), z, least, most, own = _along_rows(model, point, j), point.z[j], point.z[j] / 4, 1.0, 0.0
    for k in line(model.start, j):
        i = model.members[k]
        w = point.w[i]
        if w != 0:
            far, near = (model.upper[i], model.lower[i]) if w > 0 else (model.lower[i], model.upper[i])
            least, most = max(least, w / far), min(most, w / near) if w * near > 0 else most
            own += max(split.diagonal[i], 0.0) * point.t[i] ** 2
    moved = min(max(z + (own - slope - model.fees[j]) / (2 * own / z + curvature + TINY), least), most)
    if moved > 0:
        _add_column(model, point, j, moved - z)
        point.z[j] = moved
        for k in line(model.start, j):
            point.t[model.members[k]] *= z / moved


@inlined
def _step_each_variable(model: Model, split: Split, point: Point, j: int) -> int:
    z, moved = point.z[j], 0
    for k in line(model.start, j):
        i = model.members[k]
        (slope, curvature), twice = _along_variable(model, split, point, i), 2 * split.diagonal[i]
        best = point.t[i] - (slope + twice * point.t[i]) / (curvature * z + max(twice, TINY))
        point.t[i] = min(max(best, model.lower[i]), model.upper[i])
        moved += _move(model, point, i, z * point.t[i])
    return moved


@in_place
def _descend(model: Model, split: Split, point: Point, tree: Tree) -> None:
    """Sweeps over the switches that are on or should be, in a random order, since a fixed one is far slower."""
    n, node, count, moved = len(point.z) - 1, top(tree), 0, 0
    for j in range(n + 1):
        if j < n and tree.lower[node, j] == tree.upper[node, j] != point.z[j]:
            for k in line(model.start, j):
                i = model.members[k]
                point.t[i] = min(max(point.w[i], model.lower[i]), model.upper[i])
            moved += _place(model, point, j, float(tree.lower[node, j]))
        if point.z[j] > 0 or (tree.upper[node, j] and point.slopes[j] < 0):
            point.active[count], count = j, count + 1
    for _ in range(SWEEPS):
        for k in range(count):
            other = k + below(point.random, count - k)
            j = point.active[other]
            point.active[other], point.active[k] = point.active[k], j
            is_free = j < n and tree.lower[node, j] < tree.upper[node, j]
            if is_free:
                moved += _step_along_the_ray(model, split, point, j)
                if point.z[j] > 0:
                    _step_across(model, split, point, j)
            is_alone = model.start[j + 1] - model.start[j] == 1 and point.t[model.members[model.start[j]]] != 0
            if point.z[j] == 1 or (point.z[j] > 0 and not is_alone):
                moved += _step_each_variable(model, split, point, j)
    for r in range(len(point.prices)):
        point.prices[r] = _next_price(model, point, r)
    entries = len(model.columns.values) / len(model.columns.start)
    charge(tree, SWEEPS * (count * (45 + 10 * entries) + 3 * len(point.prices)) + moved * len(point.w) / 8)


@inlined
def _squares(model: Model, point: Point, j: int) -> float:
    """About what a switch costs when it is on."""
    total = abs(model.fees[j])
    for k in line(model.start, j):
        total += model.matrix[model.members[k], model.members[k]] * point.t[model.members[k]] ** 2
    return float(total)


@in_place
def _refresh(model: Model, point: Point, tree: Tree) -> None:
    """Computes from z and t all that follows, so that no rounding of earlier steps is left."""
    moved, curvature, count = 0, 0.0, 0.0
    for i in range(len(point.w)):
        point.w[i] = point.pull[i] = 0.0
    for r in range(len(point.prices)):
        point.activities[r] = 0.0
    for j in range(len(point.z)):
        z, point.z[j] = point.z[j], 0.0
        if z > 0:
            moved += _place(model, point, j, z)
            if j + 1 < len(point.z):
                curvature, count = curvature + z * _squares(model, point, j), count + z
    curvature = max(curvature / (count + TINY), 1e-6)
    for r in range(len(point.prices)):
        is_idle = point.prices[r] == 0 and model.rows[r, LEAST] < point.activities[r] < model.rows[r, MOST]
        spread = model.rows[r, BY_WEIGHTS] + model.rows[r, BY_SWITCHES] / curvature + TINY
        point.penalties[r] = (IDLE_PENALTY if is_idle else PENALTY) / spread
    charge(tree, 2 * len(point.z) + moved * (10 + len(point.w) / 8))


@inlined
def _least_term(diagonal: float, slope: float, error: float, lower: float, upper: float) -> float:
    """Of diagonal t^2 + slope t between the bounds, if the slope may be off by the error."""
    if diagonal > 0:
        width = 0.5 / diagonal
        t = min(max(-slope * width, lower), upper)
        return (diagonal * t + slope) * t - error * (abs(t) + min(error * width, upper - lower))
    return min(
        (diagonal * lower + slope) * lower - error * abs(lower), (diagonal * upper + slope) * upper - error * abs(upper)
    )


@in_place
def _narrow_by_plane(model: Model, split: Split, point: Point, tree: Tree) -> float:
    """After `_refresh` and `list_free`. Returns what the relaxation's point is worth, as the Lagrangian judges it."""
    n, node, rounding = len(point.z) - 1, top(tree), tree.numbers[ROUNDING]
    constant = size = reach = cost = 0.0
    for i in range(len(point.w)):
        constant, reach = constant - point.w[i] * _pull(split, point, i), reach + split.roots[i] * abs(point.w[i])
    cost = -constant
    for r in range(len(point.prices)):
        if point.prices[r] != 0:
            side = model.rows[r, MOST if point.prices[r] > 0 else LEAST]
            cost += point.prices[r] * (point.activities[r] - side)
            if model.rows[r, IS_PRICED]:
                constant, size = constant - point.prices[r] * side, size + abs(point.prices[r] * side)
    constant, free = constant - SIDE_SLACK * size - rounding * reach * reach, 0
    for j in range(n + 1):
        if j < n and not tree.upper[node, j]:
            continue
        slope = left_out = 0.0
        for entry in line(model.columns.start, j):
            own = point.prices[model.columns.places[entry]] * model.columns.values[entry]
            if model.rows[model.columns.places[entry], IS_PRICED]:
                slope += own - SIDE_SLACK * abs(own)
            else:
                left_out += own
        for k in line(model.start, j):
            i = model.members[k]
            own, size = model.costs[i] + 2 * _pull(split, point, i), abs(model.costs[i]) + 2 * split.roots[i] * reach
            for entry in line(model.columns.start, n + 1 + i):
                priced = point.prices[model.columns.places[entry]] * model.columns.values[entry]
                own, size = own + priced, size + abs(priced)
            slope += _least_term(split.diagonal[i], own, rounding * size, model.lower[i], model.upper[i])
            cost += (model.costs[i] + split.diagonal[i] * point.t[i]) * point.w[i]
        point.slopes[j], cost = slope + left_out + model.fees[j], cost + model.fees[j] * point.z[j]
        if j < n and not tree.lower[node, j]:
            tree.slopes[free], free = -model.unit * slope, free + 1
        else:
            constant += slope - rounding * abs(slope)
    charge(tree, 2 * len(point.w) + free * (10 + 3 * len(model.columns.values) / n))
    narrow(tree, model.constant - model.unit * constant)
    return model.constant - model.unit * cost


@in_place
def narrow_at(model: Model, split: Split, point: Point, tree: Tree) -> None:
    """The node, by the plane of any point and any prices that have the signs of finite sides."""
    if list_free(tree):
        _refresh(model, point, tree)
        _narrow_by_plane(model, split, point, tree)


@in_place
def _try_to_refute(model: Model, split: Split, point: Point, tree: Tree) -> None:
    """If the node is infeasible, the prices grow in a direction that shows it. Far along that, the plane closes it."""
    missed = 0.0
    for r in range(len(point.prices)):
        missed = max(missed, model.rows[r, LEAST] - point.activities[r], point.activities[r] - model.rows[r, MOST])
    if missed > CLEAR_MISS and not is_closed(tree) and list_free(tree):
        for factor in (FAR_ALONG, 1 / FAR_ALONG):
            for r in range(len(point.prices)):
                point.prices[r] *= factor
            if not is_closed(tree) and list_free(tree):
                _narrow_by_plane(model, split, point, tree)
        for j in range(len(tree.linear)):  # A fixed variable that stays in the LP's basis would keep its huge cost.
            tree.lp.costs[j] = 0.0


@in_place
def _resume(model: Model, point: Point, tree: Tree) -> None:
    """The hint has z, then t, and then the prices."""
    hint, n = tree.hints[top(tree)], len(point.z) - 1
    for j in range(n):
        point.z[j], point.slopes[j] = hint[j], point.slopes[j] if tree.counts[WORK_LIMIT] else -1.0
    point.z[n] = 1.0
    for i in range(len(point.t)):
        point.t[i] = min(max(min(max(hint[n + i], -LARGEST_START), LARGEST_START), model.lower[i]), model.upper[i])
    for r in range(len(point.prices)):
        price = min(max(hint[n + len(point.t) + r], -LARGEST_START), LARGEST_START)
        point.prices[r] = price if abs(model.rows[r, MOST if price > 0 else LEAST]) < np.inf else 0.0
    _refresh(model, point, tree)


@in_place
def _suspend(model: Model, split: Split, point: Point, tree: Tree) -> bool:
    """It also scores the switches. Returns whether the point would stay feasible if they were all rounded up."""
    hint, n, node, fits = tree.hints[top(tree)], len(point.z) - 1, top(tree), True
    for i in range(len(point.t)):
        hint[n + i] = point.t[i]
    for r in range(len(point.prices)):
        hint[n + len(point.t) + r] = point.prices[r]
    for j in range(n):
        hint[j] = z = point.z[j]
        tree.candidate[j] = tree.lower[node, j] or (tree.upper[node, j] and z > NEARLY)
        score = 0.0
        for k in line(model.start, j):
            i = model.members[k]
            score += max(split.diagonal[i], 0.01 * model.matrix[i, i]) * point.t[i] ** 2
            fits &= not NEARLY < z < 1 - NEARLY or (
                model.lower[i] <= point.w[i] <= model.upper[i] and model.fees[j] <= 0
            )
        point.scores[j] = 1 / (z * (1 + NEARLY - z) * (score + abs(model.fees[j]) + 1e-6) + TINY)
    return fits and keeps_the_rows(tree)


@in_place
def search(model: Model, split: Split, point: Point, tree: Tree, resumes: bool) -> bool:
    """True if it stops for the exact solve of the tree's candidate. The next call then `resumes` that node."""
    while resumes or open_node(tree):
        if not resumes:
            _resume(model, point, tree)
            before = np.inf
            for step in range(tree.counts[STEPS]):
                if is_closed(tree) or not list_free(tree):
                    break
                _descend(model, split, point, tree)
                _refresh(model, point, tree)
                worth = _narrow_by_plane(model, split, point, tree)
                if tree.counts[WORK_LIMIT] > 0:
                    if abs(tree.bounds[top(tree)] - worth) < HOPELESS * gap(tree) and step > 0:
                        break
                    if step % STEPS_A_CHECK == 0:
                        if gap(tree) > STALLED * before:
                            break
                        before = gap(tree)
            _try_to_refute(model, split, point, tree)
            if (
                not is_closed(tree)
                and list_free(tree)
                and (_suspend(model, split, point, tree) or tree.counts[FREE] == 0)
            ):
                return True
        resumes = False
        close_or_branch(tree, point.scores, 0.0)
    return False
