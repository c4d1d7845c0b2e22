"""The one line that adds bounds and intersection cuts to a model."""

import warnings
from collections.abc import Sequence
from contextlib import suppress

from pyscipopt import SCIP_STAGE, Model, Variable

from intercut.backend import settings
from intercut.backend.attachment import Attachment
from intercut.backend.declared import DeclaredFunction, checked_products, linearise
from intercut.backend.extraction import Original
from intercut.backend.lifecycle import Lifecycle
from intercut.backend.plugins.bounds import include_bounds
from intercut.backend.plugins.exact import check_exactly
from intercut.backend.plugins.separator import NAME, Separator
from intercut.errors import PrecisionWarning, ServiceError
from intercut.options import Effort, Options, Parallel, workers_of
from intercut.program.data import Program
from intercut.search.relaxation import best_relaxation
from intercut.search.schedule import BoundHistory
from intercut.search.trials import Trials
from intercut.sources.base import CutSource
from intercut.sources.connection import Connection, OnError
from intercut_core.errors import InvalidRequest
from intercut_core.tuning import TUNING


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
) -> Separator:
    """Have `model` take bounds and cuts from `client`, a `Client`, `Local` or `Pool`. Call it before `optimize`.

    bounds: "auto", a method of `bound`, or "none". The default is "auto", unless `families` are named.
    parallel: how many nodes to have bounded at a time.
    cuts: False leaves only the bounds.
    reduce: have the search first rewrite the problem in ways that keep its optimum.
    effort: "auto" aims at the shortest solve, and "bound" at the best root bound.
    families: by default `product`, and `submodular` for declared functions.
    products: lists [y, factor, factor, ...] that you linearised yourself. Declaring one makes it a
        constraint: any of its linearisation rows that the model lacks is added.
    functions: constraints f(x) >= t or f(x) >= 0 that the model enforces in a form SCIP cannot show.
    nested, cycles, tree: use products of products, odd cycles, and rounds below the root.
    on_error: "warn" goes on without a failed service. "raise" makes `optimize` raise the cause.

    A model with nothing to cut solves as before, and `separator.statistics.reason` says why.
    """
    workers = workers_of(parallel, client)
    options = Options(families, strengthen, effort, nested, cycles, tree, seed, bounds, workers, cuts, reduce)
    original = connect(
        model, Attachment(Connection(client, on_error), options, products, functions), settings.Changes()
    )
    if (risk := original.precision.risk) is not None:
        message = f"SCIP's tolerances may give this model a wrong optimum: {risk}. `solve` verifies its result."
        warnings.warn(message, PrecisionWarning, stacklevel=2)
    separator: Separator = Lifecycle.of(model).plugins[Separator]
    return separator


def connect(model: Model, attachment: Attachment, changes: settings.Changes) -> Original:
    """`attach` without its warning. `changes` can take the settings back."""
    lifecycle, options, source = Lifecycle.of(model), attachment.options, attachment.connection.source
    if model.getStage() != SCIP_STAGE.PROBLEM:
        raise InvalidRequest("model", "is already presolved or solved: call freeTransform() first")
    if lifecycle.attachment is not None:
        raise InvalidRequest("model", "is already attached")
    attachment.products, attachment.functions = checked_products(attachment.products), list(attachment.functions)
    if not all(isinstance(function, DeclaredFunction) for function in attachment.functions):
        raise InvalidRequest("functions", "must be intercut.scip.DeclaredFunction objects")
    _require_own_variables(model, attachment.products, attachment.functions)

    source.prepare()

    # With only half its rows, as is common, presolve could set y below the product that the cuts assume.
    for product in attachment.products:
        linearise(model, product, initial=False)
    separator = lifecycle.plugins.get(Separator) or Separator(model, attachment)
    lifecycle.attachment = separator.attachment = attachment
    model.setParam(f"separating/{NAME}/freq", 1 if options.tree else 0)
    if options.bounds != "none":
        include_bounds(model)
    elif options.cuts:
        changes.make(model, settings.KEEP_PRODUCTS | settings.KEEP_COLUMNS)
    if options.effort == "bound":
        changes.make(model, settings.BOUND_EFFORT)
    original = Original(model, attachment.products, attachment.functions)
    if original.precision.too_large:
        check_exactly(model)
    if source.uncompiled:
        with suppress(ServiceError):  # The solve meets it again, and goes on.
            source.compile(_first_kernels(original.program, options))
    return original


def _first_kernels(program: Program, options: Options) -> set[str]:
    """What the solve is likely to start with, so that compiling it does not eat into a time limit."""
    if options.bounds != "none" and options.effort == "auto":
        return (
            set()
            if (relaxation := best_relaxation(program, reduce=options.reduce)) is None or not relaxation.suits_bounds
            else Trials(relaxation, options, BoundHistory(), TUNING).kernels
        )
    if program.hypograph is not None:
        return {"logdet cuts"} if options.bounds == "none" else {"continuous"}
    return {"product", "cycle"} if options.cuts and program.products else set()


def _require_own_variables(
    model: Model, products: Sequence[Sequence[Variable]], functions: Sequence[DeclaredFunction]
) -> None:
    """SCIP would crash on another model's variable."""
    if not (products or functions):
        return
    own = {variable.ptr() for variable in model.getVars()}
    in_functions = [declared.variables for declared in functions]
    for field, lists in (("products", products), ("functions", in_functions)):
        if not all(variable.ptr() in own for variables in lists for variable in variables):
            raise InvalidRequest(field, "must use this model's variables only")
