"""Pictures of solves. They need the `plot` extra."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from intercut.outcome import Bounds
from intercut_core.errors import IntercutError

_SUFFIXES = (".png", ".svg", ".pdf")
_COLOURS = ("#8c8c8c", "#e69f00", "#009e73", "#0072b2", "#cc79a7", "#56b4e9", "#d55e00")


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


def plot_bounds(path: Path, title: str, histories: Mapping[str, Sequence[Bounds]]) -> None:
    """The dual bound and the best solution over time, for one solve or several."""
    axes = _axes(title, 4.2)
    for colour, (label, history) in zip(("#0072b2", "#8c8c8c", "#e69f00"), histories.items(), strict=False):
        seconds = [point.seconds for point in history]
        for name, style, values in (
            ("dual bound", "-", [point.dual for point in history]),
            ("best solution", ":", [point.primal for point in history]),
        ):
            line = {"color": colour, "linestyle": style, "marker": "o", "markevery": [-1], "markersize": 4}
            axes.step(seconds, np.array(values, dtype=float), where="post", label=f"{label}: {name}", **line)
    axes.set(xlabel="seconds", ylabel="objective", xlim=(0, None))
    axes.legend(frameon=False)
    axes.figure.savefig(path)


def plot_closed_gaps(path: Path, title: str, gaps: Mapping[str, Mapping[str, float]]) -> None:
    """`gaps[setting][file]` as one dot each, a row for each file."""
    files = sorted({name for by_file in gaps.values() for name in by_file}, reverse=True)
    axes = _axes(title, 1.9 + 0.25 * len(files))
    for (setting, by_file), colour, marker in zip(gaps.items(), _COLOURS, "s^vo<>D", strict=False):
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
