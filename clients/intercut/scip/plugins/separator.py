"""The SCIP separator: corner, request, rows, selection."""

import math
import sys
import time
from collections.abc import Sequence
from functools import partial
from types import FrameType
from typing import Any

import numpy as np
from pyscipopt import SCIP_LPSOLSTAT, SCIP_RESULT, Model, Sepa, Variable

from intercut.errors import ServiceUnavailable
from intercut.lp.corner import Corner
from intercut.lp.factor import SingularBasis
from intercut.scip import settings
from intercut.scip.discovery import discover
from intercut.scip.lp import LP, add_rows
from intercut.scip.models.declarations import DeclaredFunction
from intercut.scip.plugins.failures import Failures, OnError
from intercut.separation.options import Options
from intercut.separation.outage import Outage
from intercut.separation.pacing import Progress
from intercut.separation.rounds import Round
from intercut.separation.statistics import Statistics
from intercut.separation.strategy import Strategy
from intercut.sources.base import CutSource
from intercut_core.reply import CutReply

# With less time left than this, a round could not finish, and its timeout is not the service's fault.
LAST_SECONDS = 0.25
# A round with this many cuts is solved at once, without waiting for SCIP's slower separators.
FULL_ROUND = 30


def remaining_seconds(model: Model) -> float:
    return float(model.getParam("limits/time") - model.getSolvingTime())


class Separator(Sepa):  # type: ignore[misc]
    """Made by `attach`. `statistics` tells what it did, and `error` is the last failure, if any."""

    def __init__(
        self,
        source: CutSource,
        options: Options,
        on_error: OnError,
        products: Sequence[Sequence[Variable]],
        functions: Sequence[DeclaredFunction],
    ) -> None:
        self.source, self._options = source, options
        self._products, self._functions = products, functions
        self.statistics = Statistics()
        self._failures = Failures(on_error, self.statistics)
        self.outage = Outage()
        self._random = np.random.default_rng(options.seed)
        self._run: tuple[LP, Strategy] | None = None
        self._last_node: int | None = None
        self._changed_settings: list[str] = []

    @property
    def error(self) -> Exception | None:
        return self._failures.last

    def sepainit(self) -> None:
        self._failures.new_solve()
        self.outage = Outage()
        self._random = np.random.default_rng(self._options.seed)

    def sepaexitsol(self) -> None:
        """SCIP calls this before every restart, too. The columns are about to go."""
        self._run = self._last_node = None
        while self._changed_settings:
            name = self._changed_settings.pop()
            if self.model:
                self.model.resetParam(name)

    def sepaexeclp(self) -> dict[str, Any]:
        started = time.perf_counter()
        try:
            return {"result": self._separate()}
        except SingularBasis:
            return {"result": SCIP_RESULT.DIDNOTFIND}
        except Exception as error:
            self.note_failure(error, time.perf_counter() - started, sys._getframe(1))
            return {"result": SCIP_RESULT.DIDNOTRUN}
        finally:
            self.statistics.seconds += time.perf_counter() - started

    def note_failure(self, error: Exception, seconds_lost: float, caller: FrameType) -> None:
        timed_out = isinstance(error, TimeoutError | ServiceUnavailable)
        if not (timed_out and remaining_seconds(self.model) < LAST_SECONDS):
            self.outage.failed(seconds_lost)
            self._failures.report(self.model, error, caller)

    def ask(self, **request: Any) -> CutReply:
        """`cuts`, within the time that the solve can spare."""
        timeout = self.outage.timeout(remaining_seconds(self.model))
        reply = self.source.cuts(strengthen=self._options.strengthen, timeout=timeout, **request)
        self.outage.succeeded()
        return reply

    def _separate(self) -> Any:
        model = self.model
        if self.outage.ongoing or self._failures.stopping or model.getLPSolstat() != SCIP_LPSOLSTAT.OPTIMAL:
            return SCIP_RESULT.DIDNOTRUN
        at_root = model.getDepth() == 0
        if not at_root and not self._is_new_node():
            return SCIP_RESULT.DIDNOTRUN
        if self._run is None or (at_root and not self._run[0].is_current()):
            self._run = self._start_run()
        lp, strategy = self._run
        if not strategy.has_targets or remaining_seconds(self.model) < LAST_SECONDS:
            return SCIP_RESULT.DIDNOTRUN
        if at_root:
            wanted = model.isLPSolBasic() and strategy.wants_root_round(self._progress())
            if self._options.effort == "auto" and strategy.paid_at_root and not self._changed_settings:
                self._changed_settings = settings.change_defaults(model, settings.AFTER_CUTS)
        else:
            wanted = strategy.wants_tree_round(self._progress()) and lp.is_current()
        return self._round(lp, strategy, at_root) if wanted else SCIP_RESULT.DIDNOTRUN

    def _is_new_node(self) -> bool:
        previous, self._last_node = self._last_node, self.model.getCurrentNode().getNumber()
        return bool(previous != self._last_node)

    def _progress(self) -> Progress:
        model = self.model
        incumbent = model.getCutoffbound()
        iterations = model.getNLPIterations() + model.getNStrongbranchLPIterations()
        return Progress(
            model.getLPObjVal(),
            math.inf if model.isInfinity(incumbent) else incumbent,
            iterations,
            model.getNLPRows(),
        )

    def _start_run(self) -> tuple[LP, Strategy]:
        lp = LP(self.model)
        structure = discover(self.model, lp, self._products, self._functions, self._options)
        strategy, statistics = Strategy(structure, self._options), self.statistics
        statistics.products, statistics.functions = structure.own_products, len(structure.functions)
        statistics.nested_products = len(structure.products) - structure.own_products
        if statistics.cuts == 0:
            statistics.reason = (
                "no cut was violated at the LP points that SCIP offered"
                if strategy.has_targets
                else "after presolve the model has no binary product, and no function worth cutting, for these families"
            )
        return lp, strategy

    def _round(self, lp: LP, strategy: Strategy, at_root: bool) -> Any:
        columns = lp.columns(strategy.structure.binary_columns)
        current = Round(strategy.structure, columns, lambda: Corner(lp.basis(columns), columns), self.ask, self._random)
        found = strategy.root_rows(current) if at_root else strategy.tree_rows(current)
        count = sum(map(len, found))
        self.statistics.count_round(count)
        if count == 0:
            return SCIP_RESULT.DIDNOTFIND
        create = partial(self.model.createEmptyRowSepa, self, "intercut")
        if any(add_rows(self.model, create, rows, lp.variables) for rows in found):
            return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.NEWROUND if count >= FULL_ROUND else SCIP_RESULT.SEPARATED
