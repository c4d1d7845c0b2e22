"""Follows a run of SCIP, and passes its solutions and its bound to the driver."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyscipopt import SCIP_EVENTTYPE, SCIP_LPSOLSTAT, Eventhdlr, Model

from intercut.backend.lifecycle import Plugin, callback, interrupt
from intercut.backend.model_map import ModelMap
from intercut.backend.settings import Changes
from intercut.link.record import Record, Sample

# Samples are this share of the time so far apart, within these limits.
SAMPLE_SHARE, LEAST_SECONDS, MOST_SECONDS = 0.05, 0.01, 0.1


class Watcher(Plugin, Eventhdlr):  # type: ignore[misc]
    _EVENTS = SCIP_EVENTTYPE.LPEVENT | SCIP_EVENTTYPE.NODESOLVED | SCIP_EVENTTYPE.GAPUPDATED

    def __init__(self, model: Model) -> None:
        self.changes = Changes()
        self._run: tuple[Record, ModelMap] | None = None
        model.includeEventhdlr(self, "intercut_watcher", "records the bounds")
        self.join(model)

    @contextmanager
    def following(self, record: Record, model_map: ModelMap) -> Iterator[None]:
        """Around `optimize`."""
        model, self._run = self.model, (record, model_map)
        self._solutions, self._sampled, self._error = 0, -1.0, model_map.error(model)
        self._has_first_lp = self._has_branched = self._over = False
        try:
            yield
            for solution in model.getSols():  # The best that is really feasible.
                if record.offer(model_map.point(model, solution)):
                    break
            self._error = model_map.error(model)
            record.sample(self._sample(model_map), report=False)
        finally:
            self._run = None

    @callback()
    def eventinit(self) -> None:
        self.model.catchEvent(self._EVENTS, self)

    @callback()
    def eventexec(self, event: Any) -> None:
        if self._run is None:
            return
        (record, model_map), model, kind = self._run, self.model, event.getType()
        first = kind == SCIP_EVENTTYPE.FIRSTLPSOLVED and not self._has_first_lp and model.getDepth() == 0
        if first and model.getLPSolstat() == SCIP_LPSOLSTAT.OPTIMAL:
            self._has_first_lp = True
            record.first_lp(model_map.objective(model, Model.getSolObjVal(model, None)))
        due = model.getSolvingTime() >= self._sampled + min(
            max(SAMPLE_SHARE * self._sampled, LEAST_SECONDS), MOST_SECONDS
        )
        if kind == SCIP_EVENTTYPE.NODEBRANCHED and not self._has_branched:
            bound = model_map.objective(model, Model.getDualboundRoot(model))  # A restart does not undo it.
            if math.isfinite(bound):
                self._has_branched = due = True
                record.root(bound)
        count = model.getNBestSolsFound() + bool(model.getNSols())
        if count != self._solutions or kind == SCIP_EVENTTYPE.BESTSOLFOUND:
            record.found(model_map.point(model, model.getBestSol()))  # At once, since SCIP may never come back.
            self._solutions, self._error = count, math.nan
        if due:
            self._error = model_map.error(model) if math.isnan(self._error) else self._error
            self._over = record.sample(self._sample(model_map), report=True)
            self._sampled = model.getSolvingTime()
        if self._over:
            interrupt(model)

    def _sample(self, model_map: ModelMap) -> Sample:
        model, bound = self.model, model_map.objective(self.model, Model.getDualbound(self.model))
        return Sample(model.getStatus(), bound, self._error, model_map.precision.untrusted, model.getNTotalNodes())
