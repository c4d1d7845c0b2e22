"""The README's picture: seconds to optimality, with a row for each file and a mark for each solver."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure

STYLES = {"Intercut": ("#0072b2", "o"), "BiqBin": ("#e69f00", "s"), "SCIP alone": ("#6e6e6e", "D")}


def draw_times(path: Path, files: Sequence[str], times: Mapping[str, Sequence[float]], limit: float) -> None:
    """An infinite time is a run that met the limit."""
    figure = Figure(figsize=(8, 1.3 + 0.27 * len(files)), dpi=110, layout="constrained")
    axes = figure.subplots()
    for solver, (colour, marker) in STYLES.items():
        if solver in times:
            axes.scatter(times[solver], files, c=colour, marker=marker, label=solver, zorder=3)
    for solver, (colour, _) in STYLES.items():
        if unsolved := [
            file for file, seconds in zip(files, times.get(solver, ()), strict=False) if seconds == math.inf
        ]:
            label = f"{solver}, unsolved in {limit:g} s"
            axes.scatter([limit] * len(unsolved), unsolved, c="white", ec=colour, marker=">", label=label, zorder=2)
    axes.set(xscale="log", xlabel="seconds to prove the maximum cut", ylim=(len(files) - 0.4, -0.6))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e5e5e5")
    axes.set_axisbelow(True)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(path)
