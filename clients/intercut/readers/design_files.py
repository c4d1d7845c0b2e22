"""From a design file or a CSV file of candidates to a problem."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from intercut import readers
from intercut.errors import FileFormatError
from intercut.program.data import Program
from intercut.readers.candidates import DEFAULT_EPSILON, read_candidate_sheet
from intercut.readers.factors import frame_of, read_sheet
from intercut.readers.formula import Experiment, experiment_of
from intercut.readers.problems import Counts, Formulation, Reading, Sheet
from intercut.readers.programs import Named, of_design
from intercut.readers.table import Table
from intercut.readers.text import FilePath, quoted
from intercut_core.errors import InvalidRequest
from intercut_core.functions import LogDet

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


class PlainDesign(NamedTuple):
    experiment: Experiment
    choose: int
    formulation: Formulation
    replicates: int
    keep: list[int]
    program: Program  # That of the compact formulation.


def read_design_problem(path: FilePath, kind: str, options: DesignOptions) -> Reading:
    if options.epsilon is not None and options.prior is not None:
        raise InvalidRequest("--prior", "takes the place of --epsilon: give only one")
    if options.formula is not None and options.columns is not None:
        raise InvalidRequest("--columns", "cannot be combined with --formula, which names its own")
    if kind == "csv" and options.choose is None:
        raise InvalidRequest(
            "--choose",
            "is required for a CSV file: how many rows to choose. "
            "For a QUBO matrix say --format qubo, and for a list of edges --format edgelist",
        )
    try:
        experiment, choose, sheet, warnings = _read(path, kind, options)
    except InvalidRequest as error:
        if error.field == "function.prior" and options.prior is not None:
            raise FileFormatError(options.prior, None, f"the prior {error.rule}") from None
        raise
    function, kept = experiment.function, _kept_rows(options.keep, sheet)
    replicates = 1 if options.replicates is None else options.replicates
    program, names = of_design(Counts.checked(function, choose, replicates, kept), experiment.offset)
    plain = PlainDesign(experiment, choose, options.formulation or "compact", replicates, kept, program)
    named: Named = (program, names) if plain.formulation == "compact" else (None, {})
    description = f"D-optimal design: choose {choose} of {function.n} rows of {function.m} numbers"
    description += f", each up to {replicates} times" if replicates > 1 else ""
    description += f", {len(kept)} kept and {choose - len(kept)} new" if kept else ""
    description += f" (columns used: {', '.join(experiment.columns)})" if experiment.columns else ""
    return Reading(*named, plain, description, warnings, sheet, [f"the number of runs, {choose}"])


def _read(path: FilePath, kind: str, options: DesignOptions) -> tuple[Experiment, int, Sheet, list[str]]:
    epsilon, prior = options.epsilon, None if options.prior is None else readers.read_prior(options.prior)
    if kind == "design":
        function, choose, _ = readers.read_design(path)
        rows = [(0, [repr(number) for number in row]) for row in function.columns.tolist()]
        function = function if epsilon is None and prior is None else LogDet(function.columns, epsilon, prior)
        sheet = Sheet(Table(path, rows, decimal_comma=False), None, rows)
        return Experiment(function, 0.0, ()), choose if options.choose is None else options.choose, sheet, []
    assert options.choose is not None
    if options.formula is not None:
        sheet = read_sheet(path)
        frame, kept = frame_of(sheet, options.formula), _kept_rows(options.keep, sheet)
        return experiment_of(frame, options.formula, options.choose, kept, epsilon, prior), options.choose, sheet, []
    sheet, names, matrix, warnings = read_candidate_sheet(path, options.columns)
    if options.choose > len(matrix) and options.replicates is None and options.keep is None:
        raise FileFormatError(
            path, None, f"cannot choose {options.choose} of its {len(matrix)} rows without --replicates"
        )
    if epsilon is None and prior is None:
        epsilon, singular = DEFAULT_EPSILON, np.linalg.svd(matrix, compute_uv=False)
        enough = min(options.choose, len(matrix)) >= len(names)
        if not enough or epsilon > DECIDING_SHARE * singular[-1] ** 2 * options.choose / len(matrix):
            warnings.append(
                f"the default epsilon of {epsilon:g} decides this design: the runs are too few, or a column is tiny or "
                "depends on others. Use --formula, which needs no prior, or choose one with --epsilon or --prior"
            )
    return Experiment(LogDet(matrix, epsilon, prior), 0.0, names), options.choose, sheet, warnings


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
