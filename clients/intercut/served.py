"""One solve for POST /solve, as `python -m intercut.served FOLDER`. It writes frames to its standard output.

It leads a process group, which SCIP's process joins, and which the service kills. If the service is killed first, its
standard input closes, and it ends that group itself.
"""

import gc
import json
import math
import os
import re
import shutil
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from intercut.errors import FileFormatError, SolverError
from intercut.options import Options
from intercut.program.problem import Problem
from intercut.readers.files import file_options_of
from intercut.readers.formats import format_in, format_of
from intercut.results.outcome import Outcome
from intercut.shelter.child import Child
from intercut.solving.entry import solve_problem
from intercut.solving.problems import read_problem
from intercut.sources.local import Local
from intercut_core.errors import InvalidRequest
from intercut_core.wire.frames import BODY, QUERY, Kind, frame_line

NICENESS = 10  # Cuts and bounds are served first.
_FLAG = re.compile(r"--(format|sense|off-diagonal|problem|choose|epsilon|columns|replicates|keep|blocks)\b")
_WITH_A_VALUE = re.compile(r"--(format|sense|off-diagonal) (?=[a-z])")


def _in_the_querys_terms(text: str, folder: Path) -> str:
    """And without the service's paths."""
    text = re.sub(rf"{re.escape(str(folder))}[\w./\\-]*", BODY, text)
    return _FLAG.sub(lambda flag: flag[1].replace("-", "_"), _WITH_A_VALUE.sub(r"--\1=", text))


def _read(folder: Path, flags: dict[str, Any]) -> Problem:
    path, options = folder / BODY, file_options_of(flags)
    if format_of(named := path.with_name(f"{BODY}.{flags['extension']}")) is not None:
        path = path.rename(named)
    elif options["format"] is None:
        options["format"] = format_in(path, is_design=flags["choose"] is not None or flags["blocks"] is not None)
    try:
        return read_problem(path, **options)
    except FileFormatError as error:
        if options["format"] == flags["format"]:
            raise
        remedy = "a PIP file needs format=pip" if options["format"] == "lp" else "if it is not, give its format"
        advice = f"It was read as {options['format'].upper()}, by its content: {remedy}"
        raise FileFormatError(path, error.line, f"{error.cause}. {advice}") from None


def _solve(folder: Path, query: dict[str, Any], tell: Callable[[Kind, dict[str, Any]], None]) -> None:
    def tell_outcome(kind: Kind, outcome: Outcome) -> None:
        texts = [_in_the_querys_terms(text, folder) for text in outcome.warnings]
        message = outcome.message and _in_the_querys_terms(outcome.message, folder)
        tell(kind, replace(outcome, warnings=texts, message=message).as_json())

    try:
        options = Options.of_flags(query["flags"] | {"client": Local(threads=query["threads"])})
        problem = _read(folder, query["flags"])
        gc.freeze()  # Python's collector would walk the whole problem again and again during the solve.
        tell_outcome("result", solve_problem(problem, options, on_update=lambda now: tell_outcome("running", now)))
    except FileFormatError as error:
        tell("refused", {"field": BODY, "rule": _in_the_querys_terms(error.cause, folder), "line": error.line})
    except InvalidRequest as error:
        field, rule = (_in_the_querys_terms(text, folder) for text in (error.field, error.rule))
        tell("refused", {"field": field, "rule": rule, "line": None})
    except SolverError as error:
        tell("failed", {"message": _in_the_querys_terms(str(error), folder)})
    except Exception as error:
        is_full = isinstance(error, MemoryError) or "can't start new thread" in str(error)  # Its stack is memory too.
        tell("memory" if is_full else "fault", {} if is_full else {"message": traceback.format_exc()})


def _limit(most_bytes: int, most_seconds: float) -> None:
    """The service keeps the time. The alarm is for when that is gone, and no thread of ours can run."""
    if sys.platform != "win32":
        import resource

        for kind, most in ((resource.RLIMIT_DATA, most_bytes), (resource.RLIMIT_CORE, 0)):
            with suppress(ValueError):  # It has a lower limit already.
                resource.setrlimit(kind, (most, most))
        os.nice(NICENESS)
        signal.alarm(min(math.ceil(most_seconds), 10**8))


def _end_with_the_service(folder: Path) -> None:
    os.read(sys.stdin.fileno(), 1)
    shutil.rmtree(folder, ignore_errors=True)
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


def main() -> None:
    folder, frames = Path(sys.argv[1]), os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # SCIP prints some lines even when it is silenced.
    (watcher := threading.Thread(target=_end_with_the_service, args=(folder,), daemon=True)).start()
    query = json.loads((folder / QUERY).read_text())
    _limit(query["most_bytes"], query["most_seconds"])
    Child.shares_our_group = True
    warnings.simplefilter("ignore")  # The result lists them.
    gc.set_threshold(100_000)

    def tell(kind: Kind, document: dict[str, Any]) -> None:
        frames.write(frame_line(kind, document))
        frames.flush()

    with suppress(BrokenPipeError):
        _solve(folder, query, tell)
    watcher.join()


if __name__ == "__main__":
    main()
