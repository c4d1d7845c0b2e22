"""Pictures of solves. They need the `plot` extra."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from intercut.results.outcome import Progress
from intercut_core.arrays import Floats
from intercut_core.errors import IntercutError

# The picture has room for this many times the gap that is left after this share of the time.
WIDENING, EARLY_SHARE = 3, 0.05
_SUFFIXES = (".png", ".svg", ".pdf")
_COLOURS = ("#8c8c8c", "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")


def can_plot() -> bool:
    return find_spec("matplotlib") is not None


def require_plottable(path: Path) -> None:
    if not can_plot():
        raise IntercutError('plots need Matplotlib: install Intercut with its extra, as in pip install ".[plot]"')
    if path.suffix.lower() not in _SUFFIXES:
        raise IntercutError(f"{path}: a plot's name must end in {', '.join(_SUFFIXES)}")


def _axes(title: str, height: float) -> Any:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(8, height), dpi=110, layout="constrained").subplots()
    axes.set_title(title, parse_math=False)  # A file's name is text, even with a $ in it.
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def objective_range(seconds: Floats, primal: Floats, dual: Floats) -> tuple[float, float] | None:
    """The first bounds are often so weak that the rest would look flat beside them, so they may be off the picture."""
    gaps = np.abs(dual - primal)
    distinct = np.unique(gaps[gaps > 0])
    if len(distinct) == 0:
        return None
    later = gaps[(seconds >= EARLY_SHARE * seconds[-1]) & (gaps > 0)]
    shown = gaps <= WIDENING * (later.max() if len(later) else distinct[0])
    if distinct[-1] == gaps[shown].max() > 0 and len(distinct) > 1 and distinct[-1] > WIDENING * distinct[-2]:
        shown = gaps < distinct[-1]
    low, high = float(np.minimum(primal, dual)[shown].min()), float(np.maximum(primal, dual)[shown].max())
    return low - 0.1 * (high - low), high + 0.1 * (high - low)


def plot_bounds(path: Path, title: str, history: Sequence[Progress]) -> None:
    axes = _axes(title, 4.2)
    seconds, primal, dual = np.array([(now.seconds, now.primal, now.dual) for now in history], dtype=float).T
    # The dual bound's last mark is larger, so that it shows behind the solution's when they meet.
    for label, values, colour, size in (
        ("dual bound", dual, _COLOURS[1], 8),
        ("best solution", primal, _COLOURS[2], 4),
    ):
        axes.step(seconds, values, where="post", label=label, color=colour, marker="o", markevery=[-1], markersize=size)
    axes.set(xlabel="seconds", ylabel="objective", ylim=objective_range(seconds, primal, dual))
    axes.set_xlim(0, 1.04 * seconds[-1] or None)
    axes.figure.legend(loc="outside lower center", ncols=2, frameon=False)
    axes.figure.savefig(path)


def plot_closed_gaps(path: Path, title: str, gaps: Mapping[str, Mapping[str, float]]) -> None:
    """`gaps[setting][file]` as one dot each, a row for each file."""
    files = sorted({name for by_file in gaps.values() for name in by_file}, reverse=True)
    axes = _axes(title, 1.9 + 0.25 * len(files))
    for (setting, by_file), colour, marker in zip(gaps.items(), _COLOURS, "so^v<>D", strict=False):
        axes.scatter(
            list(by_file.values()),
            [files.index(name) for name in by_file],
            c=colour,
            marker=marker,
            label=setting,
        )
    axes.set_yticks(range(len(files)), files, parse_math=False)
    axes.set(xlabel="closed root gap", xlim=(-0.02, 1.02), ylim=(-0.7, len(files) - 0.3))
    axes.grid(color="#e5e5e5")
    axes.set_axisbelow(True)
    axes.figure.legend(loc="outside lower center", ncols=min(len(gaps), 4), frameon=False)
    axes.figure.savefig(path)
