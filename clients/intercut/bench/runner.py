"""Runs each solve as its own `intercut solve`, so that no run inherits another's memory or state."""

import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from fnmatch import fnmatch
from pathlib import Path
from signal import SIGINT
from typing import NamedTuple

from intercut.bench.results import COLUMNS, Result
from intercut.bench.suites import Setting, Suite, settings_of
from intercut.readers.formats import format_of

# Not problems, or not without further options.
_IGNORED = (".csv", ".tsv", ".md", ".json", ".sol", ".png", ".svg", ".pdf", ".py")


class Task(NamedTuple):
    file: str  # relative to the folder
    setting: Setting
    time_limit: float

    @property
    def key(self) -> tuple[str, str, str, float]:
        return self.file, self.setting.configuration, self.setting.name, self.time_limit


def plan(folder: Path, patterns: Sequence[str], suites: Sequence[Suite], time_limit: float) -> list[Task]:
    """File by file, so that the settings that are compared run close together in time."""
    tasks = []
    for path in sorted(folder.rglob("*")):
        file = path.relative_to(folder)
        hidden = any(part.startswith((".", "__")) for part in file.parts)
        wanted = not patterns or any(fnmatch(path.name, p) or fnmatch(file.as_posix(), p) for p in patterns)
        if path.is_file() and wanted and not hidden and path.suffix.lower() not in _IGNORED:
            settings = [
                setting for suite in suites for setting in settings_of(suite, design=format_of(path) == "design")
            ]
            tasks += [Task(file.as_posix(), setting, time_limit) for setting in dict.fromkeys(settings)]
    return tasks


def _run(folder: Path, task: Task, url: str | None) -> Result | None:
    """None if the user interrupted it."""
    command = [
        sys.executable,
        "-P",
        "-m",
        "intercut",
        "solve",
        "--json",
        "--time-limit",
        str(task.time_limit),
    ]
    command += [
        *task.setting.flags,
        "--parallel",
        "1",
        *(("--url", url) if url else ("--service",)),
        "--",
        str(folder / task.file),
    ]
    finished = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if finished.returncode in (128 + SIGINT, -SIGINT):
        return None
    if finished.returncode != 0:
        cause = finished.stderr.strip().rpartition("\n")[2] or f"exit status {finished.returncode}"
        return Result(*task.key, status=f"error: {cause}")
    outcome = json.loads(finished.stdout)
    if outcome["failures"]:
        return Result(*task.key, status="error: the cut service failed during the solve")
    return Result(*task.key, **{name: outcome[name] for name in COLUMNS[len(task.key) :]})


def run_all(folder: Path, tasks: list[Task], jobs: int, url: str | None) -> Iterator[Result]:
    pool = ThreadPoolExecutor(jobs)
    try:
        for future in as_completed([pool.submit(_run, folder, task, url) for task in tasks]):
            if (result := future.result()) is not None:
                yield result
    finally:
        pool.shutdown(cancel_futures=True)
