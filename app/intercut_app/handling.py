"""From a request's bytes to its reply's bytes. This runs on a worker thread, never on the event loop."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError

from intercut_app.problems import LONGEST_NAME
from intercut_app.request_schema import BoundsBody, CutsBody
from intercut_app.settings import Settings
from intercut_core import arrays
from intercut_core.bounds.engine import bound
from intercut_core.bounds.polynomial_rows import FIELD, MOST_ROWS
from intercut_core.bounds.reply import BoundReply
from intercut_core.bounds.request import BoundRequest
from intercut_core.budget import Budget
from intercut_core.cuts.engine import separate
from intercut_core.cuts.reply import CutReply
from intercut_core.cuts.request import CutRequest
from intercut_core.errors import InvalidRequest
from intercut_core.functions.logdet import stacked_matrices
from intercut_core.wire import codecs
from intercut_core.wire.bodies import BOUNDS, CUTS, FUNCTIONS, POLYNOMIAL_CONSTRAINT, Body
from intercut_core.wire.bound_documents import bound_reply_document, state_bytes
from intercut_core.wire.reply_document import reply_document

# A request may take this many times its body, and `max_extra_bytes`. The body and its checked arrays take some.
BODY_MULTIPLE, HELD_MULTIPLE = 20, 6
_MOST_KEYS = 32  # More than any object has, so that a map of many unknown fields is not reported in full.

Reply = CutReply | BoundReply


class Route(NamedTuple):
    body: Body
    schema: type[BaseModel]
    compute: Callable[[dict[str, Any], Budget], tuple[dict[str, Any], Reply]]


def _compute_cuts(arguments: dict[str, Any], budget: Budget) -> tuple[dict[str, Any], Reply]:
    batched, request = arguments.pop("batched"), CutRequest(**arguments)
    arguments.clear()  # Lists of Python numbers are the largest form of a request.
    reply = separate(request, budget)
    return reply_document(reply, batched=batched), reply


def _compute_bound(arguments: dict[str, Any], budget: Budget) -> tuple[dict[str, Any], Reply]:
    request = BoundRequest(**arguments)
    arguments.clear()
    reply = bound(request, budget)
    return bound_reply_document(reply), reply


CUTS_ROUTE, BOUNDS_ROUTE = Route(CUTS, CutsBody, _compute_cuts), Route(BOUNDS, BoundsBody, _compute_bound)


def budget_for(body: bytes, settings: Settings, deadline: float) -> Budget:
    limits = (settings.max_work, settings.max_reply_values, settings.max_table_bytes)
    return Budget(
        settings.threads, deadline, *limits, (BODY_MULTIPLE - HELD_MULTIPLE) * len(body) + settings.max_extra_bytes
    )


def answer(
    body: bytes, sent: str, wanted: str, settings: Settings, deadline: float | Budget, route: Route = CUTS_ROUTE
) -> tuple[bytes, Reply]:
    """`sent` and `wanted` are media types. A caller who may cancel the work passes its budget as the `deadline`."""
    budget = deadline if isinstance(deadline, Budget) else budget_for(body, settings, deadline)
    with budget:
        budget.check_deadline()
        limits = codecs.DecodeLimits(settings.max_values, settings.max_depth, budget)
        arguments = _arguments(route.body, _validated(codecs.decode(body, sent, limits), route.schema), settings, "")
        budget.check_deadline()
        document, reply = route.compute(arguments, budget)
        return codecs.encode(document, wanted), reply


def _validated(document: Any, schema: type[BaseModel]) -> BaseModel:
    if not isinstance(document, dict):
        raise InvalidRequest("body", "must be an object")
    rows = document.get(FIELD) if isinstance(document.get(FIELD), list) else []
    owners = {"": document} | {f"{FIELD}.{k}.": row for k, row in enumerate((rows or [])[:MOST_ROWS])}
    for prefix, owner in owners.items():
        if isinstance(owner, dict):
            _require_known_keys(prefix, owner)
    try:
        return schema.model_validate(document)
    except ValidationError as error:
        first = error.errors(include_url=False, include_input=False, include_context=False)[0]
        path = list(first["loc"])
        if "function" in path[:-1]:
            del path[path.index("function") + 1]  # The kind, which pydantic puts in the path.
        rule = {"extra_forbidden": "is an unknown field", "missing": "is required"}.get(first["type"])
        field = ".".join(str(part)[:LONGEST_NAME] for part in path) or "body"
        raise InvalidRequest(field, rule or first["msg"].removeprefix("Value error, ")) from None


def _require_known_keys(prefix: str, owner: dict[str, Any]) -> None:
    parts = {prefix[:-1] or "body": owner} | {prefix + name: owner.get(name) for name in ("function", "constraints")}
    for name, part in parts.items():
        if isinstance(part, dict) and len(part) > _MOST_KEYS:
            raise InvalidRequest(name, "has unknown fields")
    if isinstance(function := owner.get("function"), dict):
        if function.get("kind") not in tuple(FUNCTIONS):
            raise InvalidRequest(f"{prefix}function.kind", f"must be one of {', '.join(FUNCTIONS)}")
        _require_known_keys(f"{prefix}function.", {"constraints": function.get("constraints")})


def _arguments(body: Body, fields: BaseModel, settings: Settings, prefix: str) -> dict[str, Any]:
    """For the body's owner. Every limit is checked before any work is done."""
    given = {name: getattr(fields, name) for name in body.fields}
    for name, (form, _, limit) in body.fields.items():
        if limit is not None and given[name] is not None:
            _require_within(prefix + name, given[name] if form == "count" else _length(given[name]), settings, limit)
    for name, (form, _, _) in body.fields.items():
        if (value := given[name]) is None:
            continue
        if form == "function":
            inner = FUNCTIONS[value.kind]
            assert inner.owner is not None
            arguments = _arguments(inner, value, settings, f"{prefix}{name}.")
            try:
                given[name] = inner.owner(**arguments)
            except InvalidRequest as error:
                raise type(error)(prefix + error.field, error.rule) from None
            _require_within(prefix + name, given[name].n, settings, "max_variables")
        elif form == "polynomial rows":
            terms = (getattr(row.function, "terms", getattr(row.function, "edges", ())) for row in value)
            _require_within(name, sum(max(_length(own), 0) for own in terms), settings, "max_terms")
            given[name] = [
                _arguments(POLYNOMIAL_CONSTRAINT, row, settings, f"{name}.{k}.") for k, row in enumerate(value)
            ]
        elif form == "blocks":
            given[name] = stacked = stacked_matrices(value)
            for size, limit in zip(stacked["columns"].shape, ("max_design_columns", "max_design_rows"), strict=True):
                _require_within(prefix + name, size, settings, limit)
        elif form == "state":
            given[name] = state_bytes(value)
        elif isinstance(form, Body):
            given[name] = _arguments(form, value, settings, f"{prefix}{name}.")
    return given


def _length(value: Any) -> int:
    """The number of rows of an unchecked list, array or compressed layout."""
    if isinstance(value, dict):
        return _length(value.get("indptr")) - 1
    return len(value) if hasattr(value, "__len__") else 0


def _require_within(field: str, size: int, settings: Settings, limit: str) -> None:
    if size > getattr(settings, limit):
        shown = size if size <= arrays.MAX_INDEX else f"more than {arrays.MAX_INDEX}"
        raise InvalidRequest(field, f"has size {shown}, above the limit {limit} = {getattr(settings, limit)}")
