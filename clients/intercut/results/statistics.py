"""What the separator and the bounds did."""

from dataclasses import dataclass, field

from intercut_core.bounds.reply import BoundReply

SCIP_ROUTE, FIRST_ANSWER_ROUTE = "SCIP", "local search"


class Reason:
    """Why a solve has no cuts."""

    NOT_RUN = "SCIP has not asked for cuts: it has not run, or needed no fractional LP"
    NOT_ASKED = "SCIP has not asked for cuts: it ran concurrently, met a limit first, or needed no fractional LP"
    NOTHING_TO_CUT = "after presolve the model has no binary product, and no function worth cutting, for these families"
    NO_ROUND = "SCIP offered no LP basis to cut from"
    NO_TIME = "the time limit left no room for a round of cuts"
    NOT_VIOLATED = "no cut was violated at the LP points that SCIP offered"
    BOUNDS = "bounds took the place of the LP and its cuts"
    OFF = "cuts are off"


@dataclass
class Statistics:
    """Totals over every solve of the model. `products` and `functions` describe the latest run."""

    cuts: int = 0
    rounds: int = 0
    seconds: float = 0.0
    failures: int = 0
    products: int = 0
    nested_products: int = 0
    functions: int = 0
    reason: str | None = Reason.NOT_RUN
    """Why there are no cuts, or None if there are some."""
    bound_method: str | None = None
    bound_calls: int = 0
    bound_seconds: float = 0.0
    bound_nodes: int = 0
    bound_reason: str | None = None
    """Why there are no bounds, if they were wanted."""
    efficiency: float | None = None
    """Of a design: exp((value - dual bound) / parameters)."""
    route: str | None = None
    """What did the work: the search's method, SCIP, or both."""
    reductions: list[str] = field(default_factory=list)
    """A short description of each reduction that was applied."""

    def note(self, *reductions: str) -> None:
        self.reductions = list(dict.fromkeys([*self.reductions, *reductions]))

    def count_bound(self, reply: BoundReply) -> None:
        self.bound_calls += 1
        self.bound_nodes += reply.nodes
        self.bound_reason = reply.reason
        if reply.method not in (None, "auto"):  # That is of a reply that had no time to choose one.
            self.bound_method = reply.method

    def count_round(self, cuts: int) -> None:
        self.rounds += 1
        self.route = self.route or SCIP_ROUTE
        self.cuts += cuts
        self.reason = None if self.cuts else Reason.NOT_VIOLATED

    def explain(self, reason: str) -> None:
        if self.cuts == 0:
            self.reason = reason
