"""The plug-ins through which SCIP calls a `Bounder`: at presolve, at the root, at each node, and to branch."""

from typing import Any

from pyscipopt import SCIP_EVENTTYPE, SCIP_RESULT, Branchrule, Eventhdlr, Model, Presol
from pyscipopt.scip import Relax

from intercut.program.objective import objective_of
from intercut.scip import settings
from intercut.scip.models.declarations import BuiltModel
from intercut.scip.original import Original
from intercut.scip.plugins.bounder import Bounder
from intercut.scip.plugins.life import Life, Plugin, callback
from intercut.scip.plugins.link import Link
from intercut.search.design_goal import DesignGoal
from intercut.search.goal import PolynomialGoal
from intercut.search.plan import Plan

NAME = "intercut"
FIRST = 10_000_000  # Before SCIP's own branching rules, and before the LP.


def _bounder(model: Model, link: Link) -> Bounder | None:
    """None, with the reason in the statistics, if the model has nothing to bound."""
    if model.getParam("constraints/countsols/active") or model.getParam("reoptimization/enable"):
        link.statistics.bound_reason = "counting and reoptimisation need nodes that a bound would close"
        return None
    original, link.original = link.original or Original(model, link.products, link.functions), None
    if isinstance(model, BuiltModel) and (design := model.design) is not None:
        x, t = list(map(original.number, model.x)), original.number(design.t)
        if not design.compact or original.may_grow or not DesignGoal.fits(original.program, t):
            link.statistics.bound_reason = "a design is bounded in its compact model, with logdet as its objective"
            return None
        return Bounder(
            model, link, original, DesignGoal(original.program, design.function, x, t, complete=original.complete)
        )
    objective = None if original.may_grow else objective_of(original.program)
    if objective is None or max(map(len, objective.terms), default=0) < 2:
        link.statistics.bound_reason = "the objective is not a polynomial with products of binary variables"
        return None
    goal = PolynomialGoal(original.program, objective)
    link.statistics.products = len(goal.function.polynomial.products)
    return Bounder(model, link, original, goal)


class Planner(Plugin, Presol):  # type: ignore[misc]
    """A presolver that solves all or reduces nothing. Its turn comes before SCIP has spent anything."""

    def __init__(self, model: Model) -> None:
        self.bounder: Bounder | None = None
        self._planned = self._ended = False
        self._for_presolve, self._for_the_solve = settings.Changes(), settings.Changes()
        model.includePresol(self, NAME, "plans the use of bounds", priority=FIRST, maxrounds=1)
        self.join(model)

    def release(self) -> None:
        if self.bounder is not None:
            self.bounder.close()
        self.bounder, self._planned = None, False

    @callback()
    def presolinitpre(self) -> None:
        model, link = self.model, self.life.link
        if link is None or link.options.bounds == "none":
            return
        if not self._planned:
            self._planned, self.bounder = True, _bounder(model, link)
            # The constraints of a whole goal can check a solution already, so the plan can follow from the reply.
            self._ended = self.bounder is not None and self.bounder.whole and self.bounder.first_call()
            # SCIP folds products as presolve starts, so they are kept wherever cuts may yet be used.
            link.wants_cuts = link.options.cuts and (self.bounder is None or self.bounder.may_cut)
            self._for_the_solve.make(model, settings.KEEP_PRODUCTS if link.wants_cuts else {})
        if self.bounder is not None and self.bounder.leads:
            self._for_the_solve.force(model, settings.LEADING)
            self._for_presolve.force(model, {} if self._ended else settings.NO_PRESOLVE)

    @callback()
    def presolexitpre(self) -> None:
        self._for_presolve.undo(self.model)

    @callback()
    def presolexit(self) -> None:
        self._for_presolve.undo(self.model)
        self._for_the_solve.undo(self.model)
        self.release()

    @callback(SCIP_RESULT.DIDNOTRUN)
    def presolexec(self, *_: Any) -> dict[str, Any]:
        """For other goals not sooner, since some constraints cannot check a solution until presolve is under way."""
        if self.bounder is None or self.life.link is None or self.life.error is not None:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        ended = self.bounder.first_call()
        self.life.link.wants_cuts &= self.bounder.plan is Plan.CUT
        return {"result": SCIP_RESULT.CUTOFF if ended else SCIP_RESULT.DIDNOTFIND}


class Starter(Plugin, Eventhdlr):  # type: ignore[misc]
    """Waits for the root. A concurrent solve never gets there, and so keeps its LP: it has no copy of us."""

    def __init__(self, model: Model, planner: Planner) -> None:
        self._planner = planner
        model.includeEventhdlr(self, NAME, "sets SCIP up for bounds")
        self.join(model)

    @callback()
    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    @callback()
    def eventexec(self, _: Any) -> None:
        if self._planner.bounder is not None:
            self._planner.bounder.start_run()

    @callback()
    def eventexitsol(self) -> None:
        if self._planner.bounder is not None:
            self._planner.bounder.end_run()


class Relaxator(Plugin, Relax):  # type: ignore[misc]
    def __init__(self, model: Model, planner: Planner) -> None:
        self._planner = planner
        model.includeRelax(self, NAME, "bounds from the service", priority=FIRST, freq=1)
        self.join(model)

    @callback(SCIP_RESULT.DIDNOTRUN)
    def relaxexec(self) -> dict[str, Any]:
        bounder = self._planner.bounder if self.life.error is None else None
        return {"result": SCIP_RESULT.DIDNOTRUN} if bounder is None else bounder.bound_node()


class Brancher(Plugin, Branchrule):  # type: ignore[misc]
    def __init__(self, model: Model, planner: Planner) -> None:
        self._planner = planner
        model.includeBranchrule(self, NAME, "branches as the service suggests", FIRST, maxdepth=-1, maxbounddist=1)
        self.join(model)

    def _branch(self, *, after_lp: bool) -> dict[str, Any]:
        bounder = self._planner.bounder if self.life.error is None else None
        return {"result": SCIP_RESULT.DIDNOTRUN if bounder is None else bounder.branch(after_lp=after_lp)}

    @callback(SCIP_RESULT.DIDNOTRUN)
    def branchexeclp(self, _: bool) -> dict[str, Any]:
        return self._branch(after_lp=True)

    @callback(SCIP_RESULT.DIDNOTRUN)
    def branchexecext(self, _: bool) -> dict[str, Any]:
        return self._branch(after_lp=False)

    @callback(SCIP_RESULT.DIDNOTRUN)
    def branchexecps(self, _: bool) -> dict[str, Any]:
        return self._branch(after_lp=False)


def include_bounds(model: Model) -> None:
    if Planner not in Life.of(model).plugins:
        planner = Planner(model)
        for kind in (Starter, Relaxator, Brancher):
            kind(model, planner)


def bounds_lead(life: Life) -> bool:
    planner: Planner | None = life.plugins.get(Planner)
    return planner is not None and planner.bounder is not None and planner.bounder.leads


def early_dual_bound(life: Life) -> float | None:
    planner: Planner | None = life.plugins.get(Planner)
    return None if planner is None or planner.bounder is None else planner.bounder.dual_bound
