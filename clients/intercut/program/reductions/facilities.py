"""Finds a `Facility` function in the textbook linear models of facility location, k-medoids and maximum coverage.

Fix the binary variables y that open facilities. In each of these patterns, a customer's own variables are in no other
constraint, so their best values follow from y alone:

    assignment   sum_j z_j = 1, or <= 1, with z_j <= y_j: all goes to the best z_j whose facility is open
    covered      z <= sum_j y_j, for a z that gains: it is 1 if a facility is open
    uncovered    z + sum_j y_j >= 1, for a z that costs: it is 1 if none is open

A link may hold many z, as in sum_i z_ij <= M y_j, if M is too large to bind. A capacity is no link. A z with no link is
always open, and an assignment may hold one y itself, for a point that is its own medoid.

The reduction applies only if no other constraint holds a customer's variable, and all other variables are binary.
"""

import math
from typing import NamedTuple

import numpy as np

from intercut.program.constraints import ROUNDING, Constraint
from intercut.program.data import Program
from intercut.program.reductions.draft import Reduction, with_function
from intercut_core.arrays import Floats, Indices, Mask
from intercut_core.budget import checkpoint, paced
from intercut_core.functions import Facility
from intercut_core.functions.matrices import LARGEST_ENTRY

ALWAYS = -1  # In the place of a facility.
NOTHING = -1  # In the place of a variable.
# The method is no general solver, so there must be this many customers for each constraint that is left.
CUSTOMERS_A_CONSTRAINT = 2


class Choices(NamedTuple):
    """For each k, a customer can have this gain if that facility is open, by setting this variable to 1."""

    customers: Indices
    facilities: Indices
    variables: Indices
    gains: Floats

    def take(self, chosen: Indices | Mask) -> "Choices":
        return Choices(self.customers[chosen], self.facilities[chosen], self.variables[chosen], self.gains[chosen])

    def complete(self, point: Floats) -> Floats:
        """Each customer takes the first that is open. Their variables are 0 until then."""
        usable = self.take((self.facilities == ALWAYS) | (point[self.facilities] > 0.5))
        variables, point = usable.variables[np.diff(usable.customers, prepend=-1) != 0], point.copy()
        point[variables[variables != NOTHING]] = 1.0
        return point


def _choices(customers: Indices, facilities: Indices | int, variables: Indices | int, gains: Floats | float) -> Choices:
    return Choices(customers, *(np.broadcast_to(own, len(customers)) for own in (facilities, variables, gains)))


