"""The request bodies as pydantic models, built from their definition in `intercut_core.wire.bodies`.

These models check a document's structure. The numbers are checked by the core, as arrays, which
is faster by far and gives `Local` the same errors.
"""

from functools import reduce
from inspect import Parameter, signature
from operator import or_
from types import GenericAlias
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema, create_model

from intercut_core.bounds.polynomial_rows import MOST_ROWS
from intercut_core.cuts.request import FAMILIES, Family
from intercut_core.wire.bodies import BOUNDS, CONSTRAINTS, CUTS, FUNCTIONS, POLYNOMIAL_CONSTRAINT, Body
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
_ARRAYS = {
    "vector": _VECTOR,
    "matrix": _MATRIX,
    "limits": _INDICES,
    "sides": _list_of({"type": ["number", "null"]}),
    "pairs": _list_of(_list_of(_INDEX, minItems=2, maxItems=2)),
    "lists": _or_compressed(_list_of(_INDICES), indices=_INDICES),
    "rays": _or_compressed(_MATRIX, indices=_INDICES, values=_VECTOR),
    "blocks": _or_compressed(_list_of({"anyOf": [_VECTOR, _MATRIX]}, minItems=1), columns=_MATRIX),
}
_TYPES: dict[Any, Any] = {
    **{
        form: Annotated[Any, BeforeValidator(_unpack_parts), WithJsonSchema(schema)] for form, schema in _ARRAYS.items()
    },
    "state": Annotated[Any, WithJsonSchema({"type": "string", "contentEncoding": "base64"})],
    "families": Annotated[list[Family], Field(min_length=1, max_length=len(FAMILIES), fail_fast=True)],
    "count": Annotated[int, Field(ge=1)],
    "seed": Annotated[int, Field(ge=0)],
    "number": float,
    "positive": Annotated[float, Field(gt=0)],
    "amount": Annotated[float, Field(ge=0)],
    "flag": bool,
    "reply flag": bool,
}


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


def _default(body: Body, name: str) -> Any:
    """Without an owner, only the first field is required."""
    if body.owner is None:
        return ... if name == next(iter(body.fields)) else None
    if body.fields[name].form == "reply flag":
        return False
    default = signature(body.owner).parameters[name].default
    return ... if default is Parameter.empty else list(default) if isinstance(default, tuple) else default


def _model(body: Body, **first_fields: Any) -> type[Strict]:
    fields = first_fields
    for name, (form, description, _) in body.fields.items():
        kind, default = _TYPES[form.name] if isinstance(form, Body) else _TYPES.get(form, form), _default(body, name)
        fields[name] = (kind | None if default is None else kind, Field(default, description=description))
    return create_model(body.name, __base__=Strict, __doc__=body.description, **fields)


_TYPES[CONSTRAINTS.name] = _model(CONSTRAINTS)
_FUNCTIONS = [_model(body, kind=(Literal[kind], ...)) for kind, body in FUNCTIONS.items()]
MultilinearBody, CutBody, LogDetBody, *_ = _FUNCTIONS
_TYPES["function"] = Annotated[reduce(or_, _FUNCTIONS), Field(discriminator="kind")]
_TYPES["polynomial rows"] = Annotated[
    GenericAlias(list, _model(POLYNOMIAL_CONSTRAINT)), Field(max_length=MOST_ROWS, fail_fast=True)
]
CutsBody, BoundsBody = _model(CUTS), _model(BOUNDS)
