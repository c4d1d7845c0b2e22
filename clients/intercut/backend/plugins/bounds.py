"""The plug-ins through which SCIP calls the search and the node bounds."""

from typing import Any

from pyscipopt import SCIP_LPSOLSTAT, SCIP_PROPTIMING, SCIP_RESULT, Branchrule, Model, Presol, Prop, Sepa
from pyscipopt.scip import Relax

from intercut.backend import settings
from intercut.backend.attachment import Attachment
from intercut.backend.extraction import current_map, strange_plugins
from intercut.backend.lifecycle import Lifecycle, Plugin, callback, interrupt
from intercut.backend.models.declarations import BuiltModel
from intercut.backend.plugins.exchange import Exchange
from intercut.backend.plugins.node_bounds import NodeBounds
from intercut.link.link import Link
from intercut.program.problem import Problem
from intercut.search.driver import Driver
from intercut.search.local_search import LocalSearch

NAME = "intercut"
FIRST = 10_000_000  # Before SCIP's own plug-ins of the same kind, and before the LP.
DELAYNODE = 18  # SCIP counts the node, and takes it up again later. PySCIPOpt has no name for this result.
_NODE_LIMITS = ("limits/nodes", "limits/totalnodes", "limits/stallnodes")


def _why_not(model: Model, link: Link) -> str | None:
    """Why the model gets no bounds, if it gets none."""
    if model.getParam("constraints/countsols/active") or model.getParam("reoptimization/enable"):
        return "counting and reoptimisation need nodes that a bound would close"
    strange = strange_plugins(model) - {"constraints"}  # Pricing and Benders add to a model.
    suits = None if strange else link.suits_bounds()
    if isinstance(model, BuiltModel) and model.design is not None and (suits is None or not model.design.compact):
        return f"{model.design.function.kind} is bounded in its compact model, with t as the objective"
    return None if suits else "the objective is not a polynomial with products of binary variables"


class Planner(Plugin, Presol):  # type: ignore[misc]
    """A presolver that solves all or reduces nothing. Its turn comes before SCIP has spent anything."""

    def __init__(self, model: Model) -> None:
        self.exchange: Exchange | None = None
        self.nodes: NodeBounds | None = None
        self._changes, self._planned, self.skipped = settings.Changes(), False, False
        self.relaxed_node = -1  # SCIP's count of nodes when it last called the relaxators.
        model.includePresol(self, NAME, "starts the search", priority=FIRST, maxrounds=1)
        self.join(model)

    def release(self) -> None:
        if self.exchange is not None:
            self.exchange.link.turns.rest()
        self.exchange = self.nodes = None
        self._planned, self.skipped, self.relaxed_node = False, False, -1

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
        model, model_map, self._planned = self.model, current_map(self.model), True
        link, driver, program = attachment.link, attachment.driver, model_map.scaling.source
        attachment.link = attachment.driver = None
        if link is None:
            if driver is None or not driver.problem.program.is_same_as(program):
                driver = Driver(Problem(program, {}, "given"), attachment.options, attachment.connection)
            link = Link(driver)
        if (reason := _why_not(model, link)) is not None:
            attachment.statistics.bound_reason = reason
            return
        if driver is not None:  # After a bare `attach`. A solve has started its own.
            LocalSearch(driver).join()
        self.exchange = exchange = Exchange(model, model_map, link, attachment.options.effort)
        if exchange.plan.columns and exchange.plan.others.keys() <= model_map.variables.keys():
            self.nodes = NodeBounds(exchange)
        if not program.hidden:  # Others may not be able to check a solution until presolve is under way.
            self._open(exchange)

    def _open(self, exchange: Exchange) -> None:
        exchange.open()
        goes_on = not exchange.ended and exchange.standing.has_the_turn and not exchange.standing.scip_starts_soon
        if goes_on and self.model.getParam("presolving/maxrestarts") != 0:
            self._changes.make(self.model, settings.NO_PRESOLVE)
            self.skipped = True

    @callback(SCIP_RESULT.DIDNOTRUN)
    def presolexec(self, *_: Any) -> dict[str, Any]:
        if self.exchange is None or self.lifecycle.error is not None:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        if self.exchange.trade().calls == 0:
            self._open(self.exchange)
        return {"result": SCIP_RESULT.CUTOFF if self.exchange.ended else SCIP_RESULT.DIDNOTFIND}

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
    def _exchange(self) -> Exchange | None:
        return self._planner.exchange if self.lifecycle.error is None else None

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
        model, exchange = self.model, self._exchange
        if exchange is None or model.inProbing() or model.inRepropagation():
            return {"result": SCIP_RESULT.DIDNOTRUN}
        # Under a limit on nodes, each call counts as one.
        exchange.take_turn(once=any(model.getParam(name) >= 0 for name in _NODE_LIMITS))
        if exchange.ended:
            return {"result": SCIP_RESULT.CUTOFF}
        if exchange.standing.is_over:
            interrupt(model)
        # SCIP 10.0 loops for ever in solveNode if a node is delayed after its relaxators have been called.
        may_delay = self._planner.relaxed_node != model.getNTotalNodes()
        if exchange.standing.has_the_turn and may_delay:  # SCIP looks at its limits, and then comes back.
            return {"result": DELAYNODE}
        if self._planner.skipped and may_delay:
            self._planner.skipped = False
            model.restartSolve()
            return {"result": DELAYNODE}
        exchange.observe(after_lp=False)
        return {"result": SCIP_RESULT.DIDNOTFIND}


class RoundTurn(_Follower, Sepa):  # type: ignore[misc]
    """Between the root's rounds, which can take long. It separates nothing."""

    @callback(SCIP_RESULT.DIDNOTRUN)
    def sepaexeclp(self) -> dict[str, Any]:
        if (exchange := self._exchange) is None or self.model.getLPSolstat() != SCIP_LPSOLSTAT.OPTIMAL:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        exchange.observe(after_lp=True)
        if all(self.model.getParam(name) < 0 for name in _NODE_LIMITS):
            exchange.take_turn()
        return {"result": SCIP_RESULT.CUTOFF if exchange.ended else SCIP_RESULT.DIDNOTRUN}


class Relaxator(_Follower, Relax):  # type: ignore[misc]
    @callback(SCIP_RESULT.DIDNOTRUN)
    def relaxexec(self) -> dict[str, Any]:
        self._planner.relaxed_node = self.model.getNTotalNodes()
        return {"result": SCIP_RESULT.DIDNOTRUN} if self._nodes is None else self._nodes.bound_node()


class Brancher(_Follower, Branchrule):  # type: ignore[misc]
    @callback(SCIP_RESULT.DIDNOTRUN)
    def branchexeclp(self, _: bool) -> dict[str, Any]:
        if self._exchange is not None and self._exchange.trade().is_proved:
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


def searches(lifecycle: Lifecycle) -> bool:
    exchange = planner.exchange if (planner := lifecycle.plugins.get(Planner)) else None
    return exchange is not None and (exchange.ended or exchange.standing.can_prove)
