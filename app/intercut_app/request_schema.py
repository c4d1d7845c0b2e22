"""The body of POST /cuts. Field descriptions become the OpenAPI text.

These models check the document's structure. The numbers are checked by the core, as arrays, which
is faster by far and gives `Local` the same errors.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from intercut_core.request import DEFAULT_MAX_CUTS, FAMILIES, Constraint, Family
from intercut_core.wire.buffers import unpack_array


def _list_of(items: dict[str, Any], **rules: int) -> dict[str, Any]:
    return {"type": "array", "items": items, **rules}


def _or_compressed(plain: dict[str, Any], **parts: dict[str, Any]) -> dict[str, Any]:
    properties = {"indptr": _list_of(_INDEX, minItems=1), **parts}
    compressed = {"properties": properties, "required": list(properties), "additionalProperties": False}
    return {"anyOf": [plain, {"type": "object", **compressed}]}


def _unpack_parts(value: Any) -> Any:
    value = unpack_array(value)
    return {key: unpack_array(part) for key, part in value.items()} if isinstance(value, dict) else value


_INDEX = {"type": "integer", "minimum": 0}
_INDICES = _list_of(_INDEX)
_VECTOR = _list_of({"type": "number"})
_MATRIX = _list_of(_VECTOR)

Packed = Annotated[Any, BeforeValidator(_unpack_parts)]
Vector = Annotated[Packed, WithJsonSchema(_VECTOR)]
Matrix = Annotated[Packed, WithJsonSchema(_MATRIX)]
Pairs = Annotated[Packed, WithJsonSchema(_list_of(_list_of(_INDEX, minItems=2, maxItems=2)))]
Lists = Annotated[Packed, WithJsonSchema(_or_compressed(_list_of(_INDICES), indices=_INDICES))]
Rays = Annotated[Packed, WithJsonSchema(_or_compressed(_MATRIX, indices=_INDICES, values=_VECTOR))]
Blocks = Annotated[
    Packed,
    WithJsonSchema(_or_compressed(_list_of({"anyOf": [_VECTOR, _MATRIX]}, minItems=1), columns=_MATRIX)),
]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class MultilinearBody(Strict):
    """f(x) = constant + the sum of coefficients[k] times the product of x over terms[k]."""

    kind: Literal["multilinear"]
    n: int = Field(ge=1, description="The number of binary variables.")
    terms: Lists = Field(
        description="Each term's variables, counted from 0. Terms may repeat, repeat a variable or be empty. "
        "In the compressed form, term k is indices[indptr[k]:indptr[k + 1]]."
    )
    coefficients: Vector = Field(description="One for each term, of any sign.")
    constant: float = 0.0


class CutBody(Strict):
    """f(x) = the weight of the edges with exactly one end in x."""

    kind: Literal["cut"]
    n: int = Field(ge=1, description="The number of vertices.")
    edges: Pairs = Field(description="Pairs of vertices, counted from 0. Parallel edges add up.")
    weights: Vector = Field(default=None, description="One for each edge, of any sign. All 1 if left out.")


class LogDetBody(Strict):
    """f(x) = logdet(prior + the sum of x_j M_j M_j'). Give exactly one of epsilon and prior."""

    kind: Literal["logdet"]
    matrices: Blocks = Field(
        description="Each M_j is m rows of any number of columns, or a flat vector of m. In the compressed "
        "form, columns[indptr[j]:indptr[j + 1]] are the columns of M_j, each a list of m numbers."
    )
    epsilon: float | None = Field(default=None, gt=0, description="The prior is epsilon times the identity.")
    prior: Matrix = Field(default=None, description="A symmetric positive definite m by m matrix.")


FunctionBody = MultilinearBody | CutBody | LogDetBody


class CutsBody(Strict):
    """A corner (every feasible point is point + the sum of eta_j rays[j], eta >= 0) and what to cut from it."""

    function: Annotated[FunctionBody, Field(discriminator="kind")] | None = Field(
        default=None, description="May be left out if only `product` and `cycle` are asked for."
    )
    constraint: Constraint = Field(default="hypograph", description="f(x) >= t, or f(x) >= 0.")
    point: Vector = Field(description="x_0 .. x_(n-1), then t (hypograph only), then any further variables.")
    rays: Rays = Field(
        default=None,
        description="One ray a row, laid out as `point`. In CSR form, indptr starts at 0, never falls and ends "
        "at the number of entries; indices come in any order, and repeated ones add up. "
        "May be left out if only `tangent`, `base` and `cycle` are asked for.",
    )
    products: Lists = Field(
        default=None,
        description="Lists [y, factor, factor, ...] of positions in `point` of binary variables, the first being "
        "the product of the rest. A factor may be another product's result.",
    )
    families: list[Family] = Field(
        default=["submodular"], min_length=1, max_length=len(FAMILIES), fail_fast=True, description="Each at most once."
    )
    strengthen: bool = Field(
        default=False, description="Keep negative coefficients. False gives the paper's coefficients."
    )
    batched: bool = Field(
        default=False, description="Reply with `batches`, a few arrays for each family, in place of `cuts`."
    )
    max_cuts: int = Field(
        default=DEFAULT_MAX_CUTS, ge=1, description="For `cycle`: the most cuts. Linking rows may claim half."
    )
    nested: bool = Field(default=True, description="For `cycle`: use products of products.")
    work: float | None = Field(default=None, ge=0, description="For `cycle`: a counted budget for the search.")
    seed: int = Field(default=0, ge=0, description="For `cycle`: where the search starts.")
