"""A checked request as a body, in the forms that pack into a few arrays."""

import math
from collections.abc import Callable
from typing import Any

from intercut_core.arrays import require_finite
from intercut_core.bounds.request import BoundRequest
from intercut_core.cuts.request import CutRequest
from intercut_core.functions import Function
from intercut_core.rays import Rays, SparseRays
from intercut_core.wire.bodies import BOUNDS, CUTS, CYCLE_FIELDS, FUNCTIONS, POLYNOMIAL_CONSTRAINT, Body


def function_document(function: Function) -> dict[str, Any]:
    return {"kind": function.kind} | _document(FUNCTIONS[function.kind], function)


def request_document(request: CutRequest) -> dict[str, Any]:
    unused = () if "cycle" in request.families else CYCLE_FIELDS
    return {name: value for name, value in _document(CUTS, request).items() if name not in unused}


def bound_request_document(request: BoundRequest) -> dict[str, Any]:
    unused = ("reduce",) if request.reduce else ()  # An earlier release refuses it.
    return {name: value for name, value in _document(BOUNDS, request).items() if name not in unused}


def _rays(rays: Rays) -> Any:
    if isinstance(rays, SparseRays):
        return rays._asdict()
    require_finite("rays", rays)
    return rays if len(rays) else []


_FORMS: dict[str, Callable[[Any], Any]] = {
    "function": function_document,
    "polynomial rows": lambda rows: [_document(POLYNOMIAL_CONSTRAINT, row) for row in rows] or None,
    "lists": vars,
    "rays": _rays,
    "sides": lambda sides: [side if math.isfinite(side) else None for side in sides.tolist()],
}


def _document(body: Body, source: Any) -> dict[str, Any]:
    document = {}
    for name, field in body.fields.items():
        value: Any = True if field.form == "reply flag" else getattr(source, name)
        if isinstance(field.form, Body):
            value = _document(field.form, value) if len(value) else None
        elif value is not None and field.form in _FORMS:
            value = _FORMS[field.form](value)
        if value is not None:
            document[name] = value
    return document
