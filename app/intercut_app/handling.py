"""From a request's bytes to its reply's bytes. This runs on a worker thread, never on the event loop."""

from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from intercut_app.bound_schema import BoundsBody
from intercut_app.request_schema import CutBody, CutsBody, FunctionBody, MultilinearBody
from intercut_app.settings import Settings
from intercut_core import arrays
from intercut_core.bounds.engine import bound
from intercut_core.bounds.reply import BoundReply
from intercut_core.bounds.request import BoundRequest
from intercut_core.budget import Budget
from intercut_core.engine import separate
from intercut_core.errors import InvalidRequest
from intercut_core.functions import Cut, Function, LogDet, Multilinear
from intercut_core.reply import CutReply
from intercut_core.request import CutRequest
from intercut_core.wire import codecs
from intercut_core.wire.bound_documents import bound_reply_document, state_bytes
from intercut_core.wire.reply_document import reply_document

_KINDS = ("multilinear", "cut", "logdet")
_MOST_KEYS = 32  # More than any object has, so that a map of a million unknown fields is not reported in full.
_LONGEST_NAME = 40

Body = TypeVar("Body", bound=BaseModel)
Reply = CutReply | BoundReply
Computation = Callable[[Any, Settings, Budget], tuple[dict[str, Any], Reply]]


def compute_cuts(document: Any, settings: Settings, budget: Budget) -> tuple[dict[str, Any], Reply]:
    fields = _validated(document, CutsBody)
    _require_within("point", _length(fields.point), settings, "max_variables")
    _require_within("rays", _length(fields.rays), settings, "max_rays")
    _require_within("products", _length(fields.products), settings, "max_terms")
    function = None if fields.function is None else _function(fields.function, settings)
    budget.check_deadline()
    request = CutRequest(
        function=function,
        constraint=fields.constraint,
        point=fields.point,
        rays=fields.rays,
        products=fields.products,
        families=fields.families,
        strengthen=fields.strengthen,
        max_cuts=fields.max_cuts,
        nested=fields.nested,
        work=fields.work,
        seed=fields.seed,
    )
    reply = separate(request, budget)
    budget.check_deadline()
    return reply_document(reply, batched=fields.batched), reply


def compute_bound(document: Any, settings: Settings, budget: Budget) -> tuple[dict[str, Any], Reply]:
    fields = _validated(document, BoundsBody)
    if fields.constraints is not None:
        _require_within("constraints.matrix", _length(fields.constraints.matrix), settings, "max_rays")
    checked: dict[str, Any] = {
        "function": _function(fields.function, settings),
        "constraints": None if fields.constraints is None else dict(fields.constraints),
        "state": state_bytes(fields.state),
    }
    reply = bound(BoundRequest(**dict(fields) | checked), budget)
    return bound_reply_document(reply), reply


def answer(
    body: bytes, sent: str, wanted: str, settings: Settings, deadline: float, compute: Computation = compute_cuts
) -> tuple[bytes, Reply]:
    """`sent` and `wanted` are media types."""
    budget = Budget(settings.threads, deadline, settings.max_work, settings.max_reply_values, settings.max_table_bytes)
    budget.check_deadline()
    limits = codecs.DecodeLimits(settings.max_values, settings.max_depth, budget)
    document, reply = compute(codecs.decode(body, sent, limits), settings, budget)
    return codecs.encode(document, wanted), reply


def _validated(document: Any, schema: type[Body]) -> Body:
    if not isinstance(document, dict):
        raise InvalidRequest("body", "must be an object")
    for name, part in (("body", document), *((name, document.get(name)) for name in ("function", "constraints"))):
        if isinstance(part, dict) and len(part) > _MOST_KEYS:
            raise InvalidRequest(name, "has unknown fields")
    function = document.get("function")
    if isinstance(function, dict) and function.get("kind") not in _KINDS:
        raise InvalidRequest("function.kind", f"must be one of {', '.join(_KINDS)}")
    try:
        return schema.model_validate(document)
    except ValidationError as error:
        first = error.errors(include_url=False, include_input=False, include_context=False)[0]
        path = list(first["loc"])
        if path[:1] == ["function"]:
            del path[1:2]  # The kind, which pydantic puts in the path.
        rule = {"extra_forbidden": "is an unknown field", "missing": "is required"}.get(first["type"])
        field = ".".join(str(part)[:_LONGEST_NAME] for part in path) or "body"
        raise InvalidRequest(field, rule or first["msg"].removeprefix("Value error, ")) from None


def _length(value: Any) -> int:
    """The number of rows of an unchecked list, array or compressed layout."""
    if isinstance(value, dict):
        return _length(value.get("indptr")) - 1
    return len(value) if hasattr(value, "__len__") else 0


def _require_within(field: str, size: int, settings: Settings, limit: str) -> None:
    if size > getattr(settings, limit):
        shown = size if size <= arrays.MAX_INDEX else f"more than {arrays.MAX_INDEX}"
        raise InvalidRequest(field, f"has size {shown}, above the limit {limit} = {getattr(settings, limit)}")


def _function(fields: FunctionBody, settings: Settings) -> Function:
    if isinstance(fields, MultilinearBody | CutBody):
        _require_within("function.n", fields.n, settings, "max_variables")
    if isinstance(fields, MultilinearBody):
        _require_within("function.terms", _length(fields.terms), settings, "max_terms")
        return Multilinear(fields.n, fields.terms, fields.coefficients, fields.constant)
    if isinstance(fields, CutBody):
        _require_within("function.edges", _length(fields.edges), settings, "max_terms")
        return Cut(fields.n, fields.edges, fields.weights)
    _require_within("function.matrices", _length(fields.matrices), settings, "max_design_columns")
    blocks = LogDet.stack(fields.matrices)
    _require_within("function.matrices", len(blocks["columns"]), settings, "max_design_columns")
    _require_within("function.matrices", blocks["columns"].shape[1], settings, "max_design_rows")
    return LogDet(blocks, fields.epsilon, fields.prior)
