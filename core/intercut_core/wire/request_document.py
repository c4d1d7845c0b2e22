"""A checked request as the body of POST /cuts, in the forms that pack into a few arrays."""

from typing import Any

from intercut_core.arrays import require_finite
from intercut_core.functions import Cut, Function, Multilinear
from intercut_core.rays import SparseRays
from intercut_core.request import CutRequest


def function_document(function: Function) -> dict[str, Any]:
    if isinstance(function, Multilinear):
        return {
            "kind": "multilinear",
            "n": function.n,
            "terms": vars(function.terms),
            "coefficients": function.coefficients,
            "constant": function.constant,
        }
    if isinstance(function, Cut):
        return {"kind": "cut", "n": function.n, "edges": function.edges, "weights": function.weights}
    prior = {"epsilon": function.epsilon} if function.prior is None else {"prior": function.prior}
    matrices = {"indptr": function.blocks.indptr, "columns": function.columns}
    return {"kind": "logdet", "matrices": matrices, **prior}


def request_document(request: CutRequest) -> dict[str, Any]:
    document: dict[str, Any] = {
        "constraint": request.constraint,
        "point": request.point,
        "families": request.families,
        "strengthen": request.strengthen,
        "batched": True,
    }
    if isinstance(request.rays, SparseRays):
        document["rays"] = request.rays._asdict()
    else:
        require_finite("rays", request.rays)
        document["rays"] = request.rays if request.ray_count else []
    if request.function is not None:
        document["function"] = function_document(request.function)
    if request.products is not None:
        document["products"] = vars(request.products)
    if "cycle" in request.families:  # An earlier release refuses these fields.
        document |= {name: getattr(request, name) for name in ("max_cuts", "nested", "work", "seed")}
    return document
