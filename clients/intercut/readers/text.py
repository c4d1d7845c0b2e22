"""The one place where a file's bytes become text, and its words become numbers."""

import codecs
import gzip
import math
import re
import zlib
from io import BytesIO
from os import PathLike
from pathlib import Path

from intercut.errors import FileFormatError

FilePath = str | PathLike[str]

MAX_UNPACKED_BYTES = 1 << 30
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


def _read_bytes(path: FilePath) -> bytes:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise FileFormatError(path, None, f"cannot be read: {error.strerror}") from None
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.open(BytesIO(data)) as packed:
            data = packed.read(MAX_UNPACKED_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise FileFormatError(path, None, "the gzip data is truncated or damaged") from None
    if len(data) > MAX_UNPACKED_BYTES:
        raise FileFormatError(path, None, "it unpacks to more than 1 GiB")
    return data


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
    data = _read_bytes(path)
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8-sig":
            raise FileFormatError(path, None, f"its {encoding.upper()} text is truncated or damaged") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text.rstrip("\0"):
        raise FileFormatError(path, None, "it is not a text file: save it as text or CSV")
    return re.split(r"\r*\n|\r", text.replace("\ufeff", "").rstrip("\0\x1a"))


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
