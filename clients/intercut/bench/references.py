"""Best known values and published figures, and the measures that rest on them."""

import math
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from intercut.bench.results import Result, read_rows
from intercut.errors import FileFormatError
from intercut.readers.text import as_number, quoted

# Best known values are printed to about four decimals, and SCIP's bounds are good to about 1e-6.
TOLERANCE = 1e-4


class Published(NamedTuple):
    root_bound: float | None
    closed_gap: float | None
    seconds: float | None


def name_of(file: str) -> str:
    """Files are matched by name, so that a table may list them under other folders."""
    return PurePosixPath(file).name


def _number(path: Path, line: int, cell: str) -> float | None:
    value = as_number(cell.strip())
    if value is None and cell.strip():
        raise FileFormatError(path, line, f"{quoted(cell)} is not a number")
    return value


def read_best_known(path: Path) -> dict[str, float]:
    values = {
        name_of(row["file"]): _number(path, line, row["value"]) for line, row in read_rows(path, ("file", "value"))
    }
    return {name: value for name, value in values.items() if value is not None}


def read_published(path: Path) -> dict[tuple[str, str, str], Published]:
    """By file name, configuration and setting. The paper's "default" is our "none"."""
    return {
        (
            name_of(row["file"]),
            row["configuration"],
            "none" if row["cuts"] == "default" else row["cuts"],
        ): Published(*(_number(path, line, row[name]) for name in Published._fields))
        for line, row in read_rows(path, ("file", "configuration", "cuts", *Published._fields))
    }


def shifted_geometric_mean(values: Iterable[float]) -> float:
    """With a shift of 1, as in the paper. NaN for no values."""
    logs = [math.log1p(value) for value in values]
    return math.expm1(sum(logs) / len(logs)) if logs else math.nan


def contradicts(result: Result, best: float) -> bool:
    """Whether a run's dual bound excludes a solution that is known to exist."""
    if result.dual_bound is None:
        return result.status == "infeasible"
    excess = best - result.dual_bound if result.sense == "maximize" else result.dual_bound - best
    return excess > TOLERANCE + 1e-7 * abs(best)


class Gaps:
    """Closed root gap = (first LP - root bound) / (first LP - best).

    All runs of a file share the first LP of SCIP alone, so that they are measured on one scale.
    Where no best value is given, the best solution of any run stands in.
    """

    def __init__(self, results: list[Result], best_known: dict[str, float]) -> None:
        self.best: dict[str, float] = {}
        self._first: dict[str, float] = {}
        for result in sorted(results, key=lambda result: result.setting != "none"):
            if result.first_lp_bound is not None:
                self._first.setdefault(result.file, result.first_lp_bound)
            if result.primal_bound is not None:
                better = max if result.sense == "maximize" else min
                self.best[result.file] = better(self.best.get(result.file, result.primal_bound), result.primal_bound)
        self.best |= {r.file: best_known[name_of(r.file)] for r in results if name_of(r.file) in best_known}

    def closed(self, file: str, bound: float | None) -> float | None:
        if bound is None or file not in self._first or file not in self.best:
            return None
        gap = self._first[file] - self.best[file]
        return 1.0 if abs(gap) <= TOLERANCE else max((self._first[file] - bound) / gap, 0.0)