class _Model:
    """A linear program's entries. Each constraint is turned so that it has an upper side, if it has any."""

    def __init__(self, program: Program) -> None:
        terms, (lower, upper), n = program.constraint_arrays, program.sides, len(program.lower)
        self.sums, self.rows, self.variables = terms.sums, terms.rows, terms.monomials.indices
        turned = np.isinf(upper)
        self.values = np.where(turned[self.rows], -terms.coefficients, terms.coefficients)
        self.least, self.most = np.where(turned, -upper, lower), np.where(turned, -lower, upper)
        self.gains, self.binary = program.sign * program.costs, program.mask_of(program.binary)
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        self.lengths = np.bincount(self.rows, minlength=terms.count)
        single = (self.lengths == 1)[self.rows] & ~program.integral[self.variables]
        ends = np.sort([side[self.rows[single]] / self.values[single] for side in (self.least, self.most)], axis=0)
        np.maximum.at(self.lower, self.variables[single], ends[0])
        np.minimum.at(self.upper, self.variables[single], ends[1])
        low, high = np.sort([self.values * own[self.variables] for own in (self.lower, self.upper)], axis=0)
        # These say no more than the bounds do.
        self.idle = (self.sums(single) > 0) | ((self.sums(low) >= self.least) & (self.sums(high) <= self.most))
        self.live = ~self.idle[self.rows]
        self.degrees = np.bincount(self.variables[self.live], minlength=n)

    def all(self, entries: Mask) -> Mask:
        """For each constraint that is not idle, whether this holds for all its entries."""
        return ~self.idle & (self.sums(~entries) <= 0)

    def assignments(self) -> tuple[list[Choices], Mask]:
        """And the constraints that they stand for."""
        rows, variables, values, n = self.rows, self.variables, self.values, len(self.gains)
        links = np.isinf(self.least) & (self.most == 0) & (self.sums(values < 0) == 1) & (self.sums(values) <= 0)
        links &= self.all((values > 0) | self.binary[variables])
        opener, facility = np.full(len(links), ALWAYS), np.full(n, ALWAYS)
        opener[rows[values < 0]] = variables[values < 0]
        linked = links[rows] & (values > 0)
        facility[variables[linked]] = opener[rows[linked]]
        own = (self.lower == 0) & (self.upper >= 1) & (self.degrees == 1 + (facility != ALWAYS))
        own[opener[links]] = False
        checkpoint()
        found = ~links & self.all((values == self.most[rows]) & (own | self.binary)[variables])
        found &= (self.sums(~own[variables]) <= 1) & (self.sums((own & (facility != ALWAYS))[variables]) > 0)
        optional = (self.most > 0) & (self.least <= 0)
        at_least_one = (self.most < 0) & (self.least <= self.most) & (self.sums(self.gains[variables] > 0) == 0)
        found &= optional | at_least_one | (self.least == self.most)

        served, selves = (np.flatnonzero(found[rows] & (own[variables] == kind)) for kind in (True, False))
        z, idle = variables[served], np.flatnonzero(found & optional)
        # A customer that is a facility itself is served by no other while it is open. That is its best choice here.
        best = np.where(optional, 0.0, -np.inf)
        np.maximum.at(best, rows[served], self.gains[z])
        choices = [
            _choices(rows[selves], variables[selves], NOTHING, best[rows[selves]]),
            _choices(idle, ALWAYS, NOTHING, 0.0),
            _choices(rows[served], facility[z], z, self.gains[z]),
        ]
        np.subtract.at(self.gains, variables[selves], best[rows[selves]])
        is_served = np.bincount(z, minlength=n) > 0
        return choices, found | (links & self.all((values < 0) | is_served[variables]))

    def coverings(self, taken: Mask) -> tuple[list[Choices], Mask, Indices]:
        """Likewise, among the constraints that are not taken. And the variable that each has to itself."""
        rows, variables, values, most = self.rows, self.variables, self.values, self.most[self.rows]
        lower, upper, gains = self.lower[variables], self.upper[variables], self.gains[variables]
        covered = (values > 0) & (most == 0) & (upper == 1) & (gains >= 0) & (lower <= 0)
        uncovered = (values < 0) & (most == values) & (upper >= 1) & (gains <= 0) & (lower == 0)
        able = np.flatnonzero((covered | uncovered) & (self.degrees[variables] == 1) & self.live)
        able = able[np.argsort(~self.binary[variables[able]], kind="stable")]
        entry = np.full(len(taken), -1)
        entry[rows[able]] = able  # The last of a constraint's wins, which is not binary if there is such a one.
        is_own = np.arange(len(rows)) == entry[rows]
        found = ~taken & (entry >= 0) & np.isinf(self.least)
        found &= self.all(is_own | (self.binary[variables] & (values <= -np.abs(values[entry[rows]]))))
        sets, own = np.flatnonzero(found[rows] & ~is_own), entry[found]
        if_open, if_not = (np.where(kind, variables, NOTHING) for kind in (covered, uncovered))
        return (
            [
                _choices(rows[sets], variables[sets], if_open[entry[rows[sets]]], (gains * covered)[entry[rows[sets]]]),
                _choices(rows[own], ALWAYS, if_not[own], (gains * uncovered)[own]),
            ],
            found,
            variables[own],
        )

    def hopeless(self) -> tuple[Choices, Indices]:
        """Continuous variables that have only bounds, as that of an item in no set does, and are best at 0 or 1."""
        best = np.where(
            self.gains > 0, self.upper, np.where(self.gains < 0, self.lower, np.clip(0, self.lower, self.upper))
        )
        own = np.flatnonzero(~self.binary & (self.degrees == 0) & np.isin(best, (0, 1)) & (self.lower <= self.upper))
        return _choices(len(self.idle) + own, ALWAYS, np.where(best[own], own, NOTHING), (self.gains * best)[own]), own


