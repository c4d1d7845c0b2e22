"""The chosen runs of a design, as a CSV file with the user's own columns."""

import csv
import io
from pathlib import Path

from intercut.readers.problems import BLOCK_COLUMN, Sheet
from intercut.results.saving import as_text, write_text
from intercut_core.arrays import Indices


def save_runs(path: Path, sheet: Sheet, candidates: Indices, blocks: Indices | None) -> None:
    """One line for each run, with its cells as they were read. Decimal commas go with semicolons."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if sheet.table.decimal_comma else ",", lineterminator="\n")
    header, runs = sheet.header, [sheet.rows[j][1] for j in candidates]
    if blocks is not None:
        header = [*(header or (f"column {k + 1}" for k in range(len(runs[0])))), BLOCK_COLUMN]
        runs = [[*cells, str(block + 1)] for cells, block in zip(runs, blocks, strict=True)]
    for cells in ([header] if header else []) + runs:
        writer.writerow(as_text(cell) if sheet.table.number(cell) is None else cell for cell in cells)
    write_text(path, text.getvalue())
