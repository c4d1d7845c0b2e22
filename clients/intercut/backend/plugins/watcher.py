"""Follows a solve: its first LP bound, its root bound, and its bounds over time."""

from collections.abc import Callable
from typing import Any

from pyscipopt import SCIP_EVENTTYPE, SCIP_LPSOLSTAT, Eventhdlr, Model

from intercut.backend.lifecycle import Plugin, callback
from intercut.backend.models.scaled import objective_scale
from intercut.backend.plugins.bounds import search_bound
from intercut.backend.settings import Changes
from intercut.results.outcome import Progress
from intercut.results.statistics import Statistics

# Samples are this far apart, or in a short solve this share of the time so far.
SAMPLE_SECONDS, SAMPLE_SHARE = 0.1, 0.05


def finite(model: Model, bound: float) -> float | None:
    """SCIP's infinity is 1e20."""
    return None if model.isInfinity(abs(bound)) else bound


class Watcher(Plugin, Eventhdlr):  # type: ignore[misc]
    _EVENTS = SCIP_EVENTTYPE.LPEVENT | SCIP_EVENTTYPE.NODESOLVED | SCIP_EVENTTYPE.GAPUPDATED

    def __init__(self, model: Model) -> None:
        self.changes, self.owns_attachment = Changes(), False
        self.start(Statistics(), None)
        model.includeEventhdlr(self, "intercut_watcher", "records the bounds")
        self.join(model)

    def undo_last_solve(self) -> None:
        """Take back what an earlier `solve` of this model set up."""
        self.changes.undo(self.model)
        if self.owns_attachment:
            self.lifecycle.attachment, self.owns_attachment = None, False

    def start(
        self,
        statistics: Statistics,
        on_progress: Callable[[Progress], object] | None,
        on_best: Callable[[Model], object] | None = None,
    ) -> None:
        self._statistics, self._on_progress, self._on_best = statistics, on_progress, on_best
        self._solutions = 0
        self.first_lp_bound: float | None = None
        self.root_bound: float | None = None  # Set when the first root branches, which a restart does not undo.
        self.history: list[Progress] = []

    @callback()
    def eventinit(self) -> None:
        self.model.catchEvent(self._EVENTS, self)

    @callback()
    def eventexec(self, event: Any) -> None:
        model, kind = self.model, event.getType()
        if self._on_best is not None and self._solutions != (count := model.getNBestSolsFound()) and model.getNSols():
            self._solutions = count
            self._on_best(model)
        first = kind == SCIP_EVENTTYPE.FIRSTLPSOLVED and self.first_lp_bound is None and model.getDepth() == 0
        if first and model.getLPSolstat() == SCIP_LPSOLSTAT.OPTIMAL:
            self.first_lp_bound = model.getSolObjVal(None)
        last = self.history[-1].seconds if self.history else 0.0
        due = model.getSolvingTime() >= last + min(SAMPLE_SECONDS, SAMPLE_SHARE * last)
        if kind == SCIP_EVENTTYPE.NODEBRANCHED and self.root_bound is None:
            self.root_bound = finite(model, model.getDualboundRoot())
            due |= self.root_bound is not None
        if due:
            self.sample()

    def sample(self) -> Progress:
        model = self.model
        primal, dual = finite(model, model.getPrimalbound()), finite(model, model.getDualbound())
        if (early := search_bound(self.lifecycle)) is not None:
            early /= objective_scale(model)
            dual = early if dual is None else (min if model.getObjectiveSense() == "maximize" else max)(dual, early)
        self.history.append(
            Progress(model.getSolvingTime(), primal, dual, model.getNTotalNodes(), self._statistics.cuts)
        )
        if self._on_progress is not None:
            self._on_progress(self.history[-1])
        return self.history[-1]
