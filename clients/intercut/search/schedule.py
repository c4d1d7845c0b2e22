"""How the work is shared between the search and SCIP's own tree, with its LP and our cuts.

Each has its own tree, and solutions pass both ways. The one that has closed more of the gap gets most of the work.
Work is counted and never timed, and a unit is roughly a nanosecond.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass, field

from intercut.search.relaxation import Relaxation

# One is clearly ahead if the other's gap is this many times its own. The other then gets this share of its work.
CLEARLY, BEHIND = 2.0, 0.08
ONLY_FINDER = 4.0  # SCIP's share if neither is ahead, and it alone has found solutions.
# The search has this much work to itself. SCIP then gets this much beyond its share, which ends many easy problems.
HEAD_START, ALLOWANCE = 3e8, 1.5e8
# A search is on course if, at its pace over the second half of its work, it needs at most this many times that work.
ON_COURSE = 2.0
LP_GAP = 0.4  # Until SCIP has an LP, its gap is taken to be this share of what the terms' signs alone leave.
# What it costs SCIP to get to its first LP bound: at least, for each entry of a row, and for each pair of factors.
LEAST_PRICE, ENTRY_PRICE, PRODUCT_PRICE = 5e7, 2e4, 2e5
SLOW_LP = 5000  # With this many products, each costs twice as much.


@dataclass
class BoundHistory:
    """A search's bound after each call, and the work by then of one of its workers."""

    works: list[float] = field(default_factory=lambda: [0.0])
    bounds: list[float] = field(default_factory=lambda: [math.inf])
    has_solution: bool = False
    awaits_a_trial: bool = False  # The first one of backtracking, which costs far less than SCIP's start.
    expected_end: float = 0.0  # In work, for a method that can tell. Its bound says little until then.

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

    def __init__(self, relaxation: Relaxation, history: BoundHistory, *, rival: bool) -> None:
        self._history, self.work, self.bound, self.price = history, 0.0, math.inf, math.inf
        self._simplest = math.inf
        # A model that was written as a linear one is at home in SCIP, whose gap then says little.
        self._least_share = BEHIND if relaxation.is_nonlinear_as_written else 1.0
        if rival and relaxation.function.degree < math.inf:
            products = len(relaxation.function.polynomial.products.indices) / 2
            products += sum(len(row.function.polynomial.products) for row in relaxation.polynomial_constraints)
            entries, polynomial = len(relaxation.constraints.owners), relaxation.function.polynomial
            gains = polynomial.linear.clip(0).sum() + polynomial.coefficients.clip(0).sum()
            self._simplest = polynomial.constant + float(gains)
            self.price = LEAST_PRICE + ENTRY_PRICE * entries + PRODUCT_PRICE * products * (1 + products / SLOW_LP)

    @property
    def starts_soon(self) -> bool:
        return self.price <= ALLOWANCE

    def is_scips_turn(self, best: float) -> bool:
        history = self._history
        if history.work < max(HEAD_START, history.expected_end) or history.awaits_a_trial:
            return False
        if self.work == 0 and history.forecast(best) <= ON_COURSE * history.work:
            return False
        ours = history.bounds[-1] - best
        theirs = self.bound - best if self.bound < self._simplest else LP_GAP * (self._simplest - best)
        share = 1.0 if best == -math.inf else self._least_share if theirs > CLEARLY * ours else 1.0
        share = ONLY_FINDER if share == 1 and best > -math.inf and not history.has_solution else share
        share = 1 / BEHIND if ours > CLEARLY * theirs else share
        return self.price + self.work <= ALLOWANCE + share * history.work
