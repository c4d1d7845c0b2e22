"""A document to bytes. A large one is written piece by piece, with a look at the deadline between the pieces."""

import base64
import json
from collections.abc import Callable, Iterator
from io import BytesIO
from typing import Any, NamedTuple

import msgpack
import numpy as np

from intercut_core.budget import blocks, checkpoint, reserve
from intercut_core.wire.buffers import pack_array

# JSON takes a microsecond and up to 25 bytes for a number. The buffer grows by an eighth, and is copied to be sent.
NUMBERS_AT_ONCE, NUMBER_BYTES, COPIES = 1 << 15, 25, 2.2


class Stream(NamedTuple):
    """A list whose items are made as they are written."""

    length: int
    items: Iterator[Any]


def _size(value: Any, number_bytes: int) -> float:
    if isinstance(value, dict | list | tuple):
        return sum(_size(item, number_bytes) for item in (value.values() if isinstance(value, dict) else value))
    if isinstance(value, np.ndarray):
        return value.size * (number_bytes if value.dtype.kind == "f" else number_bytes // 2)
    return 4 * len(value) / 3 if isinstance(value, bytes) else 40


def to_messagepack(document: dict[str, Any]) -> bytes:
    packer = msgpack.Packer(default=pack_array, autoreset=False)
    reserve("body", 0, COPIES * 1.5 * _size(document, 8))  # The packer's buffer doubles.
    packer.pack_map_header(len(document))
    for key, value in document.items():
        packer.pack(key)
        if isinstance(value, Stream):
            packer.pack_array_header(value.length)
        for item in value.items if isinstance(value, Stream) else (value,):
            checkpoint()
            packer.pack(item)
    return bytes(packer.bytes())


def to_json(document: dict[str, Any]) -> bytes:
    reserve("body", 0, COPIES * _size(document, NUMBER_BYTES))
    buffer = BytesIO()
    _write(document, lambda text: buffer.write(text.encode()))
    return buffer.getvalue()


class _TooLarge(Exception):
    """To be written in one step."""


def _plain(value: Any) -> Any:
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    if value.size > NUMBERS_AT_ONCE:
        raise _TooLarge
    checkpoint()
    return value.tolist()


_dumps = json.JSONEncoder(default=_plain, separators=(",", ":"), allow_nan=False).encode


def _write(value: Any, write: Callable[[str], object]) -> None:
    if isinstance(value, dict):
        write("{")
        for position, (key, item) in enumerate(value.items()):
            write(f"{',' * bool(position)}{_dumps(key)}:")
            _write(item, write)
        write("}")
    elif isinstance(value, np.ndarray) and value.ndim == 1:
        write("[")
        for part in blocks(len(value), NUMBERS_AT_ONCE):
            write("," * bool(part.start) + _dumps(value[part])[1:-1])
        write("]")
    elif isinstance(value, list | Stream | np.ndarray):
        write("[")
        for position, item in enumerate(value.items if isinstance(value, Stream) else value):
            checkpoint()
            write("," * bool(position))
            try:
                write(_dumps(item))
            except _TooLarge:
                _write(item, write)
        write("]")
    else:
        write(_dumps(value))
