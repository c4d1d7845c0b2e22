"""The one line that adds bounds and intersection cuts to a model."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, get_args

from pyscipopt import SCIP_STAGE, Model, Variable

from intercut.errors import PrecisionWarning, ServiceError
from intercut.options import Effort, Options
from intercut.program.objective import objective_of
from intercut.scip import settings
from intercut.scip.models.declarations import BuiltModel, DeclaredFunction, checked_products, linearise
from intercut.scip.original import Original
from intercut.scip.plugins.bounds import include_bounds
from intercut.scip.plugins.exact import check_exactly
from intercut.scip.plugins.life import Life
from intercut.scip.plugins.link import Link, OnError
from intercut.scip.plugins.separator import NAME, Separator
from intercut.sources.base import CutSource
from intercut_core.compiled.groups import groups_for_polynomial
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
    parallel: int = 1,
    cuts: bool = True,
) -> Separator:
    """Have `model` take bounds and cuts from `client`, a `Client` or a `Local`. Call it before `optimize`.

    bounds: "auto", a method of `bound`, or "none". The default is "auto", unless `families` are named.
    parallel: how many nodes to have bounded at a time.
    cuts: False leaves only the bounds.
    effort: "auto" aims at the shortest solve, and "bound" at the best root bound.
    families: by default `product`, and `submodular` for declared functions.
    products: lists [y, factor, factor, ...] that you linearised yourself. Declaring one makes it a
        constraint: any of its linearisation rows that the model lacks is added.
    functions: constraints f(x) >= t or f(x) >= 0 that the model enforces in a form SCIP cannot show.
    nested, cycles, tree: use products of products, odd cycles, and rounds below the root.
    on_error: "warn" goes on without a failed service. "raise" makes `optimize` raise the cause.

    A model with nothing to cut solves as before, and `separator.statistics.reason` says why.
    """
    options = Options(families, strengthen, effort, nested, cycles, tree, seed, bounds, parallel, cuts)
    original = _link(model, Link(client, options, on_error, products, functions), settings.Changes())
    if (risk := original.precision.risk) is not None:
        message = f"SCIP's tolerances may give this model a wrong optimum: {risk}. `solve` verifies its result."
        warnings.warn(message, PrecisionWarning, stacklevel=2)
    separator: Separator = Life.of(model).plugins[Separator]
    return separator


def connect(
    model: Model,
    client: CutSource,
    changes: settings.Changes,
    *,
    products: Sequence[Sequence[Variable]] = (),
    functions: Sequence[DeclaredFunction] = (),
    on_error: OnError = "warn",
    **options: Any,
) -> Original:
    """`attach` for `solve`, which can take the settings back, and which checks the result instead of warning."""
    link = Link(client, Options(**options), on_error, products, functions)
    link.original = _link(model, link, changes)
    return link.original


def _link(model: Model, link: Link, changes: settings.Changes) -> Original:
    life, options = Life.of(model), link.options
    if link.on_error not in get_args(OnError):
        raise InvalidRequest("on_error", f"must be {' or '.join(map(repr, get_args(OnError)))}")
    if not isinstance(link.source, CutSource):
        raise InvalidRequest("client", "must be an intercut.Client or an intercut.Local")
    if model.getStage() != SCIP_STAGE.PROBLEM:
        raise InvalidRequest("model", "is already presolved or solved: call freeTransform() first")
    if life.link is not None:
        raise InvalidRequest("model", "is already attached")
    link.products, link.functions = checked_products(link.products), list(link.functions)
    if not all(isinstance(function, DeclaredFunction) for function in link.functions):
        raise InvalidRequest("functions", "must be intercut.scip.DeclaredFunction objects")
    _require_own_variables(model, link.products, link.functions)

    link.source.prepare()

    # With only half its rows, as is common, presolve could set y below the product that the cuts assume.
    for product in link.products:
        linearise(model, product, initial=False)
    separator = life.plugins.get(Separator) or Separator(model, link)
    life.link = separator.link = link
    model.setParam(f"separating/{NAME}/freq", 1 if options.tree else 0)
    link.wants_cuts = options.cuts
    if options.bounds != "none":
        include_bounds(model)
    elif options.cuts:
        changes.make(model, settings.KEEP_PRODUCTS)
    if options.effort == "bound":
        changes.make(model, settings.BOUND_EFFORT)
    original = Original(model, link.products, link.functions)
    if original.precision.too_large:
        check_exactly(model)
    if link.source.uncompiled:
        with suppress(ServiceError):  # The solve meets it again, and goes on.
            link.source.compile(_first_kernels(model, original, options))
    return original


def _first_kernels(model: Model, original: Original, options: Options) -> set[str]:
    """What the solve is likely to start with, so that compiling it does not eat into a time limit."""
    if isinstance(model, BuiltModel) and model.design is not None:
        return {"logdet cuts"} if options.bounds == "none" else {"continuous"}
    if options.bounds == "none" or options.effort == "bound":
        return {"product", "cycle"} if options.cuts and original.program.products else set()
    objective = objective_of(original.program)
    degrees = [] if objective is None else [len(term) for term in objective.terms if len(term) > 1]
    if not degrees or options.bounds != "auto":
        return {str(options.bounds)} if degrees else set()
    return groups_for_polynomial(max(degrees), len(degrees) / max(len(original.program.binary), 1))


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
