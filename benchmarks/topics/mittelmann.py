"""Mittelmann's QUBO and binary tables, whose files are from QPLIB."""

import csv
import math
from pathlib import Path

from benchmarks.harness.measuring import peak_megabytes
from benchmarks.harness.solving import require_valid, seconds_to_prove, solve
from benchmarks.harness.tables import heading, in_full, row
from intercut.results.outcome import Outcome
from intercut.solving.problems import read_problem

__all__ = ["binary", "qubo"]

POOR = 0.03  # A solution that is further than this from the best known one is reported.
# Of the binary table of May 2026 we have each file's fastest time and SCIP's, and only the totals of the others.
SOLVED_IN_AN_HOUR = {"SHOT": 91, "COPT": 83, "BARON": 75}
PUBLISHED_COLUMNS = {"Gurobi 11": "gurobi_11_seconds", "SCIP 10": "scip_10_seconds"}


def _records(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def _solved(library: Path, record: dict[str, str], time_limit: float, *published: str) -> Outcome:
    name, outcome = (
        Path(record["file"]).name.partition(".")[0],
        solve(read_problem(library / record["file"]), time_limit),
    )
    bounds = in_full(outcome.primal_bound), in_full(outcome.dual_bound), record["best_known"]
    row(name, outcome.status, *bounds, outcome.seconds, outcome.route, *published)
    require_valid(name, outcome, float(record["best_known"]))
    return outcome


def qubo(library: Path, time_limit: float = 40) -> None:
    """The 23 QUBOs, beside the published times of QuBowl and QuPlane.

    LIBRARY has index.csv, mittelmann-qubo-later.csv and the files in qubo/.
    """
    heading("file", "status", "value", "bound", "best known", "seconds", "route", "QuBowl", "QuPlane")
    index, times = {record["file"]: record for record in _records(library / "index.csv")}, []
    for published in _records(library / "mittelmann-qubo-later.csv"):
        record, theirs = index[f"qubo/QPLIB_{published['qplib']}.qplib.gz"], ("qubowl_seconds", "quplane_seconds")
        times.append(seconds_to_prove(_solved(library, record, time_limit, *(published[key] for key in theirs))))
    proved = [seconds for seconds in times if seconds < math.inf]
    print(f"{len(proved)} are proved, in {sum(proved):.0f} s together. Memory peaked at {peak_megabytes():.0f} MB.")


def binary(library: Path, time_limit: float = 10, match: str = "", plot: Path | None = None) -> None:
    """The 97 binary files. With --plot, it draws the README's picture.

    LIBRARY has mittelmann-binary.csv and the files that it lists. --match keeps the files whose names have that text.
    """
    heading("file", "status", "value", "bound", "best known", "seconds", "route")
    records = [record for record in _records(library / "mittelmann-binary.csv") if match in record["file"]]
    times, poor = [], []
    for record in records:
        outcome, known = _solved(library, record, time_limit), float(record["best_known"])
        times.append(seconds_to_prove(outcome))
        sign, value = 1 if record["sense"] == "min" else -1, outcome.primal_bound
        if value is None or sign * (value - known) > POOR * abs(known):
            poor.append(record["file"])
    print(f"{sum(seconds < math.inf for seconds in times)} are proved. More than {POOR:.0%} off: {poor}")
    if plot is not None:
        from benchmarks.harness.picture import draw_solved  # Only a picture needs Matplotlib.

        published = {name: [float(own[key] or "inf") for own in records] for name, key in PUBLISHED_COLUMNS.items()}
        draw_solved(plot, times, time_limit, published, {} if match else SOLVED_IN_AN_HOUR)