def as_facility(program: Program) -> Reduction | None:
    """None unless the program is such a model."""
    linear = not (program.in_any_product or program.products or program.hidden or program.hypograph)
    if (
        not linear
        or not program.constraints
        or program.constraint_arrays.is_rounded
        or program.objective_arrays.is_rounded
    ):
        return None
    with np.errstate(all="ignore"):
        model = _Model(program)
        assignments, taken = model.assignments()
        (coverings, covers, items), (alone, others) = model.coverings(taken), model.hopeless()
    choices = Choices(*(np.concatenate(own) for own in zip(*assignments, *coverings, alone, strict=True)))
    gone = np.bincount(choices.variables[choices.variables != NOTHING], minlength=len(model.gains)) > 0
    gone[items] = gone[others] = True
    left, kept = ~(taken | covers | model.idle), np.flatnonzero(~gone)
    fits = model.binary[kept].all() and not gone[model.variables[left[model.rows]]].any()
    if not (fits and gone.any() and len(kept) and np.abs(model.gains).max() < LARGEST_ENTRY / 4):
        return None
    checkpoint()
    choices = choices.take(np.lexsort((-choices.gains, choices.customers)))
    return _reduction(program, choices, kept, model.gains[kept], [program.constraints[r] for r in np.flatnonzero(left)])


def _reduction(
    program: Program, choices: Choices, kept: Indices, linear: Floats, rows: list[Constraint]
) -> Reduction | None:
    """Each customer's choices are together, with the best first."""
    t, starts = len(program.lower), np.flatnonzero(np.diff(choices.customers, prepend=-1))
    customers, always = np.cumsum(np.diff(choices.customers, prepend=-1) != 0) - 1, choices.facilities == ALWAYS
    sure = np.maximum.reduceat(np.where(always, choices.gains, -np.inf), starts)
    # A customer with no choice that is always open needs one of its facilities, and then has at least its worst gain.
    lists = np.split(choices.facilities, starts[1:])
    needed = dict.fromkeys(np.unique(lists[i]).tobytes() for i in paced(np.flatnonzero(np.isinf(sure)).tolist()))
    dependent = len(np.unique(customers[~always]))  # A variable that has only bounds depends on no facility.
    if dependent < max(CUSTOMERS_A_CONSTRAINT * (len(rows) + len(needed)), 1):
        return None
    rows = rows + [
        Constraint({(j,): 1.0 for j in np.frombuffer(own, np.int64).tolist()}, 1.0, math.inf) for own in needed
    ]
    sure = np.where(np.isinf(sure), np.minimum.reduceat(choices.gains, starts), sure)
    better = np.flatnonzero(~always & (choices.gains > sure[customers]))
    # Of a customer's choices at the same facility, the first is the best.
    better = better[np.unique(customers[better] * t + choices.facilities[better], return_index=True)[1]]
    weights = {
        "indptr": np.searchsorted(customers[better], np.arange(len(starts) + 1)),
        "indices": np.searchsorted(kept, choices.facilities[better]),
        "values": choices.gains[better] - sure[customers[better]],
    }
    function = Facility(weights, linear)
    reduced = with_function(program, function, kept, program.sign * program.offset + math.fsum(sure.tolist()), rows)
    size = function.size + float(np.abs(sure).sum())
    error = ROUNDING * size if size >= 2**52 or (program.costs % 1).any() else 0.0
    note = f"{len(starts)} customers found, as a facility function"
    return Reduction(reduced, [], [note], error, choices.complete)
