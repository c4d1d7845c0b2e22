"""Problems that are more than a function."""

from typing import Literal, NamedTuple

from intercut.readers.table import Table
from intercut_core.functions import LogDet

Formulation = Literal["compact", "conic"]
OffDiagonal = Literal["once", "twice"]

# SCIP would need gigabytes for the variables alone, so a larger header is surely a mistake.
MAX_VARIABLES = 1_000_000
BLOCK_COLUMN = "block"  # Of a design's runs.


class Design(NamedTuple):
    """Choose `choose` candidates to maximise `function`. `columns` names the CSV columns that were used."""

    function: LogDet
    choose: int
    columns: tuple[str, ...] = ()


class Sheet(NamedTuple):
    """A table's candidates as the user wrote them, each with its line number."""

    table: Table
    header: list[str] | None
    rows: list[tuple[int, list[str]]]
