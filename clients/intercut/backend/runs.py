"""SCIP's part in a solve: a run on one model, whose solutions and bound go to the driver's judge."""

from dataclasses import replace

from pyscipopt import SCIP_STAGE, Model

from intercut.backend import settings
from intercut.backend.attachment import Attachment
from intercut.backend.lifecycle import Lifecycle, scip_errors
from intercut.backend.model_map import Mapped
from intercut.backend.models.builder import build
from intercut.backend.models.declarations import BuiltModel
from intercut.backend.plugins.bounds import include_bounds
from intercut.backend.plugins.exact import check_exactly
from intercut.backend.plugins.separator import NAME, Separator
from intercut.backend.plugins.watcher import Watcher
from intercut.backend.problems import scaled_model
from intercut.backend.solutions import give_start
from intercut.program.scaling import scaled
from intercut.results.statistics import SCIP_ROUTE
from intercut.search.driver import Driver

MOST_FOR_SYMMETRY = 2000  # Variables. A larger model under a time limit is not searched for symmetry.
# Those of a user's model that do not depend on the objective's units.
_COPIED = (*(f"limits/{name}" for name in ("nodes", "totalnodes", "stallnodes", "gap", "memory")), "misc/catchctrlc")


def connect(model: Model, attachment: Attachment, changes: settings.Changes) -> Separator:
    """Includes the plug-ins. `changes` can take the settings back."""
    lifecycle, options = Lifecycle.of(model), attachment.options
    attachment.connection.source.prepare()
    separator: Separator = lifecycle.plugins.get(Separator) or Separator(model, attachment)
    lifecycle.attachment = separator.attachment = attachment
    model.setParam(f"separating/{NAME}/freq", 1 if options.tree else 0)
    if options.bounds != "none":
        include_bounds(model)
    elif options.cuts:
        changes.make(model, settings.KEEP_PRODUCTS | settings.KEEP_COLUMNS)
    if options.effort == "bound":
        changes.make(model, settings.BOUND_EFFORT)
    return separator


def afresh(model: Model) -> Watcher:
    """Takes back what an earlier solve of ours did to the model."""
    if model.getStage() != SCIP_STAGE.PROBLEM:
        model.freeTransform()
    watcher: Watcher = (lifecycle := Lifecycle.of(model)).plugins.get(Watcher) or Watcher(model)
    watcher.changes.undo(model)
    if lifecycle.attachment is not None and lifecycle.attachment.owned:
        lifecycle.attachment = None
    return watcher


def solve(driver: Driver, mapped: Mapped | None, given: Mapped | None, *, careful: bool) -> str | None:
    """On `mapped`, or else on a new model, with the limits of the one that the user has `given`."""
    if mapped is None:
        best, risky = driver.judge.incumbent, driver.judge.precision.risk is not None
        mapped = scaled_model(driver.problem, risky=risky, known=best.point if careful and best else None)
        mapped.model.setParams({name: given.model.getParam(name) for name in _COPIED} if given else {})
    elif not mapped.model.isInfinity(abs(limit := Model.getObjlimit(mapped.model))):
        driver.judge.limit = driver.problem.program.sign * mapped.map.objective(mapped.model, limit)
    if mapped is not given or driver.problem.form != "given":
        mapped.model.hideOutput()
    program, brief = driver.problem.program, settings.Changes()
    if mapped is given and mapped.map.precision.untrusted and not (program.unread or program.hypograph):
        brief.make(mapped.model, settings.BRIEF)
    try:
        ending = _run(driver, mapped, careful=careful)
        return None if ending == "totalnodelimit" and brief.holds("limits/totalnodes") else ending
    finally:
        brief.undo(mapped.model)


@scip_errors()
def hand_back(driver: Driver, given: Mapped) -> None:
    """A user's model whose own run was cut short gets the best solution."""
    if driver.judge.incumbent is not None and given.model.getStatus() == "totalnodelimit":
        given.map.offer(given.model, driver.judge.incumbent.point)


def join(driver: Driver) -> str | None:
    """Go on with the search beside SCIP, on a model of its relaxation."""
    assert driver.search is not None
    model, model_map = build(BuiltModel("relaxation"), scaled(driver.search.relaxation.as_program()), {}, "linearised")
    model.hideOutput()
    return _run(driver, Mapped(model, replace(model_map, relaxed=True)), careful=False)


@scip_errors()
def _run(driver: Driver, mapped: Mapped, *, careful: bool) -> str | None:
    """Returns the limit that ended it, or SCIP's word for a problem that has no bound."""
    (model, model_map), options, best = mapped, driver.options, driver.judge.incumbent
    watcher, lifecycle = afresh(model), Lifecycle.of(model)
    forced = settings.without_separators(model) if options.standalone else {}
    forced |= {"limits/gap": options.gap} if options.gap and not model_map.scaling.offset else {}
    watcher.changes.force(model, forced | ({"limits/nodes": 1} if options.root_only else {}))
    watcher.changes.make(model, settings.TIGHT if careful else {})
    watcher.changes.make(model, settings.FINE if careful or model_map.precision.typical < 1 else {})
    if options.time_limit is not None and model.getNVars() > MOST_FOR_SYMMETRY:
        watcher.changes.make(model, settings.NO_SYMMETRY)
    if driver.connection is not None:
        connect(model, Attachment(driver.connection, options, *model_map.declared, driver, owned=True), watcher.changes)
        driver.compile()
    elif lifecycle.attachment is not None:
        driver.statistics = lifecycle.attachment.statistics
    if careful or model_map.precision.large:
        check_exactly(model)
    lifecycle.map = model_map
    try:
        for start in () if model_map.relaxed else driver.starts:
            give_start(mapped, driver.problem, start)
        if best is not None and not model_map.relaxed and all(best.value != start.value for start in driver.starts):
            model_map.offer(model, best.point)
        if (seconds := driver.remaining()) < 1e20:
            watcher.changes.force(model, {"limits/time": seconds})
        with watcher.following(driver), lifecycle.raising():
            model.optimize()
    finally:
        lifecycle.map = None
        if driver.search is not None:
            driver.search.rest()
    driver.statistics.route = driver.statistics.route or SCIP_ROUTE
    status = str(model.getStatus())
    doubtful = status in ("unbounded", "inforunbd") and model_map.precision.untrusted
    return None if status in ("optimal", "infeasible") or doubtful or (options.gap and status == "gaplimit") else status
