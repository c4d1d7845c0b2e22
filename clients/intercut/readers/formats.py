"""Which reader a file's name asks for, and what its content resembles."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, TypeVar, get_args

from intercut.readers.text import FilePath, first_lines

Format = Literal[
    "maxcut",
    "qubo",
    "design",
    "csv",
    "pip",
    "opb",
    "lp",
    "mps",
    "qplib",
    "wbo",
    "cip",
    "edgelist",
    "coo",
    "matrix",
    "nl",
]
FORMATS: tuple[Format, ...] = get_args(Format)
QUBO_FORMATS: tuple[Format, ...] = ("qubo", "coo", "matrix")
MODEL_FORMATS: tuple[Format, ...] = ("pip", "opb", "lp", "mps", "qplib", "wbo", "cip", "nl")

# A file called .edgelist or .matrix may well have a header, so its content decides.
_EXTENSIONS: dict[str, Format] = {f".{name}": name for name in FORMATS if name not in ("edgelist", "matrix")}
_EXTENSIONS |= {".mc": "maxcut", ".tsv": "csv", ".qps": "mps", ".npy": "matrix"}
_EXTENSIONS |= {".sparse": "qubo", ".qs": "qubo", ".bq": "qubo"}

# The first that fits counts.
_MARKS: tuple[tuple[str, Format], ...] = (
    (r"\A[gb]\d+( +\d+)+\s*(#.*)?\n *\d+ +\d+ +\d+", "nl"),
    (r"\A(\s|\\.*)*+(min|max)(imi[sz]e(?![^\s:\\])|(imum)?(\s+\S+ *:|[ \t]*(\\.*)?$))", "lp"),
    (r"^ROWS\s*$", "mps"),
    (r"^ *soft:", "wbo"),
    (r"#variable=|^ *(min|max): *[-+\d;]|^ *[+-]?\d+ +~?x\d+.*= *[+-]?\d+ *;", "opb"),
    (r"^ *[LDCQ][CBMIG][NBLDCQ]\b[^\n]*\n(\s|[!#%].*)*+(min|max)imi[sz]e", "qplib"),
    (r"^ *Sense *: *(min|max)imi[sz]e", "cip"),
    (r"^ *((min|max)imi[sz]e(?![^\s:\\])|(subject to|such that|s\.t\.|st)[ \t]*$)", "lp"),
    (r"\A\s*\d+ \d+ \d+ \d+(\.\d*)?e-\d+\s*$", "design"),
)
_KINDS_OF_FILE = {"nl": "an AMPL", "mps": "an MPS", "opb": "an OPB", "lp": "an LP or PIP", "design": "a design"}
_NOT_SUPPORTED = (
    (r"\A\s*[{\[]\s*[\"{\[]", "JSON, which is not supported: load it in Python and call intercut.solve"),
    (r"\A\s*(<\?xml|(di)?graph\b)", "GraphML, GML or DOT: load it with NetworkX and call intercut.solve"),
)
_SAMPLE_LINES = 2000
Meaning = TypeVar("Meaning")


def extension_of(path: FilePath) -> str:
    """In small letters, and without that of a compression."""
    return Path(re.sub(r"\.(gz|xz|bz2)$", "", Path(path).name.lower())).suffix


def format_of(path: FilePath) -> Format | None:
    """None for an unknown extension, which is usual for graphs: Biq Mac's have names like g05_60.0."""
    return _EXTENSIONS.get(extension_of(path))


def _sample(lines: list[str]) -> str:
    return "\n".join(line[:200] for line in lines[:_SAMPLE_LINES])


def _marked(sample: str, marks: Iterable[tuple[str, Meaning]]) -> Meaning | None:
    return next((meaning for mark, meaning in marks if re.search(mark, sample, re.MULTILINE | re.IGNORECASE)), None)


def format_in(path: FilePath, *, is_design: bool) -> Format | None:
    """By the content alone, or None for a graph or a QUBO. Only the caller knows a table of candidates from those."""
    sample = _sample(first_lines(path))
    if (marked := _marked(sample, _MARKS)) is not None or not is_design:
        return marked
    return "csv" if re.search(r"^[^#\n].*[,;]", sample, re.MULTILINE) else None


def resemblance(lines: list[str]) -> str | None:
    """Advice for a file that is no graph and no QUBO."""
    if (marked := _marked(sample := _sample(lines), _MARKS)) is None:
        return (other := _marked(sample, _NOT_SUPPORTED)) and f"it looks like {other}"
    kind = _KINDS_OF_FILE.get(marked, f"a {marked.upper()}")
    return f"it looks like {kind} file: say --format {marked}" + " or --format pip" * (marked == "lp")
