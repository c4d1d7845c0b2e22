"""The reply of POST /bounds as a document, and the checks on one that claims to answer a request."""

import base64
import binascii
from typing import Any, get_args

import numpy as np

from intercut_core import arrays
from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.reply import BoundReply, Part, Status
from intercut_core.bounds.request import BoundRequest
from intercut_core.errors import InvalidRequest
from intercut_core.wire.buffers import unpack_array

MOST_NOTES = 20


def state_bytes(value: Any) -> bytes | None:
    """A state is `bin` in MessagePack, and base64 text in JSON."""
    if value is None or isinstance(value, bytes):
        return value
    try:
        return base64.b64decode(value, validate=True)
    except (binascii.Error, TypeError, ValueError):
        raise InvalidRequest("state", "must be the state of an earlier reply") from None


def bound_reply_document(reply: BoundReply) -> dict[str, Any]:
    return vars(reply) | {"parts": None if reply.parts is None else [part._asdict() for part in reply.parts]}


def checked_bound_reply(document: Any, request: BoundRequest) -> BoundReply:
    """Raises ValueError unless the reply is finite, fits the request, and agrees with itself."""
    try:
        return _checked(document, request)
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"a field is missing or of the wrong type ({str(error)[:60]})") from None


def _in_box(field: str, value: Any, request: BoundRequest) -> Floats:
    x = arrays.vector(field, unpack_array(value))
    if x.shape != request.lower.shape or (x < request.lower).any() or (x > request.upper).any():
        raise ValueError(f"{field}: must be a point within the variables' bounds")
    return x


def _whole(field: str, value: Any, request: BoundRequest) -> Indices:
    return arrays.indices(field, _in_box(field, value, request), arrays.MAX_INDEX)


def _checked(document: Any, request: BoundRequest) -> BoundReply:
    def optional(name: str, check: Any, *more: Any) -> Any:
        return None if document.get(name) is None else check(name, document[name], *more)

    def text(_: str, value: Any) -> str:
        return str(value)[:300]

    def parts(_: str, listed: Any) -> list[Part]:
        corners = [[_whole(f"parts.{side}", part[side], request) for side in ("lower", "upper")] for part in listed]
        return [
            Part(lower, upper, arrays.number("parts.bound", part["bound"]), state_bytes(part["state"]))
            for (lower, upper), part in zip(corners, listed, strict=True)
        ]

    reply = BoundReply(
        status=document["status"],
        bound=optional("bound", arrays.number),
        method=optional("method", text),
        reason=optional("reason", text),
        solution=optional("solution", _whole, request),
        value=optional("value", arrays.number),
        point=optional("point", _in_box, request),
        branch=optional("branch", lambda name, j: int(arrays.indices(name, [j], request.function.n)[0])),
        state=state_bytes(document.get("state")),
        parts=optional("parts", parts),
        nodes=int(optional("nodes", arrays.number) or 0),
        work=optional("work", arrays.number) or 0.0,
        total_work=optional("total_work", arrays.number),
        reductions=[text("reductions", note) for note in (document.get("reductions") or [])[:MOST_NOTES]],
        broken_rows=int(optional("broken_rows", arrays.number) or 0),
        wants_work=optional("wants_work", arrays.number),
        continuous=optional("continuous", lambda name, value: arrays.vector(name, unpack_array(value))),
    )
    if reply.status not in get_args(Status) or (reply.bound is None) != (reply.status in ("infeasible", "skipped")):
        raise ValueError("its status does not match its bound")
    if (reply.solution is None) != (reply.value is None) or (reply.status == "optimal" and reply.solution is None):
        raise ValueError("it lacks a solution or its value")
    if reply.branch is not None and request.lower[reply.branch] == request.upper[reply.branch]:
        raise ValueError("branch: must be a variable that is not fixed")
    if any(np.array_equal(part.upper - part.lower, request.upper - request.lower) for part in reply.parts or ()):
        raise ValueError("parts: each must be a smaller part of the requested node")
    return reply
