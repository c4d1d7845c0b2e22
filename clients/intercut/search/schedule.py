"""How the work is shared between the search and SCIP's own tree, with its LP and our cuts.

Each has its own tree, and solutions pass both ways. The one that has closed more of the gap gets most of the work.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass, field

import numpy as np

from intercut.program.data import Program
from intercut.search.relaxation import Relaxation
from intercut_core.tuning import Tuning


@dataclass
class BoundHistory:
    """A search's bound after each call, and the work by then of one of its workers."""

    works: list[float] = field(default_factory=lambda: [0.0])
    bounds: list[float] = field(default_factory=lambda: [math.inf])
    has_solution: bool = False
    awaits_a_solution: bool = False  # A local search has found none, so SCIP may be needed for that.
    awaits_a_trial: bool = False  # A challenger's first one, which costs far less than SCIP's start.
    expected_end: float = 0.0  # In work, as a challenger guesses it. Its bound says little until then.

    @property
    def work(self) -> float:
        return self.works[-1]

    def record(self, work: float, bound: float) -> None:
        self.works.append(self.work + work)
        self.bounds.append(bound)

    def forecast(self, best: float) -> float:
        """The work that is left, if the bound goes on falling as it did over the second half of the work."""
        half = max(bisect_right(self.works, self.work / 2) - 1, 1)
        if half >= len(self.works) - 1 or not (fall := self.bounds[half] - self.bounds[-1]) > 0:
            return math.inf
        return (self.bounds[-1] - best) / fall * (self.work - self.works[half])


class Schedule:
    """`work` and `bound` are SCIP's. Without a `rival`, SCIP gets a turn only if the search cannot go on."""

    def __init__(
        self, program: Program, relaxation: Relaxation, history: BoundHistory, tuning: Tuning, *, rival: bool
    ) -> None:
        self._history, self._tuning, function = history, tuning, relaxation.function
        self.work, self.bound, self.start_work, self._simplest = 0.0, math.inf, math.inf, math.inf
        # A model that was written as a linear one is at home in SCIP, whose gap then says little.
        self._least_share = (
            tuning.share_behind if program.in_any_product or program.products or program.unaries else 1.0
        )
        if not rival or program.hypograph is not None:
            return
        if function.degree < math.inf:
            entries, products = len(relaxation.constraints.owners), len(function.polynomial.products.indices) / 2
            products += sum(len(row.function.polynomial.products) for row in relaxation.polynomial_constraints)
        else:  # The function was found in a model that SCIP takes as it is.
            degrees = np.append(program.objective_arrays.degrees, program.constraint_arrays.degrees)
            entries, products = len(program.constraint_arrays.rows), int((degrees > 1).sum())
        self._simplest = function.span(relaxation.box.upper)[1]
        self.start_work = tuning.start_work + tuning.start_entry_work * entries
        self.start_work += tuning.start_product_work * products * (1 + products / tuning.slow_lp_products)

    @property
    def starts_soon(self) -> bool:
        return self.start_work <= self._tuning.allowance

    def is_urgent(self, best: float) -> bool:
        """Whether SCIP is to start however long that may take, since nothing else has found a solution."""
        return best == -math.inf and self._history.awaits_a_solution and self.start_work < math.inf

    def is_ahead(self, best: float) -> bool:
        """Whether SCIP's own bound is clearly better than the search's."""
        return self._history.bounds[-1] - best > self._tuning.clearly_ahead * (self.bound - best)

    def may_lead(self, best: float) -> bool:
        """Whether SCIP is ahead, or has yet to try and costs little to start."""
        is_cheap = self.start_work <= self._tuning.allowance + self._tuning.share_behind * self._history.work
        return self.is_ahead(best) or (self.work == 0 and is_cheap)

    def is_scips_turn(self, best: float) -> bool:
        history, tuning = self._history, self._tuning
        if history.work < tuning.head_start or history.awaits_a_trial:
            return False
        if history.work < history.expected_end:
            share = 1 / tuning.share_behind if self.is_ahead(best) else tuning.share_behind
            return self.start_work + self.work <= share * history.work
        if self.is_urgent(best):
            return self.work <= tuning.share_of_only_finder * history.work
        if self.work == 0 and (len(history.works) == 1 or history.forecast(best) <= tuning.on_course * history.work):
            return False
        ours = history.bounds[-1] - best
        theirs = self.bound - best if self.bound < self._simplest else tuning.lp_gap * (self._simplest - best)
        share = self._least_share if best > -math.inf and theirs > tuning.clearly_ahead * ours else 1.0
        share = tuning.share_of_only_finder if share == 1 and best > -math.inf and not history.has_solution else share
        share = 1 / tuning.share_behind if ours > tuning.clearly_ahead * theirs else share
        return self.start_work + self.work <= tuning.allowance + share * history.work
