"""The plug-ins through which SCIP calls the search and the node bounds."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from pyscipopt import SCIP_LPSOLSTAT, SCIP_PROPTIMING, SCIP_RESULT, Branchrule, Model, Presol, Prop, Sepa
from pyscipopt.scip import Relax

from intercut.backend import settings
from intercut.backend.attachment import Attachment
from intercut.backend.extraction import Original
from intercut.backend.lifecycle import Lifecycle, Plugin, callback
from intercut.backend.models.declarations import BuiltModel
from intercut.backend.models.scaled import objective_scale
from intercut.backend.plugins.exchange import Host
from intercut.backend.plugins.ledger import Ledger
from intercut.backend.plugins.node_bounds import NodeBounds
from intercut.search.relaxation import Relaxation, best_relaxation, relaxation_of

NAME = "intercut"
FIRST = 10_000_000  # Before SCIP's own plug-ins of the same kind, and before the LP.
DELAYNODE = 18  # SCIP counts the node, and takes it up again later. PySCIPOpt has no name for this result.
_NODE_LIMITS = ("limits/nodes", "limits/totalnodes", "limits/stallnodes")


def _relaxation(model: Model, attachment: Attachment, original: Original) -> Relaxation | str:
    """Or why the model has nothing to bound."""
    if attachment.handover is not None:
        relaxation = attachment.handover.search.relaxation
        columns = np.array(list(map(original.number, model.x[: relaxation.function.n])))
        joined = Relaxation(
            original.program, relaxation.function, columns, relaxation.constraints, True, objective_scale(model)
        )
        return replace(joined, polynomial_constraints=relaxation.polynomial_constraints)
    if model.getParam("constraints/countsols/active") or model.getParam("reoptimization/enable"):
        return "counting and reoptimisation need nodes that a bound would close"
    found = None if original.may_grow else best_relaxation(original.program, reduce=attachment.options.reduce)
    if isinstance(model, BuiltModel) and model.design is not None and not (found and model.design.compact):
        return "a design is bounded in its compact model, with logdet as its objective"
    return (
        found if found and found.suits_bounds else "the objective is not a polynomial with products of binary variables"
    )


class Planner(Plugin, Presol):  # type: ignore[misc]
    """A presolver that solves all or reduces nothing. Its turn comes before SCIP has spent anything."""

    def __init__(self, model: Model) -> None:
        self.original: Original | None = None  # Read already, if nothing can have changed it since.
        self.host: Host | None = None
        self.nodes: NodeBounds | None = None
        self._changes, self._planned, self.skipped = settings.Changes(), False, False
        model.includePresol(self, NAME, "starts the search", priority=FIRST, maxrounds=1)
        self.join(model)

    def release(self) -> None:
        if self.host is not None:
            self.host.search.rest()
        self.host = self.nodes = None
        self._planned = self.skipped = False

    @callback()
    def presolinitpre(self) -> None:
        model, attachment = self.model, self.lifecycle.attachment
        if attachment is None or attachment.options.bounds == "none":
            return
        if not self._planned:
            self._plan(attachment)
        # SCIP folds products as presolve starts, so they are kept wherever cuts may yet be used.
        if attachment.options.cuts and not self.skipped:
            self._changes.make(model, settings.KEEP_PRODUCTS)
            if attachment.statistics.products > settings.MOST_PROBED:
                self._changes.make(model, settings.NO_PROBING)

    def _plan(self, attachment: Attachment) -> None:
        model, self._planned = self.model, True
        original, self.original = self.original or Original(model, attachment.products, attachment.functions), None
        if isinstance(relaxation := _relaxation(model, attachment, original), str):
            attachment.statistics.bound_reason = relaxation
            return
        if relaxation.function.degree < math.inf:
            attachment.statistics.products = len(relaxation.function.polynomial.products)
        ledger = Ledger(model, original, relaxation)
        self.host = Host(ledger, attachment)
        # A box of SCIP's tree is in the user's own variables.
        plain = relaxation if relaxation.reduction is None else relaxation_of(original.program)
        if plain is not None and plain.function.degree > 1:
            self.nodes = NodeBounds(
                ledger if plain is relaxation else Ledger(model, original, plain), attachment, self.host.search
            )
        if not original.program.hidden.any():  # Others may not be able to check a solution until presolve is under way.
            self._open(self.host)

    def _open(self, host: Host) -> None:
        host.open()
        if not (host.ended or host.needs_presolve) and self.model.getParam("presolving/maxrestarts") != 0:
            self._changes.make(self.model, settings.NO_PRESOLVE)
            self.skipped = True

    @callback(SCIP_RESULT.DIDNOTRUN)
    def presolexec(self, *_: Any) -> dict[str, Any]:
        if self.host is None or self.lifecycle.error is not None:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        if self.host.search.calls == 0:
            self._open(self.host)
        return {"result": SCIP_RESULT.CUTOFF if self.host.ended else SCIP_RESULT.DIDNOTFIND}

    @callback()
    def presolexitpre(self) -> None:
        if not self.skipped:
            self.undo()
        if self.nodes is not None:
            self.nodes.new_run()

    @callback()
    def presolexit(self) -> None:
        self.undo()
        self.release()

    def undo(self) -> None:
        self._changes.undo(self.model)


class _Follower(Plugin):
    def follow(self, model: Model, planner: Planner) -> None:
        self._planner = planner
        self.join(model)

    @property
    def _host(self) -> Host | None:
        return self._planner.host if self.lifecycle.error is None else None

    @property
    def _nodes(self) -> NodeBounds | None:
        return self._planner.nodes if self.lifecycle.error is None else None


class NodeTurn(_Follower, Prop):  # type: ignore[misc]
    """Before a node's LP. It tightens nothing."""

    @callback()
    def propinitsol(self) -> None:
        self._planner.undo()

    @callback(SCIP_RESULT.DIDNOTRUN)
    def propexec(self, _: Any) -> dict[str, Any]:
        model, host = self.model, self._host
        if host is None or model.inProbing() or model.inRepropagation():
            return {"result": SCIP_RESULT.DIDNOTRUN}
        # Under a limit on nodes, each call counts as one.
        host.take_turn(once=any(model.getParam(name) >= 0 for name in _NODE_LIMITS))
        if host.ended:
            return {"result": SCIP_RESULT.CUTOFF}
        if host.has_the_turn:  # SCIP looks at its limits, and comes back to this node if none is met.
            return {"result": DELAYNODE}
        if self._planner.skipped:
            self._planner.skipped = False
            model.restartSolve()
            return {"result": DELAYNODE}
        host.observe(after_lp=False)
        return {"result": SCIP_RESULT.DIDNOTFIND}


