"""results.csv: one line for each run. Readers go by column name, so later versions may add columns."""

import csv
import io
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from intercut.errors import FileFormatError
from intercut.readers.text import read_lines
from intercut.results.saving import as_text, write_text

_TEXT = ("file", "configuration", "setting", "status", "sense")
_COUNTS = ("nodes", "rounds", "cuts")


@dataclass(frozen=True)
class Result:
    file: str
    configuration: str
    setting: str
    time_limit: float
    status: str  # SCIP's word, or "error: " and the cause
    sense: str = ""
    primal_bound: float | None = None
    dual_bound: float | None = None
    first_lp_bound: float | None = None
    root_bound: float | None = None
    nodes: int = 0
    seconds: float = 0.0
    separator_seconds: float = 0.0
    rounds: int = 0
    cuts: int = 0

    @property
    def key(self) -> tuple[str, str, str, float]:
        return self.file, self.configuration, self.setting, self.time_limit

    @property
    def failed(self) -> bool:
        return self.status.startswith("error")


COLUMNS = tuple(column.name for column in fields(Result))


def read_rows(path: Path, required: tuple[str, ...]) -> list[tuple[int, dict[str, str]]]:
    """The rows of a CSV file with a header, each with its line number."""
    reader = csv.DictReader((f"{line}\n" for line in read_lines(path)), restval="")
    try:
        if missing := [name for name in required if name not in (reader.fieldnames or ())]:
            raise FileFormatError(path, 1, f"the header lacks {', '.join(missing)}")
        return [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise FileFormatError(path, reader.line_num, str(error)) from None


def _parsed(name: str, cell: str) -> object:
    if name in _TEXT:
        return cell.removeprefix("'")
    if name.endswith("_bound") and not cell:
        return None
    return int(cell) if name in _COUNTS else float(cell)


def read_results(path: Path) -> list[Result]:
    results = []
    for line, row in read_rows(path, COLUMNS) if path.exists() else ():
        try:
            results.append(Result(*(_parsed(name, row[name]) for name in COLUMNS)))  # type: ignore[arg-type]
        except ValueError as error:
            raise FileFormatError(path, line, f"a number is missing or damaged ({error})") from None
    return results


def write_results(path: Path, results: list[Result]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for result in results:
        writer.writerow(as_text(cell) if isinstance(cell, str) else cell for cell in astuple(result))
    write_text(path, text.getvalue())
