"""The one place where a file's bytes become text, and its words become numbers."""

import codecs
import math
import re
import zlib
from importlib import import_module
from io import BytesIO
from os import PathLike
from pathlib import Path

from intercut.errors import FileFormatError

FilePath = str | PathLike[str]

MAX_UNPACKED_BYTES = 1 << 30
_COMPRESSIONS = {"gzip": rb"\x1f\x8b", "xz": rb"\xfd7zXZ\x00", "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it starts with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# What word processors and Fortran write for a minus sign, a space and an exponent.
_SPELLINGS = str.maketrans({"\N{MINUS SIGN}": "-", "\N{NO-BREAK SPACE}": " ", "D": "e", "d": "e"})
_LONGEST_QUOTE = 30


def read_bytes(path: FilePath) -> bytes:
    """Unpacked, if the file is compressed."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise FileFormatError(path, None, f"cannot be read: {error.strerror}") from None
    for name, mark in _COMPRESSIONS.items():
        if re.match(mark, data):
            return _unpacked(path, name, data)
    return data


def _unpacked(path: FilePath, name: str, data: bytes) -> bytes:
    try:
        module = import_module("lzma" if name == "xz" else name)
    except ImportError:
        raise FileFormatError(path, None, f"this Python was built without {name}: unpack the file first") from None
    pieces, size = [], 0
    try:
        with module.open(BytesIO(data)) as packed:
            while size <= MAX_UNPACKED_BYTES and (piece := packed.read(1 << 20)):
                pieces.append(piece)
                size += len(piece)
    except (OSError, EOFError, zlib.error, getattr(module, "LZMAError", OSError)):
        raise FileFormatError(path, None, f"the {name} data is truncated or damaged") from None
    if size > MAX_UNPACKED_BYTES:
        raise FileFormatError(path, None, f"it unpacks to more than {MAX_UNPACKED_BYTES >> 20:,} MiB")
    return b"".join(pieces)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:1000]  # Unmarked UTF-16 has a zero in every other byte of digits and Latin letters.
    if start[1::2].count(0) > len(start) / 4:
        return "utf-16-le"
    return "utf-16-be" if start[0::2].count(0) > len(start) / 4 else "utf-8-sig"


def read_lines(path: FilePath) -> list[str]:
    """Whatever the compression, encoding and line ends. A legacy code page can garble only comments and names."""
    return lines_of(path, read_bytes(path))


def first_lines(path: FilePath) -> list[str]:
    """Of any file, even a binary one."""
    data = read_bytes(path)[: 1 << 20]
    return data.decode(_encoding(data), errors="replace").splitlines()


def lines_of(path: FilePath, data: bytes) -> list[str]:
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8-sig":
            raise FileFormatError(path, None, f"its {encoding.upper()} text is truncated or damaged") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text.rstrip("\0"):
        raise FileFormatError(path, None, "it is not a text file: save it as text or CSV")
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    return re.split(r"\r*\n|\r", text) if "\r" in text else text.split("\n")


def as_number(word: str) -> float | None:
    """Only plain decimal notation: Python's own `float` also takes "nan" and "1_0"."""
    if not _NUMBER.fullmatch(word):
        word = word.translate(_SPELLINGS).strip()
        if not _NUMBER.fullmatch(word):
            return None
    value = float(word)
    return value if math.isfinite(value) else None


def quoted(word: str) -> str:
    """A file's word for a message: short, and with control characters escaped."""
    return repr(word[:_LONGEST_QUOTE] + "..." if len(word) > _LONGEST_QUOTE else word)
