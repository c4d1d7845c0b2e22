"""The chosen runs of a design, as a CSV file with the user's own columns."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

from intercut.readers.problems import Sheet
from intercut.results.saving import as_text, write_text


def save_runs(path: Path, sheet: Sheet, counts: Iterable[float]) -> None:
    """One line for each run, with its cells as they were read. Decimal commas go with semicolons."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if sheet.table.decimal_comma else ",", lineterminator="\n")
    runs = [cells for (_, cells), count in zip(sheet.rows, counts, strict=True) for _ in range(round(count))]
    for cells in ([sheet.header] if sheet.header else []) + runs:
        writer.writerow(as_text(cell) if sheet.table.number(cell) is None else cell for cell in cells)
    write_text(path, text.getvalue())
