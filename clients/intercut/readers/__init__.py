"""Readers for the files that people have. They return plain problems, and know no solver."""

from intercut.readers.candidates import read_candidates, read_prior
from intercut.readers.design_file import read_design
from intercut.readers.formats import FORMATS, Format, format_of
from intercut.readers.problems import Design
from intercut.readers.quadratic import read_maxcut, read_qubo

__all__ = [
    "FORMATS",
    "Design",
    "Format",
    "format_of",
    "read_candidates",
    "read_design",
    "read_maxcut",
    "read_prior",
    "read_qubo",
]
