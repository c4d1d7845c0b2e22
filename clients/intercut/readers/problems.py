"""Problems that are more than a function."""

from collections.abc import Hashable, Sequence
from numbers import Integral
from typing import Any, Literal, NamedTuple

import numpy as np

from intercut.program.data import Program
from intercut.readers.table import Table
from intercut_core import arrays
from intercut_core.arrays import Indices
from intercut_core.errors import InvalidRequest
from intercut_core.functions import LogDet

Sense = Literal["maximize", "minimize"]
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


class Counts(NamedTuple):
    """A design's `choose` runs use each candidate between `lower` and `upper` times."""

    function: LogDet
    choose: int
    lower: Indices
    upper: Indices

    @classmethod
    def checked(cls, function: LogDet, choose: int, replicates: int, keep: Sequence[int]) -> "Counts":
        lower = np.bincount(arrays.indices("keep", list(keep), function.n), minlength=function.n)
        upper = np.maximum(lower, min(arrays.count("replicates", replicates), function.largest_count))
        if not isinstance(choose, Integral) or not len(keep) <= choose <= upper.sum():
            least, most = f"the {len(keep)} kept runs" if len(keep) else "0", "the number of candidates"
            raise InvalidRequest(
                "choose", f"must be a whole number from {least} to {most} times replicates, {upper.sum()}"
            )
        return cls(function, choose, lower, np.minimum(upper, max(int(choose), 1)))


class Problem(NamedTuple):
    """A problem as it was read. It has no `program` if only SCIP can state it.

    `names` has the variables that a solution lists, by number. `plain` is what a SCIP model is built from.
    """

    program: Program | None
    names: dict[int, Hashable]
    plain: Any
    description: str = ""  # How it was understood, for the user to check.
    warnings: Sequence[str] = ()
    sheet: Sheet | None = None  # A design's candidates.
    rows: Sequence[str] = ()  # What a message calls each row of the program.
