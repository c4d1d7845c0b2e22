"""All that SCIP's side may ask of the driver."""

import math
from contextlib import suppress
from typing import NamedTuple

from intercut.link.nodes import Nodes
from intercut.link.record import Record
from intercut.link.turns import Turns
from intercut.results.statistics import Statistics
from intercut.search.driver import Driver
from intercut.search.relaxation import relaxation_of
from intercut_core.errors import DeadlineExceeded
from intercut_core.tuning import Tuning


class Plan(NamedTuple):
    """objective = shift + weight * the search's value. `columns` are those of a node's box, if nodes get bounds."""

    shift: float
    weight: float
    tuning: Tuning
    columns: list[int]
    others: dict[int, float]  # The objective's variables that are not among the columns.
    needs_node_bounds: bool


class Link:
    """SCIP's side only calls methods, of this and of its parts, and reads and writes `statistics`.

    If SCIP's model is `relaxed`, it states the search's relaxation, and not the user's problem.
    """

    # The methods that SCIP's side need not wait for.
    notices = frozenset({"record.found", "record.first_lp", "record.root", "nodes.new_run", "turns.rest"})
    turns: Turns
    nodes: Nodes

    def __init__(self, driver: Driver, *, relaxed: bool = False) -> None:
        self._driver, self._relaxed = driver, relaxed
        self.statistics, self.connection = driver.statistics, driver.connection
        self.record = Record(driver, driver.search.relaxation if relaxed and driver.search else None)

    def share(self, statistics: Statistics) -> None:
        """Those of a model that its user has attached."""
        self.statistics = self._driver.statistics = statistics

    def remaining(self) -> float:
        return self._driver.clock.remaining()

    def suits_bounds(self) -> bool | None:
        """None if there is no search."""
        return None if (search := self._driver.search) is None else self._relaxed or search.relaxation.suits_bounds

    def plan(self) -> Plan:
        """Makes `turns`, and `nodes` if the plan has columns."""
        driver, self.turns = self._driver, Turns(self._driver, relaxed=self._relaxed)
        relaxation, tuning = self.turns.search.relaxation, self.turns.search.tuning
        if relaxation.function.degree < math.inf:
            self.statistics.products = len(relaxation.function.polynomial.products)
        if self._relaxed:
            return Plan(0.0, 1.0, tuning, [], {}, needs_node_bounds=False)
        plan = Plan(relaxation.shift, relaxation.weight, tuning, [], {}, needs_node_bounds=False)
        plain = None
        with suppress(DeadlineExceeded), driver.clock.budget():
            plain = relaxation if relaxation.reduction is None else relaxation_of(driver.problem.program)
        if plain is None or plain.function.degree <= 1:
            return plan
        self.nodes, needed = Nodes(driver, self.turns, plain), plain.function.degree == math.inf
        needed |= driver.options.bounds != "auto"
        return plan._replace(columns=plain.columns.tolist(), others=plain.others, needs_node_bounds=needed)
