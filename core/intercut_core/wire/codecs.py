"""Documents to bytes and back, in JSON or MessagePack."""

from typing import Any

from intercut_core.wire.decoding import DecodeLimits, MalformedBody, OversizedBody, from_json, from_messagepack
from intercut_core.wire.encoding import to_json, to_messagepack

__all__ = ["JSON", "MESSAGEPACK", "DecodeLimits", "MalformedBody", "OversizedBody", "decode", "encode"]

JSON = "application/json"
MESSAGEPACK = "application/msgpack"
NDJSON = "application/x-ndjson"  # A stream of JSON objects, one a line.


def encode(document: dict[str, Any], media_type: str) -> bytes:
    return to_messagepack(document) if media_type == MESSAGEPACK else to_json(document)


def decode(body: bytes, media_type: str, limits: DecodeLimits) -> Any:
    """Packed arrays stay maps, so that whoever unpacks a broken one can name its field."""
    return from_messagepack(body, limits) if media_type == MESSAGEPACK else from_json(body, limits)
