"""The SCIP separator: corner, request, rows, selection."""

import math
import time
from functools import partial
from typing import Any

import numpy as np
from pyscipopt import SCIP_LPSOLSTAT, SCIP_RESULT, Model, Sepa

from intercut.backend import settings
from intercut.backend.attachment import Attachment, remaining_seconds
from intercut.backend.discovery import discover
from intercut.backend.lifecycle import Plugin, callback
from intercut.backend.lp import LP, add_rows
from intercut.backend.models.declarations import standing
from intercut.backend.plugins.tuner import Tuner
from intercut.lp.corner import Corner
from intercut.lp.factor import SingularBasis
from intercut.results.statistics import Reason, Statistics
from intercut.separation.pacing import LpState
from intercut.separation.rounds import Round
from intercut.separation.strategy import Strategy
from intercut.sources.base import CutSource
from intercut.sources.connection import LAST_SECONDS, NoAnswer
from intercut_core.cuts.reply import CutReply

NAME = "intercut"
# After the constraint handlers, whose rows the cuts build on, and before SCIP's general separators.
PRIORITY = -1
# A round with this many cuts is solved at once, without waiting for SCIP's slower separators.
FULL_ROUND = 30


class Separator(Plugin, Sepa):  # type: ignore[misc]
    """Made by `attach`. `statistics` tells what it did, and `error` is the last failure, if any."""

    def __init__(self, model: Model, link: Attachment) -> None:
        self.attachment = link
        self._run: tuple[LP, Strategy] | None = None
        self._last_node: int | None = None
        self._last_lp = -1
        self._tuner = Tuner.of(model)
        model.includeSepa(self, NAME, "intersection cuts", priority=PRIORITY, freq=1)
        model.setParam(f"separating/{NAME}/expbackoff", 1)
        self.join(model)

    @property
    def source(self) -> CutSource:
        return self.attachment.connection.source

    @property
    def statistics(self) -> Statistics:
        return self.attachment.statistics

    @property
    def error(self) -> Exception | None:
        return self.attachment.connection.last_failure

    def release(self) -> None:
        self._run = self._last_node = None

    @callback()
    def sepainit(self) -> None:
        self.statistics.explain(Reason.NOT_ASKED if self.attachment.options.cuts else Reason.OFF)
        if not self.attachment.owned:
            self.attachment.connection.new_solve()
        self._random = np.random.default_rng(self.attachment.options.seed)

    @callback()
    def sepaexitsol(self) -> None:
        """SCIP calls this before every restart, too. The columns are about to go."""
        self.release()

    @callback(SCIP_RESULT.DIDNOTRUN)
    def sepaexeclp(self) -> dict[str, Any]:
        started = time.perf_counter()
        try:
            return {"result": self._separate()}
        except SingularBasis:
            return {"result": SCIP_RESULT.DIDNOTFIND}
        except NoAnswer:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        finally:
            self.statistics.seconds += time.perf_counter() - started

    def _ask(self, **request: Any) -> CutReply:
        request["strengthen"] = self.attachment.options.strengthen
        if (reply := self.attachment.connection.cuts(remaining_seconds(self.model), request)) is None:
            raise NoAnswer
        return reply

    def _separate(self) -> Any:
        model, attachment = self.model, self.attachment
        resting = (
            self.lifecycle.attachment is not attachment
            or not attachment.options.cuts
            or self.lifecycle.error is not None
        )
        if resting or model.getLPSolstat() != SCIP_LPSOLSTAT.OPTIMAL:
            return SCIP_RESULT.DIDNOTRUN
        at_root = model.getDepth() == 0
        if attachment.connection.is_down() if at_root else not self._is_new_node():
            return SCIP_RESULT.DIDNOTRUN
        if self._run is None or (at_root and not self._run[0].is_current()):
            self._run = self._start_run()
        lp, strategy = self._run
        if not strategy.has_targets:
            return SCIP_RESULT.DIDNOTRUN
        if remaining_seconds(model) < LAST_SECONDS:
            if self.statistics.rounds == 0:
                self.statistics.explain(Reason.NO_TIME)
            return SCIP_RESULT.DIDNOTRUN
        if at_root:
            waited, self._last_lp = self._last_lp == model.getNLPs(), model.getNLPs()
            if not waited and strategy.would_rather_wait(self._progress()):
                return SCIP_RESULT.DELAYED  # SCIP asks again if its own separators find nothing.
            wanted = model.isLPSolBasic() and strategy.wants_root_round(self._progress())
            if attachment.options.effort == "auto" and strategy.paid_at_root:
                self._tuner.add(settings.AFTER_CUTS)
        else:
            wanted = strategy.wants_tree_round(self._progress()) and lp.is_current()
            wanted = wanted and not attachment.connection.is_down()
        return self._round(lp, strategy, at_root) if wanted else SCIP_RESULT.DIDNOTRUN

    def _is_new_node(self) -> bool:
        previous, self._last_node = self._last_node, self.model.getCurrentNode().getNumber()
        return bool(previous != self._last_node)

    def _progress(self) -> LpState:
        model = self.model
        incumbent = model.getCutoffbound()
        iterations = model.getNLPIterations() + model.getNStrongbranchLPIterations()
        incumbent = math.inf if model.isInfinity(incumbent) else incumbent
        return LpState(model.getLPObjVal(), incumbent, iterations, model.getNLPRows())

    def _start_run(self) -> tuple[LP, Strategy]:
        lp, attachment = LP(self.model), self.attachment
        structure = discover(
            self.model, lp, *standing(self.model, attachment.products, attachment.functions), attachment.options
        )
        self._tuner.add(settings.KEEP_COLUMNS)
        strategy, statistics = Strategy(structure, attachment.options), self.statistics
        statistics.products, statistics.functions = structure.own_products, len(structure.functions)
        statistics.nested_products = len(structure.products) - structure.own_products
        statistics.explain(Reason.NO_ROUND if strategy.has_targets else Reason.NOTHING_TO_CUT)
        return lp, strategy

    def _round(self, lp: LP, strategy: Strategy, at_root: bool) -> Any:
        self.statistics.explain(Reason.NO_TIME)  # It stands only if the round is cut short without a failure.
        columns = lp.columns(strategy.structure.binary_columns)
        current = Round(
            strategy.structure, columns, lambda: Corner(lp.basis(columns), columns), self._ask, self._random
        )
        try:
            found = strategy.root_rows(current) if at_root else strategy.tree_rows(current)
        except SingularBasis:
            self.statistics.explain(Reason.NO_ROUND)
            raise
        count = sum(map(len, found))
        self.statistics.count_round(count)
        if count == 0:
            return SCIP_RESULT.DIDNOTFIND
        create = partial(self.model.createEmptyRowSepa, self, "intercut")
        if any(add_rows(self.model, create, rows, lp.variables) for rows in found):
            return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.NEWROUND if count >= FULL_ROUND else SCIP_RESULT.SEPARATED
