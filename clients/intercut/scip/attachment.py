"""The one line that adds bounds and intersection cuts to a model."""

import warnings
from collections.abc import Sequence
from typing import Any

from pyscipopt import SCIP_STAGE, Model, Variable

from intercut.backend import settings
from intercut.backend.attachment import Attachment
from intercut.backend.declared import DeclaredFunction, declare
from intercut.backend.extraction import current_map
from intercut.backend.lifecycle import Lifecycle
from intercut.backend.plugins.exact import check_exactly
from intercut.backend.plugins.separator import Separator
from intercut.backend.runs import connect
from intercut.errors import PrecisionWarning, refuse_unknown
from intercut.options import OPTIONS, Effort, OnError, Options, Parallel
from intercut.program.problem import Problem
from intercut.search.driver import Driver
from intercut.sources.base import CutSource
from intercut.sources.connection import Connection
from intercut_core.errors import InvalidRequest


def attach(
    model: Model,
    client: CutSource,
    *,
    effort: Effort = "auto",
    families: Sequence[str] | None = None,
    strengthen: bool = True,
    products: Sequence[Sequence[Variable]] = (),
    functions: Sequence[DeclaredFunction] = (),
    nested: bool = True,
    cycles: bool = True,
    tree: bool = True,
    seed: int = 0,
    on_error: OnError = "warn",
    bounds: str | None = None,
    parallel: Parallel = 1,
    cuts: bool = True,
    reduce: bool = True,
    gap: float = 0.0,
    **unknown: Any,
) -> Separator:
    """Have `model` take bounds and cuts from `client`, a `Client`, `Local` or `Pool`. Call it before `optimize`.

    bounds: "auto", a method of `bound`, or "none". The default is "auto", unless `families` are named.
    parallel: how many nodes to have bounded at a time.
    cuts: False leaves only the bounds.
    reduce: have the search first rewrite the problem in ways that keep its optimum.
    gap: sets SCIP's relative gap limit.
    effort: "auto" aims at the shortest solve, and "bound" at the best root bound.
    families: by default `product`, and `submodular` for declared functions.
    products: lists [y, factor, factor, ...] that you linearised yourself. Declaring one makes it a
        constraint: any of its linear constraints that the model lacks is added.
    functions: constraints f(x) >= t or f(x) >= 0 that the model enforces in a form SCIP cannot show.
    nested, cycles, tree: use products of products, odd cycles, and rounds below the root.
    on_error: "warn" goes on without a failed service. "raise" makes `optimize` raise the cause.

    A model with nothing to cut solves as before, and `separator.statistics.reason` says why.
    """
    named = {name: value for name, value in locals().items() if name in OPTIONS}
    refuse_unknown(unknown, [*named, "products", "functions"])
    if model.getStage() != SCIP_STAGE.PROBLEM:
        raise InvalidRequest("model", "is already presolved or solved: call freeTransform() first")
    require_unattached(model)
    options, declared = Options.of(named | {"client": client or False}), declare(model, products, functions)
    connection = Connection(options.source, options.on_error)
    connection.source.prepare()
    attachment = Attachment(connection, connection.statistics, options, *declared)
    separator, model_map = connect(model, attachment, settings.Changes()), current_map(model)
    model.setParams({"limits/gap": options.gap} if options.gap else {})
    attachment.driver = Driver(Problem(model_map.scaling.source, {}, "given"), options, attachment.connection)
    attachment.driver.compile()
    if model_map.precision.large:
        check_exactly(model)
    if (risk := model_map.precision.risk) is not None:
        message = f"SCIP's tolerances may give this model a wrong optimum: {risk}. `solve` verifies its result."
        warnings.warn(message, PrecisionWarning, stacklevel=2)
    return separator


def require_unattached(model: Model) -> None:
    if Lifecycle.of(model).attachment is not None:
        raise InvalidRequest("model", "is already attached")
