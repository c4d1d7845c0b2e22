"""Results as Markdown tables and plots."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from intercut.bench.references import Gaps, Published, name_of, shifted_geometric_mean
from intercut.bench.results import Result
from intercut.bench.suites import NAMES
from intercut.readers.formats import format_of
from intercut.results import plots

# The runs of one configuration and time limit: setting, then file.
Runs = dict[str, dict[str, Result]]
PublishedFigures = dict[tuple[str, str, str], Published]

_CLASSES = {None: "Max cut", "maxcut": "Max cut", "qubo": "QUBO", "design": "D-optimal design"}


def _text(value: str) -> str:
    """A file's name stays text, whatever Markdown or HTML it holds."""
    return re.sub(r"([\\`*\[\]<>|&!~$]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", " ".join(value.split()))


def _figure(value: float | None, digits: int = 2) -> str:
    return "" if value is None or math.isnan(value) else f"{value:.{digits}f}"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in (header, ["---"] * len(header), *rows))


def _grouped(results: list[Result]) -> dict[tuple[str, str, float], Runs]:
    """By problem class, configuration and time limit."""
    groups: dict[tuple[str, str, float], Runs] = defaultdict(lambda: defaultdict(dict))
    for result in sorted(results, key=lambda r: (NAMES.index(r.setting) if r.setting in NAMES else len(NAMES), r.file)):
        if not result.failed:
            kind = (
                "Whole solves"
                if result.configuration == "tree"
                else _CLASSES.get(format_of(result.file), "Polynomial programs")
            )
            groups[kind, result.configuration, result.time_limit][result.setting][result.file] = result
    return dict(sorted(groups.items()))


def _root_summary(configuration: str, runs: Runs, gaps: Gaps, published: PublishedFigures) -> str:
    rows = []
    for setting, by_file in runs.items():
        closed = {file: gaps.closed(file, result.root_bound) for file, result in by_file.items()}
        alone = {file: gaps.closed(file, result.root_bound) for file, result in runs.get("none", {}).items()}
        ratios = [((closed[file] or 0), alone[file] or 0) for file in by_file if file in alone]
        ours, theirs = (shifted_geometric_mean(pair[side] for pair in ratios) for side in (0, 1))
        paper = [published[key] for file in by_file if (key := (name_of(file), configuration, setting)) in published]
        seconds = sum(result.seconds for result in by_file.values())
        rows.append(
            [
                _text(setting),
                str(len(by_file)),
                _figure(shifted_geometric_mean(gap for gap in closed.values() if gap is not None), 3),
                _figure(ours / theirs if theirs > 0 else None),
                _figure(shifted_geometric_mean(result.seconds for result in by_file.values())),
                _figure(shifted_geometric_mean(result.cuts for result in by_file.values()), 0),
                _figure(sum(result.separator_seconds for result in by_file.values()) / seconds if seconds else None),
                _figure(shifted_geometric_mean(p.closed_gap for p in paper if p.closed_gap is not None), 3),
                _figure(shifted_geometric_mean(p.seconds for p in paper if p.seconds is not None)),
            ]
        )
    header = [
        "cuts",
        "files",
        "closed",
        "relative",
        "seconds",
        "cuts added",
        "separator share",
        "paper: closed",
        "paper: seconds",
    ]
    return _table(header, rows)


def _root_files(configuration: str, runs: Runs, gaps: Gaps, published: PublishedFigures) -> str:
    def cell(file: str, setting: str) -> str:
        if (result := runs[setting].get(file)) is None:
            return ""
        paper = published.get((name_of(file), configuration, setting))
        beside = "" if paper is None else f", paper {_figure(paper.root_bound)}"
        closed = _figure(gaps.closed(file, result.root_bound), 3)
        return f"{closed} ({_figure(result.root_bound) or 'no bound'} in {result.seconds:.2f} s{beside})"

    files = sorted({file for by_file in runs.values() for file in by_file})
    return _table(
        ["file", *map(_text, runs)],
        ([_text(file), *(cell(file, setting) for setting in runs)] for file in files),
    )


def _whole_solves(runs: Runs, gaps: Gaps) -> str:
    alone, ours = runs.get("none", {}), runs.get("intercut", {})
    rows, solved = [], []
    for file in sorted(alone.keys() & ours.keys()):
        pair, cells = (alone[file], ours[file]), [_text(file)]
        for result in pair:
            known = result.dual_bound is not None and file in gaps.best
            distance = abs((result.dual_bound or 0) - gaps.best[file]) if known else None
            cells += [
                f"{result.seconds:.2f}" if result.status == "optimal" else "limit",
                str(result.nodes),
                _figure(distance, 1),
            ]
        if any(result.status == "optimal" for result in pair):
            solved.append(pair)
        rows.append([*cells, _figure((pair[1].seconds + 1) / (pair[0].seconds + 1)) if pair in solved else ""])
    means = [shifted_geometric_mean(pair[side].seconds for pair in solved) for side in (0, 1)]
    header = [
        "file",
        *(f"{who}: {what}" for who in ("SCIP", "Intercut") for what in ("seconds", "nodes", "distance")),
        "ratio",
    ]
    note = "Distance is from the dual bound to the best known value. The ratio is of seconds plus 1."
    if solved and means[0] > 0:
        note += (
            f" Over the {len(solved)} files that either solves, the shifted geometric mean is {means[0]:.2f} s for"
            f" SCIP alone and {means[1]:.2f} s with Intercut: a ratio of {means[1] / means[0]:.2f}."
        )
    return f"{_table(header, rows)}\n\n{note}"


def markdown(results: list[Result], gaps: Gaps, published: PublishedFigures) -> str:
    parts = [
        "# Benchmark",
        "Means are shifted geometric means with shift 1. `relative` is the closed root gap over that of SCIP"
        " alone on the same files. A cell for one file has its closed gap, then its root bound and time.",
    ]
    for (kind, configuration, limit), runs in _grouped(results).items():
        if configuration == "tree":
            parts += [f"## {kind}, limit {limit:g} s", _whole_solves(runs, gaps)]
        else:
            parts.append(f"## {kind}, {_text(configuration)}, limit {limit:g} s")
            parts += [table(configuration, runs, gaps, published) for table in (_root_summary, _root_files)]
    if failed := [[_text(r.file), _text(r.setting), _text(r.status)] for r in results if r.failed]:
        parts += ["## Failed runs", _table(["file", "cuts", "cause"], failed)]
    return "\n\n".join(parts) + "\n"


def draw(folder: Path, results: list[Result], gaps: Gaps) -> None:
    for (kind, configuration, limit), runs in _grouped(results).items():
        closed = {
            "SCIP alone" if setting == "none" else setting: {
                name_of(file): gap
                for file, r in by_file.items()
                if (gap := gaps.closed(file, r.root_bound)) is not None
            }
            for setting, by_file in runs.items()
        }
        if any(closed.values()):
            name = re.sub(r"\W+", "-", f"{kind} {configuration} {limit:g}s".lower())
            plots.plot_closed_gaps(folder / f"{name}.png", f"{kind}, {configuration}, limit {limit:g} s", closed)
