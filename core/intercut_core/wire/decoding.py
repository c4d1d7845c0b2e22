"""Bytes to a document, within limits.

Both parsers walk the containers in Python and count each value before they make it, so the limits hold for any
nesting. They hold the GIL only for moments, and see the deadline.
"""

import json
import math
import re
from dataclasses import dataclass, field
from io import BytesIO
from typing import Any

import msgpack

from intercut_core.budget import Budget, blocks
from intercut_core.errors import InvalidRequest

# What Python takes, at most, for an entry and for an empty container.
ENTRY_BYTES, LIST_BYTES, MAP_BYTES = 41, 64, 240
_CHECK_EVERY = 1 << 14
_PACKED_LISTS, _PACKED_MAPS = {*range(0x90, 0xA0), 0xDC, 0xDD}, {*range(0x80, 0x90), 0xDE, 0xDF}
_EXTENSIONS = {0xC7, 0xC8, 0xC9, *range(0xD4, 0xD9)}
_SPACE = re.compile(r"[ \t\n\r]*")
# Up to a few thousand numbers or short lists of numbers, each with its comma. Python's own parser takes those at once.
_NUMBERS = re.compile(r"[-+.0-9eE, \t\n\r]{0,65536}(?=,)")
_SHORT_LISTS = re.compile(r"(?:\s{0,80}\[[-+.0-9eE,\s]{0,400}\]\s{0,80},){1,2000}", re.ASCII)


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


class _Tally:
    def __init__(self, limits: DecodeLimits) -> None:
        self._limits, self._values, self._bytes, self._checked = limits, 0, 0, 0

    def add(self, depth: int, values: int, overhead: int = 0) -> None:
        """Of containers at this depth, which is 1 for the document itself."""
        limits = self._limits
        self._values += values
        self._bytes += ENTRY_BYTES * values + overhead
        if depth > limits.max_depth:
            raise InvalidRequest("body", f"is nested deeper than the limit max_depth = {limits.max_depth}")
        if self._values > limits.max_values:
            rule = f"holds more values than the limit max_values = {limits.max_values:.0f}: send packed arrays"
            raise OversizedBody("body", rule)
        if self._bytes > limits.budget.free_bytes:
            raise OversizedBody("body", "would take more memory than max_extra_bytes allows: send packed arrays")
        if self._bytes > self._checked + ENTRY_BYTES * _CHECK_EVERY:
            self._checked = self._bytes
            limits.budget.check_deadline()


class _MessagePackParser:
    def __init__(self, body: bytes, limits: DecodeLimits) -> None:
        self.stream = msgpack.Unpacker(BytesIO(body), max_buffer_size=len(body) + 9)
        self._body, self._tally = body, _Tally(limits)

    def value(self, depth: int) -> Any:
        mark = self._body[self.stream.tell()]
        if mark in _PACKED_LISTS:
            return self._entries(self.stream.read_array_header(), depth, LIST_BYTES)
        if mark in _PACKED_MAPS:
            flat = self._entries(2 * self.stream.read_map_header(), depth, MAP_BYTES)
            if len(flat) > _CHECK_EVERY or not all(isinstance(key, str) for key in flat[::2]):
                raise ValueError("a map must have a few strings as its keys")
            return dict(zip(flat[::2], flat[1::2], strict=True))
        if mark in _EXTENSIONS:
            raise ValueError("extension types are not accepted")
        return self.stream.unpack()

    def _entries(self, count: int, depth: int, overhead: int) -> list[Any]:
        if count > len(self._body):
            raise msgpack.OutOfData
        self._tally.add(depth, count, overhead)
        if count <= _CHECK_EVERY:
            return [self.value(depth + 1) for _ in range(count)]
        return [self.value(depth + 1) for part in blocks(count, _CHECK_EVERY) for _ in range(part.stop - part.start)]


def from_messagepack(body: bytes, limits: DecodeLimits) -> Any:
    parser = _MessagePackParser(body, limits)
    try:
        with limits.budget:
            document = parser.value(1)
        if parser.stream.tell() < len(body):
            raise ValueError("more follows the document")
    except InvalidRequest:
        raise
    except (ValueError, IndexError, msgpack.UnpackException) as error:
        cause = "it ends early" if isinstance(error, msgpack.OutOfData | IndexError) else str(error)[:100]
        raise MalformedBody("body", f"is not complete, valid MessagePack: {cause or 'bad format'}") from None
    return document


class _JsonParser:
    def __init__(self, text: str, limits: DecodeLimits) -> None:
        self.text, self.at, self._tally, self._scalar = text, 0, _Tally(limits), json.JSONDecoder().raw_decode

    def next_mark(self) -> str:
        self.at = _SPACE.match(self.text, self.at).end()  # type: ignore[union-attr]
        return self.text[self.at : self.at + 1]

    def _take(self, marks: str) -> str:
        if not (mark := self.next_mark()) or mark not in marks:
            raise json.JSONDecodeError(f"Expecting {' or '.join(marks)}", self.text, self.at)
        self.at += 1
        return mark

    def value(self, depth: int) -> Any:
        if (mark := self.next_mark()) not in ("[", "{"):
            scalar, self.at = self._scalar(self.text, self.at)
            return scalar
        self.at += 1
        self._tally.add(depth, 0, LIST_BYTES if mark == "[" else MAP_BYTES)
        return self._list(depth) if mark == "[" else self._map(depth)

    def _list(self, depth: int) -> list[Any]:
        found: list[Any] = []
        closed = self.next_mark() == "]" and self._take("]") == "]"
        while not closed:
            if run := _SHORT_LISTS.match(self.text, self.at) or _NUMBERS.match(self.text, self.at):
                items, lists = run[0].removesuffix(",") if run.re is _SHORT_LISTS else run[0], run[0].count("[")
                self._tally.add(depth + bool(lists), items.count(",") + lists + 1, LIST_BYTES * lists)
                try:
                    found += json.loads(f"[{items},0]")[:-1]  # With the 0, a missing item is an error.
                except json.JSONDecodeError as error:
                    raise json.JSONDecodeError(error.msg, self.text, self.at + error.pos - 1) from None
                self.at += len(items) + 1
            else:
                self._tally.add(depth, 1)
                found.append(self.value(depth + 1))
                closed = self._take(",]") == "]"
        return found

    def _map(self, depth: int) -> dict[str, Any]:
        found: dict[str, Any] = {}
        closed = self.next_mark() == "}" and self._take("}") == "}"
        while not closed:
            self._tally.add(depth, 2, LIST_BYTES)
            if self.next_mark() != '"' or len(found) > _CHECK_EVERY:
                raise json.JSONDecodeError("Expecting one of a few keys in double quotes", self.text, self.at)
            key, _ = self.value(depth), self._take(":")
            found[key] = self.value(depth + 1)
            closed = self._take(",}") == "}"
        return found


def from_json(body: bytes, limits: DecodeLimits) -> Any:
    try:
        parser = _JsonParser(body.decode(json.detect_encoding(body), "surrogatepass"), limits)
        document = parser.value(1)
        if parser.next_mark():
            raise json.JSONDecodeError("Extra data", parser.text, parser.at)
    except InvalidRequest:
        raise
    except json.JSONDecodeError as error:
        raise MalformedBody("body", f"is not complete, valid JSON: {error}") from None
    except UnicodeDecodeError:
        raise MalformedBody("body", "is not UTF-8 text, as JSON must be") from None
    except ValueError:
        raise MalformedBody("body", "holds a number with too many digits") from None
    return document
