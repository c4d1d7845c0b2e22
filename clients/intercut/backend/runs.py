"""SCIP's part in a solve: a run on one model, whose solutions and bound go through a link to the driver."""

import threading
from typing import Any

from pyscipopt import SCIP_STAGE, Model

from intercut.backend import settings
from intercut.backend.attachment import Attachment
from intercut.backend.lifecycle import Lifecycle, scip_errors
from intercut.backend.model_map import Mapped
from intercut.backend.models.builder import build
from intercut.backend.plugins.bounds import include_bounds
from intercut.backend.plugins.exact import check_exactly
from intercut.backend.plugins.separator import NAME, Separator
from intercut.backend.plugins.watcher import Watcher
from intercut.backend.problems import read_with_scip, scaled_model
from intercut.backend.solutions import give_hint, give_start, offer_quietly
from intercut.backend.spare import blank_model, free_later
from intercut.link.link import Link
from intercut.link.run import Run
from intercut.program.scaling import scaled
from intercut_core.arrays import Floats

MOST_FOR_SYMMETRY = 2000  # Variables. A larger model under a time limit is not searched for symmetry.
MOST_HINTS = 5  # SCIP keeps ten partial solutions, and fails on one more.
# Those of a user's model that do not depend on the objective's units.
_COPIED = tuple(f"limits/{name}" for name in ("nodes", "totalnodes", "stallnodes", "gap", "memory"))


def connect(model: Model, attachment: Attachment, changes: settings.Changes) -> Separator:
    """Includes the plug-ins. `changes` can take the settings back."""
    lifecycle, options = Lifecycle.of(model), attachment.options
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


def limits_of(given: Mapped) -> dict[str, Any]:
    """Of a user's model, for a run on a copy."""
    return {name: given.model.getParam(name) for name in _COPIED}


@scip_errors()
def hand_back(given: Mapped, point: Floats) -> None:
    """A user's model whose own run was cut short gets the best solution."""
    if given.model.getStatus() == "totalnodelimit":
        given.map.offer(given.model, point)


def run_own(run: Run, link: Link) -> str | None:
    """On a model of ours. Returns the limit that ended it, or SCIP's word for a problem that has no bound."""
    if run.file is not None:
        mapped = read_with_scip(run.file).model
    elif run.relaxed:
        mapped = build(blank_model(), scaled(run.problem.program), {}, "linearised")
    else:
        mapped = scaled_model(run.problem, risky=run.risky, known=run.best.point if run.careful and run.best else None)
    mapped.model.hideOutput()
    free_later(mapped.model)
    mapped.model.setParams(run.parameters | settings.DEAF_TO_CTRL_C)
    return _run(mapped, run, link, is_ours=True)


def run_given(mapped: Mapped, run: Run, link: Link) -> str | None:
    """The same on the user's own model, in place."""
    program, changes = run.problem.program, settings.Changes()
    if mapped.map.precision.untrusted and not (program.unread or program.hypograph):
        changes.make(mapped.model, settings.BRIEF)
    if threading.current_thread() is not threading.main_thread():
        changes.force(mapped.model, settings.DEAF_TO_CTRL_C)
    if run.options.is_scip_alone and (attachment := Lifecycle.of(mapped.model).attachment) and not attachment.owned:
        link.share(attachment.statistics)
    try:
        ending = _run(mapped, run, link, is_ours=False)
        return None if ending == "totalnodelimit" and changes.holds("limits/totalnodes") else ending
    finally:
        changes.undo(mapped.model)


@scip_errors()
def _run(mapped: Mapped, run: Run, link: Link, *, is_ours: bool) -> str | None:
    (model, model_map), options, careful = mapped, run.options, run.careful
    watcher, lifecycle = afresh(model), Lifecycle.of(model)
    lifecycle.is_ours = is_ours
    forced = settings.without_separators(model) if options.standalone else {}
    forced |= {"limits/gap": options.gap} if options.gap and not model_map.scaling.offset else {}
    watcher.changes.force(model, forced | ({"limits/nodes": 1} if options.root_only else {}))
    watcher.changes.make(model, settings.TIGHT if careful else {})
    watcher.changes.make(model, settings.FINE if careful or model_map.precision.typical < 1 else {})
    if options.time_limit is not None and model.getNVars() > MOST_FOR_SYMMETRY:
        watcher.changes.make(model, settings.NO_SYMMETRY)
    if not options.is_scip_alone:
        assert link.connection is not None
        attachment = Attachment(link.connection, link.statistics, options, *model_map.declared, link=link, owned=True)
        connect(model, attachment, watcher.changes)
    if careful or model_map.precision.large:
        check_exactly(model)
    lifecycle.map = model_map
    try:
        for start in run.starts:
            give_start(mapped, run.problem, start)
        for hint in run.hints[:MOST_HINTS]:
            give_hint(mapped, run.problem, hint)
        if run.best is not None and all(run.best.value != start.value for start in run.starts):
            offer_quietly(mapped, run.best.point)
        if (seconds := link.remaining()) < 1e20:
            watcher.changes.force(model, {"limits/time": seconds})
        with watcher.following(link.record, model_map), lifecycle.raising():
            model.optimizeNogil() if is_ours else model.optimize()
    finally:
        lifecycle.map = None
    status = str(model.getStatus())
    doubtful = status in ("unbounded", "inforunbd") and model_map.precision.untrusted
    return None if status in ("optimal", "infeasible") or doubtful or (options.gap and status == "gaplimit") else status
