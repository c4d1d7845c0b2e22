"""The README's picture: how many files each solver proves optimal within a given time."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

FIRST_SECONDS, LAST_SECONDS = 0.01, 3600
OURS, OTHERS = "#0072b2", ("#d55e00", "#009e73", "#6e6e6e")


def draw_solved(
    path: Path,
    ours: Sequence[float],
    time_limit: float,
    published: Mapping[str, Sequence[float]],
    totals: Mapping[str, int],
) -> None:
    """An infinite time is a file that was not solved. `totals` has the solvers for which only a count is known."""
    figure = Figure(figsize=(8.4, 4.2), dpi=110, layout="constrained")
    axes = figure.subplots()

    def curve(name: str, times: Sequence[float], start: float, end: float, colour: str, style: str) -> None:
        seconds = np.unique(np.clip([start, *times], start, end))
        counts = np.searchsorted(np.sort(times), seconds, side="right")
        axes.step(seconds, counts, style, where="post", color=colour, linewidth=2, label=f"{name}: {counts[-1]}")

    curve(f"Intercut, in {time_limit:g} s", ours, FIRST_SECONDS, time_limit, OURS, "-")
    for (name, times), colour in zip(published.items(), OTHERS, strict=False):
        curve(name, times, 1, LAST_SECONDS, colour, "--")  # The published times are whole seconds.
    for (name, count), marker in zip(totals.items(), "osD^", strict=False):
        axes.plot(LAST_SECONDS, count, marker, color="black", fillstyle="none", label=f"{name}: {count}")
    axes.set(xscale="log", ylim=(0, len(ours) + 3), xlabel="seconds for each file", ylabel="files proved optimal")
    axes.set_title(
        f"Mittelmann's {len(ours)} binary files. The other solvers' times are his, from another machine.",
        loc="left",
        fontsize=10,
    )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e5e5e5")
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path)
