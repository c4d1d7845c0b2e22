"""The maximum of a polynomial with no rows, by tables of the smallest kind that is exact, changed in place.

When x_j is maximised out, all its terms are in its table. For any values of the other variables, the two entries that
are compared are then maxima of sums that differ only by x_j's slope. So they differ by no more than that slope can be,
however wide the table is, and whole entries need only hold that much.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from intercut_core.arrays import Floats, IndexLists, Indices, Mask, grouping
from intercut_core.bounds.sweeps.kernels import sweep as kernels
from intercut_core.bounds.sweeps.kernels.entries import DOUBLES, ROW_BITS, ROW_BYTES
from intercut_core.bounds.sweeps.kernels.ordering import Bags, Graph, bags_of, towards_the_middle
from intercut_core.bounds.sweeps.kernels.schedule import BUCKET_WORK, SIDE_WORK, STEP_WORK, STEPS, Plan, schedule
from intercut_core.bounds.sweeps.order import best_order, graph_of
from intercut_core.budget import SLICE_WORK, Budget
from intercut_core.functions.polynomial import Polynomial

# A block of 2^11 rows stays in the second cache. It is fetched in runs of 2^4 rows at least.
BLOCK_BITS, RUN_BITS = 11, 4
ENTRY_WORK = 0.07  # For each byte of an entry.
# Choices are kept up to this size. Past it, finding the rest of the point again costs less than the memory would.
MOST_CHOICE_BYTES = 256 << 20
RECOVERY = 0.5  # The work of that, as a share of the first pass. Often a heuristic spares it.
SECONDS_A_WORK = 2e-9


class Narrow(NamedTuple):
    """constant + the sum of weighted products of `n` variables. Weights are multiples of `step`, unless that is 0."""

    n: int
    constant: float
    terms: IndexLists
    weights: Floats
    step: float

    @classmethod
    def of(cls, polynomial: Polynomial, step: float) -> Self:
        n, products = polynomial.n, polynomial.products
        terms = IndexLists(np.append(np.arange(n), n + products.indptr), np.append(np.arange(n), products.indices))
        return cls(n, polynomial.constant, terms, np.append(polynomial.linear, polynomial.coefficients), step)

    def given(self, x: Indices, fixed: Mask) -> Self:
        """With the `fixed` variables at their values in x."""
        members, owners, count = self.terms.indices, self.terms.owners, len(self.weights)
        alive = np.bincount(owners[(fixed & (x == 0))[members]], minlength=count) == 0
        kept = ~fixed[members] & alive[owners]
        lengths = np.bincount(owners[kept], minlength=count)
        constant = self.constant + float(self.weights[alive & (lengths == 0)].sum())
        terms = IndexLists.from_lengths(lengths[lengths > 0], members[kept])
        return self._replace(constant=constant, terms=terms, weights=self.weights[lengths > 0])

    def above(self, aside: Mask) -> Self:
        """One without these variables that is nowhere lower: their positive terms lose them, and the others go."""
        touched = np.bincount(self.terms.owners[aside[self.terms.indices]], minlength=len(self.weights)) > 0
        weights = np.where(touched, np.maximum(self.weights, 0), self.weights)
        return self._replace(weights=weights).given(np.ones(self.n, np.int64), aside)

    @property
    def slopes(self) -> tuple[Floats, Floats]:
        """For each variable, bounds on what raising it adds."""
        weights, alone = (np.repeat(part, self.terms.lengths) for part in (self.weights, self.terms.lengths == 1))
        least, most = (
            np.bincount(self.terms.indices, np.where(alone, weights, extreme(weights, 0)), self.n).astype(np.float64)
            for extreme in (np.minimum, np.maximum)
        )
        return least, most

    @property
    def kind(self) -> int:
        """The smallest whose entries hold every variable's slope."""
        slope = np.abs(self.slopes).max() / self.step if self.step else math.inf
        return next((kind for kind in range(DOUBLES) if slope < 2 ** ((8 << kind) - 1) - 0.5), DOUBLES)


def _plan(graph: Graph, bags: Bags, kind: int) -> Plan:
    return schedule(graph, bags, kind, BLOCK_BITS, RUN_BITS)


def _choice_bytes(plan: Plan, kind: int) -> float:
    return float((2.0 ** (plan.bits - ROW_BITS + kind + 3)).sum())


def _arranged(graph: Graph, bags: Bags, kind: int, memory: float) -> tuple[Bags, Plan]:
    """If not all choices can be kept, the order ends in the middle, where those that are kept split the problem."""
    plan = _plan(graph, bags, kind)
    if _choice_bytes(plan, kind) > min(memory - ROW_BYTES * plan.rows, MOST_CHOICE_BYTES):
        levels = towards_the_middle(bags, len(graph.first))
        turned = bags_of(graph, bags.order[np.argsort(levels[bags.order], kind="stable")])
        if not len(turned.aside):
            return turned, _plan(graph, turned, kind)
    return bags, plan


