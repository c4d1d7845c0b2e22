"""The format: a line with its version, the SHA-256 digest of the rest, and a MessagePack map of `Saved`'s fields.

The ends of the tree's boxes are stored as planes of bits, the lowest first.
"""

import hashlib
import re
from pathlib import Path
from typing import Any, NamedTuple

import msgpack
import numpy as np

from intercut.errors import FileFormatError
from intercut.results.saving import write_bytes
from intercut_core.arrays import Indices
from intercut_core.bounds.reply import Part

VERSION = 1
_MARK = re.compile(rb"intercut checkpoint (\d{1,9})\n")
_DIGEST_BYTES = 32


class SavedTree(NamedTuple):
    """Values and variables are those of the relaxation. Of the states, only the first call's is kept."""

    goal: str  # The relaxation's fingerprint.
    parts: list[Part]
    cutoff: float
    solution: list[int] | None
    state: bytes | None
    method: str | None  # The one that did the work.
    chosen: str | None  # The one that won its trial.
    exact_work: float
    reductions: list[str]
    broken_rows: int


class Saved(NamedTuple):
    """`solution` is in the order of the problem's variables, or by name."""

    problem: str  # Its fingerprint.
    solution: list[float] | dict[str, float] | None = None
    value: float | None = None
    bound: float | None = None
    tree: SavedTree | None = None


def write_checkpoint(path: Path, saved: Saved) -> None:
    tree = saved.tree and saved.tree._asdict() | {"parts": _packed(saved.tree.parts)}
    body = msgpack.packb(saved._asdict() | {"tree": tree})
    write_bytes(path, b"intercut checkpoint %d\n" % VERSION + hashlib.sha256(body).digest() + body)


def read_checkpoint(path: Path) -> Saved:
    data = path.read_bytes()
    if (mark := _MARK.match(data)) is None:
        raise FileFormatError(path, None, "it is not a checkpoint, or it is damaged")
    if int(mark[1]) != VERSION:
        raise FileFormatError(path, None, f"it has format version {int(mark[1])}, which needs a later Intercut")
    digest, body = data[mark.end() : mark.end() + _DIGEST_BYTES], data[mark.end() + _DIGEST_BYTES :]
    try:
        if hashlib.sha256(body).digest() != digest:
            raise ValueError
        fields = msgpack.unpackb(body)
        tree = fields["tree"] and SavedTree(**fields["tree"] | {"parts": _unpacked(**fields["tree"]["parts"])})
        return Saved(**fields | {"tree": tree})
    except (ValueError, TypeError, KeyError):
        raise FileFormatError(path, None, "the checkpoint is truncated or damaged") from None


def _packed(parts: list[Part]) -> dict[str, Any]:
    n = len(parts[0].lower) if parts else 0
    ends = np.array([end for part in parts for end in part[:2]], np.int32)
    planes = [np.packbits(ends >> bit & 1).tobytes() for bit in range(int(ends.max(initial=0)).bit_length())]
    return {"n": n, "bounds": [part.bound for part in parts], "planes": planes}


def _unpacked(n: int, bounds: list[float], planes: list[bytes]) -> list[Part]:
    ends: Indices = np.zeros((len(bounds), 2, n), np.int64)
    for bit, plane in enumerate(planes):
        ends += np.unpackbits(np.frombuffer(plane, np.uint8))[: ends.size].reshape(ends.shape).astype(np.int64) << bit
    return [Part(lower, upper, bound, None) for (lower, upper), bound in zip(ends, bounds, strict=True)]
