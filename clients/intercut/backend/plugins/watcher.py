"""Follows a run of SCIP, and passes its solutions and its bound to the driver."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyscipopt import SCIP_EVENTTYPE, SCIP_LPSOLSTAT, Eventhdlr, Model

from intercut.backend.lifecycle import Plugin, callback, interrupt
from intercut.backend.model_map import ModelMap
from intercut.backend.settings import Changes
from intercut.results.judge import Proof
from intercut.search.driver import Driver

# Samples are this far apart, or in a short solve this share of the time so far.
SAMPLE_SECONDS, SAMPLE_SHARE = 0.1, 0.05


class Watcher(Plugin, Eventhdlr):  # type: ignore[misc]
    _EVENTS = SCIP_EVENTTYPE.LPEVENT | SCIP_EVENTTYPE.NODESOLVED | SCIP_EVENTTYPE.GAPUPDATED

    def __init__(self, model: Model) -> None:
        self.changes = Changes()
        self._run: tuple[Driver, ModelMap] | None = None
        model.includeEventhdlr(self, "intercut_watcher", "records the bounds")
        self.join(model)

    @contextmanager
    def following(self, driver: Driver) -> Iterator[None]:
        """Around `optimize`."""
        assert self.lifecycle.map is not None
        self._run = (driver, self.lifecycle.map)
        self._name = f"SCIP {len(driver.judge.proofs)}"
        self._nodes = driver.scip_nodes
        self._solutions, self._sampled, self._error = 0, 0.0, self.lifecycle.map.error(self.model)
        try:
            yield
            self._solutions = -1
            self._take_solutions()
            self._take_bound()
        finally:
            self._run = None

    @callback()
    def eventinit(self) -> None:
        self.model.catchEvent(self._EVENTS, self)

    @callback()
    def eventexec(self, event: Any) -> None:
        if self._run is None:
            return
        (driver, model_map), model, kind = self._run, self.model, event.getType()
        first = kind == SCIP_EVENTTYPE.FIRSTLPSOLVED and driver.first_lp_bound is None and model.getDepth() == 0
        if first and model.getLPSolstat() == SCIP_LPSOLSTAT.OPTIMAL:
            driver.first_lp_bound = self._objective(Model.getSolObjVal(model, None))
        due = model.getSolvingTime() >= self._sampled + min(SAMPLE_SECONDS, SAMPLE_SHARE * self._sampled)
        if kind == SCIP_EVENTTYPE.NODEBRANCHED and driver.root_bound is None and not model_map.relaxed:
            bound = self._objective(Model.getDualboundRoot(model))  # A restart does not undo it.
            driver.root_bound, due = bound if math.isfinite(bound) else None, due or math.isfinite(bound)
        if due or driver.on_solution is not None:
            self._take_solutions()
        if due:
            self._sampled = model.getSolvingTime()
            self._take_bound()
            driver.report()
        # The search may have a solution that SCIP has not. A user's own model must come to its end by itself.
        if driver.judge.status is not None and driver.problem.form != "given" and driver.options.effort == "auto":
            interrupt(model)

    def _objective(self, value: float) -> float:
        """The user's."""
        assert self._run is not None
        driver, model_map = self._run
        value = model_map.objective(self.model, value)
        return driver.search.relaxation.objective_of(value) if model_map.relaxed and driver.search else value

    def _take_solutions(self) -> None:
        """The best that is really feasible."""
        assert self._run is not None
        (driver, model_map), model = self._run, self.model
        if self._solutions != (count := model.getNBestSolsFound() + bool(model.getNSols())):
            for solution in model.getSols()[: None if self._solutions < 0 else 1]:
                point, search = model_map.point(model, solution), driver.search
                if driver.offer(search.relaxation.point_of(point) if model_map.relaxed and search else point).feasible:
                    break
            self._solutions, self._error = count, model_map.error(model)

    def _take_bound(self) -> None:
        assert self._run is not None
        (driver, model_map), model = self._run, self.model
        bound = driver.problem.program.sign * self._objective(Model.getDualbound(model))
        if (status := model.getStatus()) in ("infeasible", "unbounded", "inforunbd"):
            bound = driver.judge.limit if status == "infeasible" else math.inf
        error = self._error + (driver.search_proof.error if model_map.relaxed else 0.0)
        doubt = model_map.precision.untrusted and f"{model_map.precision.untrusted}, and SCIP cannot work"
        driver.judge.proofs[self._name] = Proof(bound, error, status in ("optimal", "infeasible"), doubt)
        driver.scip_nodes = self._nodes + model.getNTotalNodes()