def price(graph: Graph, kind: int, memory: float, bags: Bags) -> tuple[float, float, float]:
    """A `Price`, with the least memory that will do."""
    plan = _arranged(graph, bags, kind, memory)[1]
    tables, choices = float(ROW_BYTES * plan.rows), _choice_bytes(plan, kind)
    fits = choices <= min(memory - tables, MOST_CHOICE_BYTES)
    last = 2.0 ** (plan.bits.max(initial=0) - ROW_BITS + kind + 5)  # Those of one whole bag and its members.
    own = (BUCKET_WORK + SIDE_WORK + STEP_WORK) * len(bags.order)
    work = float(plan.works.sum())
    return work + (0 if fits else RECOVERY * (work - own)), tables + (choices if fits else last), own + 1


class Sweep:
    """`memory` is in bytes. `work` counts what has been done."""

    def __init__(self, budget: Budget, memory: float, stop: Callable[[], bool]) -> None:
        self._budget, self._memory, self._stop, self.work = budget, memory, stop, 0.0

    def maximum(self, function: Narrow, order: Indices, x: Indices, wanted: float = -math.inf) -> tuple[float, bool]:
        """Over the variables of `order`, which must be all that the terms have. It is infinite if it was stopped.

        If it reaches `wanted`, x gets a best point. Returns the maximum, and whether x has that.
        """
        graph = graph_of(function.terms, function.n)[0]
        value, found = self._pass(function, graph, order, x)
        while found is not None and len(order := order[~found[order]]) and value >= wanted:
            function = function.given(x, found)
            graph, entry_work = graph_of(function.terms, function.n)[0], ENTRY_WORK * 2**function.kind
            better, work = best_order(graph, order, entry_work, self.work, self._stop, order)
            bags, self.work = bags_of(graph, better), self.work + work
            if not len(bags.aside) and price(graph, function.kind, self._memory, bags)[1] <= self._memory:
                order = better
            found = self._pass(function, graph, order, x)[1]
        return value, found is not None and len(order) == 0

    def _pass(self, function: Narrow, graph: Graph, order: Indices, x: Indices) -> tuple[float, Mask | None]:
        """The maximum, and the variables that got their values in x."""
        kind = function.kind
        bags, plan = _arranged(graph, bags_of(graph, order), kind, self._memory)
        room = min(self._memory - ROW_BYTES * plan.rows, MOST_CHOICE_BYTES)
        if _choice_bytes(plan, kind) > room:
            room = min(room, max(room / 8, 2.0 ** (plan.bits.max() - ROW_BITS + kind + 5)))
        kept, words = kernels.keep_choices(plan, bags.parents, kind, room / 8)
        rows = np.empty((plan.rows + 2) * ROW_BYTES, np.uint8)
        rows = rows[-rows.ctypes.data % ROW_BYTES :][: (plan.rows + 1) * ROW_BYTES]
        rows[-ROW_BYTES:] = 0
        memory = kernels.Memory(rows, np.empty(words, np.int64), kept, np.zeros(len(order), np.int64), kind)
        if not self._carry_out(plan, bags, _terms(function, bags.order, kind), memory):
            return math.inf, None
        kernels.trace(plan, bags, memory, x)
        found = np.zeros(function.n, np.bool_)
        found[bags.order[kept >= 0]] = True
        total = math.fsum(memory.gains.view(np.float64)) if kind == DOUBLES else function.step * int(memory.gains.sum())
        return function.constant + total, found

    def _carry_out(self, plan: Plan, bags: Bags, terms: kernels.Terms, memory: kernels.Memory) -> bool:
        """Small operations go in slices, and a large batch of steps on threads. False if it was stopped."""
        slots, ends, first = np.full(bags.order.max(initial=0) + 1, -1), np.cumsum(plan.works), 0
        largest = int((plan.works * (plan.operations[:, 0] == STEPS)).argmax()) if len(ends) else 0
        while first < len(ends):
            if self._stop():
                return False
            done = ends[first] - plan.works[first]
            stop = max(int(np.searchsorted(ends, done + SLICE_WORK)), first + 1)
            # The largest batch always goes alone, so that a small problem compiles what a large one needs.
            stop = max(min(stop, largest), first + 1) if first <= largest else stop
            code, _, _, blocks = plan.operations[first].tolist()
            if stop == first + 1 and code == STEPS:
                self._budget.run(
                    partial(kernels.take_steps, plan, bags.parents, memory, first), blocks, plan.works[first]
                )
            else:
                self._budget.check_deadline(SECONDS_A_WORK * (ends[stop - 1] - done))
                kernels.carry_out(plan, bags, terms, memory, first, stop, slots)
            self.work, first = self.work + float(ends[stop - 1] - done), stop
        return True


def _terms(function: Narrow, order: Indices, kind: int) -> kernels.Terms:
    """A term is in the bag of the first of its variables."""
    places = np.zeros(function.n, np.int64)
    places[order] = np.arange(len(order))
    starts = function.terms.indptr[:-1]
    firsts = np.minimum.reduceat(places[function.terms.indices], starts) if len(starts) else starts
    ranking = grouping(firsts)
    terms, weights = function.terms.take(ranking), function.weights[ranking]
    words = weights.view(np.int64) if kind == DOUBLES else np.round(weights / function.step).astype(np.int64)
    return kernels.Terms(
        np.searchsorted(firsts[ranking], np.arange(len(order) + 1)), terms.indptr, terms.indices, words
    )
