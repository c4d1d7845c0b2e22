"""Writing results, so that a failure or an interrupt leaves the old file or the new one, never a part."""

import json
import os
from collections.abc import Iterable
from pathlib import Path

from intercut.results.outcome import Outcome
from intercut_core.errors import IntercutError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def as_text(cell: str) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    return f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell


def require_writable(path: Path, *inputs: Path | None) -> None:
    """Call it before a long solve, so that its result is not lost to a typing error."""
    if path.is_dir() or not path.parent.is_dir():
        raise IntercutError(f"{path}: cannot be written: {'it is a folder' if path.is_dir() else 'no such folder'}")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise IntercutError(f"{path}: cannot be written: permission denied")
    if any(source is not None and source.resolve() == path.resolve() for source in inputs):
        raise IntercutError(f"{path}: would overwrite another file of this command")


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_bytes(path: Path, data: bytes) -> None:
    write_chunks(path, [data])


def write_chunks(path: Path, chunks: Iterable[bytes]) -> None:
    if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
        with path.open("wb") as file:
            file.writelines(chunks)
        return
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        with draft.open("wb") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def save_solution(path: Path, outcome: Outcome) -> None:
    """A .sol file has SCIP's solution format. Any other holds the object that --json prints."""
    if path.suffix.lower() != ".sol":
        write_text(path, json.dumps(outcome.as_json(), indent=2) + "\n")
    elif outcome.solution is not None:
        values = "".join(f"{name} {value!r}\n" for name, value in outcome.solution.items())
        write_text(path, f"objective value: {outcome.primal_bound!r}\n{values}")
    else:
        raise IntercutError(f"{path}: not written, because no solution was found")
