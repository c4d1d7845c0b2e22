"""From a design file or a CSV file of candidates to a problem."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from intercut import readers
from intercut.errors import FileFormatError
from intercut.program.problem import Problem
from intercut.readers.candidates import DEFAULT_EPSILON, read_candidate_sheet
from intercut.readers.experiment import Wanted, experiment_of
from intercut.readers.factors import frame_of, read_sheet
from intercut.readers.formula import Model, model_matrix_of
from intercut.readers.problems import Formulation, Sheet
from intercut.readers.table import Table
from intercut.readers.text import FilePath, quoted
from intercut_core.arrays import Floats
from intercut_core.errors import InvalidRequest

# The default epsilon has a say in the design once it is this share of the runs' information in some direction.
DECIDING_SHARE = 1e-3


class DesignOptions(NamedTuple):
    formulation: Formulation | None = None
    choose: int | None = None
    epsilon: float | None = None
    prior: FilePath | None = None
    columns: Sequence[str] | None = None
    formula: str | None = None
    replicates: int | None = None
    keep: str | None = None
    blocks: str | Sequence[int] | None = None


def read_design_problem(path: FilePath, kind: str, options: DesignOptions) -> Problem:
    if options.epsilon is not None and options.prior is not None:
        raise InvalidRequest("--prior", "takes the place of --epsilon: give only one")
    if options.formula is not None and options.columns is not None:
        raise InvalidRequest("--columns", "cannot be combined with --formula, which names its own")
    if kind == "csv" and options.choose is None and options.blocks is None:
        raise InvalidRequest(
            "--choose",
            "is required for a CSV file: how many rows to choose. "
            "For a QUBO matrix say --format qubo, and for a list of edges --format edgelist",
        )
    try:
        return _read(path, kind, options)
    except InvalidRequest as error:
        if error.field == "function.prior" and options.prior is not None:
            raise FileFormatError(options.prior, None, f"the prior {error.rule}") from None
        raise


def _read(path: FilePath, kind: str, options: DesignOptions) -> Problem:
    epsilon, prior = options.epsilon, None if options.prior is None else readers.read_prior(options.prior)
    has_prior, choose, blocks = epsilon is not None or prior is not None, options.choose, _block_sizes(options.blocks)
    if kind == "design":
        function, stated, _ = readers.read_design(path)
        rows = [(0, [repr(number) for number in row]) for row in function.columns.tolist()]
        sheet, model = Sheet(Table(path, rows, decimal_comma=False), None, rows), Model((), function.columns)
        epsilon = epsilon if has_prior else function.epsilon
        choose = stated if choose is None and not blocks else choose
    elif options.formula is not None:
        sheet = read_sheet(path)
        model = model_matrix_of(frame_of(sheet, options.formula), options.formula, has_prior=has_prior)
    else:
        sheet, names, matrix, doubts = read_candidate_sheet(path, options.columns)
        if (choose or 0) > len(matrix) and options.replicates is None and options.keep is None:
            raise FileFormatError(path, None, f"cannot choose {choose} of its {len(matrix)} rows without --replicates")
        if not has_prior and not blocks:
            epsilon, doubts = DEFAULT_EPSILON, doubts + _doubts_about_epsilon(matrix, choose or 0)
        model = Model(names, matrix, doubts)
    replicates = 1 if options.replicates is None else options.replicates
    wanted = Wanted.checked(choose, replicates, _kept_rows(options.keep, sheet), blocks)
    return experiment_of(model, wanted, epsilon, prior, options.formulation or "compact", sheet)


def _doubts_about_epsilon(matrix: Floats, choose: int) -> list[str]:
    (n, m), smallest = matrix.shape, np.linalg.svd(matrix, compute_uv=False)[-1]
    if min(choose, n) >= m and DECIDING_SHARE * smallest**2 * choose / n >= DEFAULT_EPSILON:
        return []
    return [
        f"the default epsilon of {DEFAULT_EPSILON:g} decides this design: the runs are too few, or a column is tiny or "
        "depends on others. Use --formula, which needs no prior, or choose one with --epsilon or --prior"
    ]


def _block_sizes(blocks: str | Sequence[int] | None) -> Sequence[int] | None:
    """What is no number becomes 0, which is refused."""
    if not isinstance(blocks, str):
        return blocks
    return [int(part) if re.fullmatch(r"\s*[0-9]{1,7}\s*", part) else 0 for part in blocks.split(",")]


def _kept_rows(text: str | None, sheet: Sheet) -> list[int]:
    """Such as 1,4-6,6: rows count from 1, and one that is listed twice was run twice."""
    kept: list[int] = []
    for part in [] if text is None else text.split(","):
        ends = re.fullmatch(r"\s*(\d{1,9})(?:\s*-\s*(\d{1,9}))?\s*", part)
        if ends is None or not 1 <= int(ends[1]) <= int(ends[2] or ends[1]) <= len(sheet.rows):
            raise InvalidRequest(
                "--keep", f"{quoted(part)} is not a row or a range of rows from 1 to {len(sheet.rows)}"
            )
        kept += range(int(ends[1]) - 1, int(ends[2] or ends[1]))
    return kept
