"""Documents to bytes and back, in JSON or MessagePack."""

import base64
import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import msgpack

from intercut_core.budget import Budget
from intercut_core.errors import InvalidRequest
from intercut_core.wire.buffers import pack_array

JSON = "application/json"
MESSAGEPACK = "application/msgpack"

# The JSON parser holds the GIL from start to end. Past this size it calls back into Python for
# each number, which is slower, but lets other threads run and the deadline be noticed.
_LONG_JSON_BYTES = 1 << 20
_DEADLINE_EVERY = 1 << 14


class MalformedBody(InvalidRequest):
    """The bytes are not a document at all."""


class OversizedBody(InvalidRequest):
    """The document would take too much memory."""


@dataclass(frozen=True)
class DecodeLimits:
    """`max_values` counts the entries of lists and maps. A packed array is a few values, whatever its size."""

    max_values: float = math.inf
    max_depth: int = 8
    budget: Budget = field(default_factory=Budget)


def encode(document: Any, media_type: str) -> bytes:
    if media_type == MESSAGEPACK:
        return bytes(msgpack.packb(document, default=pack_array))
    text = json.dumps(document, default=_as_json, separators=(",", ":"), allow_nan=False)
    return text.encode()


def _as_json(value: Any) -> Any:
    return base64.b64encode(value).decode() if isinstance(value, bytes) else value.tolist()


def decode(body: bytes, media_type: str, limits: DecodeLimits) -> Any:
    """Packed arrays stay maps, so that whoever unpacks a broken one can name its field."""
    try:
        document = (_decode_messagepack if media_type == MESSAGEPACK else _decode_json)(body, limits)
    except (RecursionError, msgpack.StackError):
        raise _too_deep(limits) from None
    level = [document] if isinstance(document, list | dict) else []
    for _ in range(limits.max_depth):
        limits.budget.check_deadline()
        level = [child for parent in level for child in _containers(parent)]
    if level:
        raise _too_deep(limits)
    return document


def _containers(parent: list[Any] | dict[Any, Any]) -> list[Any]:
    children = parent.values() if isinstance(parent, dict) else parent
    return [child for child in children if type(child) is list or type(child) is dict]


def _too_deep(limits: DecodeLimits) -> InvalidRequest:
    return InvalidRequest("body", f"is nested deeper than the limit max_depth = {limits.max_depth}")


def _too_many(limits: DecodeLimits) -> InvalidRequest:
    rule = f"holds more values than the limit max_values = {limits.max_values:.0f}: send packed arrays"
    return OversizedBody("body", rule)


def _decode_json(body: bytes, limits: DecodeLimits) -> Any:
    if len(body) > limits.max_values and sum(map(body.count, (b",", b"[", b"{"))) > limits.max_values:
        raise _too_many(limits)
    parsed = 0

    def watched(convert: Callable[[str], Any]) -> Callable[[str], Any]:
        def parse(text: str) -> Any:
            nonlocal parsed
            parsed += 1
            if parsed % _DEADLINE_EVERY == 0:
                limits.budget.check_deadline()
            return convert(text)

        return parse if len(body) > _LONG_JSON_BYTES else convert

    try:
        return json.loads(body, parse_int=watched(int), parse_float=watched(float))
    except json.JSONDecodeError as error:
        raise MalformedBody("body", f"is not complete, valid JSON: {error}") from None
    except UnicodeDecodeError:
        raise MalformedBody("body", "is not UTF-8 text, as JSON must be") from None
    except ValueError:
        raise MalformedBody("body", "holds a number with too many digits") from None


def _decode_messagepack(body: bytes, limits: DecodeLimits) -> Any:
    values = 0

    def counted(container: Any) -> Any:
        nonlocal values
        values += len(container)
        if values > limits.max_values:
            raise _too_many(limits)
        limits.budget.check_deadline()
        return container

    def no_extension(*_: Any) -> None:
        raise MalformedBody("body", "must not use MessagePack extension types")

    longest = int(min(limits.max_values, len(body)))
    try:
        # Skipping builds nothing, so a header that claims more than the body holds costs no memory.
        scan = msgpack.Unpacker(max_buffer_size=len(body) + 1)
        scan.feed(body)
        scan.skip()
        del scan
        return msgpack.unpackb(
            body,
            list_hook=counted,
            object_hook=counted,
            ext_hook=no_extension,
            max_array_len=longest,
            max_map_len=longest,
            max_ext_len=0,
        )
    except (InvalidRequest, msgpack.StackError):
        raise
    except (ValueError, msgpack.UnpackException) as error:
        if "max_array_len" in str(error) or "max_map_len" in str(error):
            raise _too_many(limits) from None
        cause = "it ends early" if isinstance(error, msgpack.OutOfData) else str(error)[:100] or "bad format"
        raise MalformedBody("body", f"is not complete, valid MessagePack: {cause}") from None
