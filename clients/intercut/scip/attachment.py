"""The one line that adds intersection cuts to a model."""

from collections.abc import Sequence
from typing import get_args

from pyscipopt import SCIP_STAGE, Model, Variable

from intercut.scip import settings
from intercut.scip.models.declarations import BuiltModel, DeclaredFunction, checked_products, linearise
from intercut.scip.plugins.failures import OnError
from intercut.scip.plugins.separator import Separator
from intercut.separation.options import Effort, Options
from intercut.sources.base import CutSource
from intercut_core.errors import InvalidRequest
from intercut_core.request import checked_families

NAME = "intercut"
# After the constraint handlers, whose rows the cuts build on, and before SCIP's general separators.
PRIORITY = -1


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
) -> Separator:
    """Have `model` take cuts from `client`, a `Client` or a `Local`. Call it before `optimize`.

    effort: "auto" aims at the shortest solve, and "bound" at the best root bound.
    families: by default `product`, and `submodular` for declared functions.
    products: lists [y, factor, factor, ...] that you linearised yourself. Declaring one makes it a
        constraint: any of its linearisation rows that the model lacks is added.
    functions: constraints f(x) >= t or f(x) >= 0 that the model enforces in a form SCIP cannot show.
    nested, cycles, tree: use products of products, cycle corners, and rounds below the root.
    on_error: "warn" goes on without a failed service. "raise" makes `optimize` raise the cause.

    A model with nothing to cut solves as before, and `separator.statistics.reason` says why.
    """
    for name, value, kind in (("effort", effort, Effort), ("on_error", on_error, OnError)):
        if value not in get_args(kind):
            raise InvalidRequest(name, f"must be {' or '.join(map(repr, get_args(kind)))}")
    if not isinstance(client, CutSource):
        raise InvalidRequest("client", "must be an intercut.Client or an intercut.Local")
    if model.getStage() != SCIP_STAGE.PROBLEM:
        raise InvalidRequest("model", "is already presolved or solved: call freeTransform() first")
    if f"separating/{NAME}/freq" in model.getParams():
        raise InvalidRequest("model", "is already attached")
    if not isinstance(seed, int) or seed < 0:
        raise InvalidRequest("seed", "must be a whole number, 0 or more")
    chosen = None if families is None else checked_families(families)
    declared, functions = checked_products(products), list(functions)
    if not all(isinstance(function, DeclaredFunction) for function in functions):
        raise InvalidRequest("functions", "must be intercut.scip.DeclaredFunction objects")
    _require_own_variables(model, declared, functions)

    client.prepare()

    # With only half its rows, as is common, presolve could set y below the product that the cuts assume.
    for product in declared:
        linearise(model, product, initial=False)
    if isinstance(model, BuiltModel):
        declared, functions = declared + model.products, functions + model.functions
    options = Options(chosen, strengthen, effort, nested, cycles, tree, seed)
    separator = Separator(client, options, on_error, declared, functions)
    model.includeSepa(separator, NAME, "intersection cuts", priority=PRIORITY, freq=1 if tree else 0)
    model.setParam(f"separating/{NAME}/expbackoff", 1)
    settings.change_defaults(model, settings.KEEP_PRODUCTS | (settings.BOUND_EFFORT if effort == "bound" else {}))
    if isinstance(model, BuiltModel) and model.supply is not None:
        model.supply.separator = separator
    return separator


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
