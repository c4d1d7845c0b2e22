"""Which reader a file's name asks for, and what its content resembles."""

import re
from pathlib import Path
from typing import Literal, get_args

from intercut.readers.text import FilePath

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

_RESEMBLANCES = (
    (r"\A[gb]\d+( +\d+)+\s*(#.*)?\n +\d+ \d+ \d+", "an AMPL file: say --format nl"),
    (r"^ROWS *$", "an MPS file: say --format mps"),
    (r"^ *soft:", "a WBO file: say --format wbo"),
    (r"#variable=|^ *min:", "an OPB file: say --format opb"),
    (r"^ *[LDCQ][CBMIG][NBLDCQ]\b[^\n]*\n\s*(min|max)imi[sz]e", "a QPLIB file: say --format qplib"),
    (r"^ *Sense *: *(min|max)imi[sz]e", "a CIP file: say --format cip"),
    (r"^ *(min|max)imi[sz]e\b", "an LP or PIP file: say --format lp or --format pip"),
    (r"\A\s*[{\[]\s*[\"{\[]", "JSON, which is not supported: load it in Python and call intercut.solve"),
    (r"\A\s*(<\?xml|(di)?graph\b)", "GraphML, GML or DOT: load it with NetworkX and call intercut.solve"),
    (r"\A\s*\d+ \d+ \d+ \d+(\.\d*)?e-\d+\s*$", "a design file: say --format design"),
)
_SAMPLE_LINES = 2000


def extension_of(path: FilePath) -> str:
    """In small letters, and without that of a compression."""
    return Path(re.sub(r"\.(gz|xz|bz2)$", "", Path(path).name.lower())).suffix


def format_of(path: FilePath) -> Format | None:
    """None for an unknown extension, which is usual for graphs: Biq Mac's have names like g05_60.0."""
    return _EXTENSIONS.get(extension_of(path))


def resemblance(lines: list[str]) -> str | None:
    """Advice for a file that is no graph and no QUBO."""
    sample = "\n".join(line[:200] for line in lines[:_SAMPLE_LINES])
    flags = re.MULTILINE | re.IGNORECASE
    return next((f"it looks like {advice}" for mark, advice in _RESEMBLANCES if re.search(mark, sample, flags)), None)