class RoundTurn(_Follower, Sepa):  # type: ignore[misc]
    """Between the root's rounds, which can take long. It separates nothing."""

    @callback(SCIP_RESULT.DIDNOTRUN)
    def sepaexeclp(self) -> dict[str, Any]:
        if (host := self._host) is None or self.model.getLPSolstat() != SCIP_LPSOLSTAT.OPTIMAL:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        host.observe(after_lp=True)
        if all(self.model.getParam(name) < 0 for name in _NODE_LIMITS):
            host.take_turn()
        return {"result": SCIP_RESULT.CUTOFF if host.ended else SCIP_RESULT.DIDNOTRUN}


class Relaxator(_Follower, Relax):  # type: ignore[misc]
    @callback(SCIP_RESULT.DIDNOTRUN)
    def relaxexec(self) -> dict[str, Any]:
        return {"result": SCIP_RESULT.DIDNOTRUN} if self._nodes is None else self._nodes.bound_node()


class Brancher(_Follower, Branchrule):  # type: ignore[misc]
    @callback(SCIP_RESULT.DIDNOTRUN)
    def branchexeclp(self, _: bool) -> dict[str, Any]:
        if self._host is not None and self._host.search.proved:
            return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.DIDNOTRUN if self._nodes is None else self._nodes.branch()}

    def branchexecext(self, _: bool) -> dict[str, Any]:
        return {"result": SCIP_RESULT.DIDNOTRUN}

    branchexecps = branchexecext


def include_bounds(model: Model) -> None:
    if Planner in Lifecycle.of(model).plugins:
        return
    planner, followers = Planner(model), (NodeTurn(), RoundTurn(), Relaxator(), Brancher())
    model.includeProp(
        followers[0], NAME, "the search's turn", 0, 0, SCIP_PROPTIMING.BEFORELP, priority=FIRST, delay=False
    )
    model.includeSepa(followers[1], "intercut_turn", "the search's turn", priority=FIRST, freq=0)
    model.includeRelax(followers[2], NAME, "bounds from the service", priority=FIRST, freq=1)
    model.includeBranchrule(followers[3], NAME, "branches as the service suggests", FIRST, maxdepth=-1, maxbounddist=1)
    for follower in followers:
        follower.follow(model, planner)


def _host_of(lifecycle: Lifecycle) -> Host | None:
    planner: Planner | None = lifecycle.plugins.get(Planner)
    return None if planner is None else planner.host


def searches(lifecycle: Lifecycle) -> bool:
    return (host := _host_of(lifecycle)) is not None and (host.ended or host.search.can_prove)


def search_bound(lifecycle: Lifecycle) -> float | None:
    """In SCIP's original objective. SCIP has no node to keep it in until its presolve has ended."""
    host = _host_of(lifecycle)
    return None if host is None or not math.isfinite(host.search.bound) else host.objective_bound
