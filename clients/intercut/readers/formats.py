"""Which reader a file's name asks for."""

from pathlib import Path
from typing import Literal, get_args

from intercut.readers.text import FilePath

Format = Literal["maxcut", "qubo", "design", "csv", "pip", "opb", "lp"]
FORMATS: tuple[Format, ...] = get_args(Format)

_EXTENSIONS: dict[str, Format] = {f".{name}": name for name in FORMATS}
_EXTENSIONS |= {".sparse": "qubo", ".mc": "maxcut", ".tsv": "csv"}


def format_of(path: FilePath) -> Format | None:
    """None for an unknown extension, which is usual for graphs: Biq Mac's have names like g05_60.0."""
    return _EXTENSIONS.get(Path(Path(path).name.lower().removesuffix(".gz")).suffix)
