"""A solve in words: its progress while it runs, and its result."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from intercut.results.outcome import Outcome, Progress
from intercut.results.statistics import SCIP_ROUTE
from intercut_core.bounds.reductions.step import counted

NAMES_SHOWN = SOLUTIONS_SHOWN = 100
REDRAW_SECONDS = 0.2
# A log gets its first line after this long. Later ones are a tenth of the time apart, within these limits.
FIRST_LINE_SECONDS, MOST_SILENCE = 2.0, 60.0
CLEAR_LINE = "\r\x1b[K"


def plain(text: str) -> str:
    """File and variable names may hold control characters, which a terminal would obey."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def gap_of(value: float | None, bound: float | None) -> float:
    """As SCIP defines it."""
    if value is None or bound is None or (value != bound and value * bound <= 0):
        return math.inf
    return 0.0 if value == bound else abs(value - bound) / min(abs(value), abs(bound))


def _number(value: float) -> str:
    return f"{round(value, 6) + 0.0:.10g}" if value == 0 or abs(value) > 1e-3 else f"{value:.6g}"


def _percent(gap: float) -> str:
    return f"{100 * gap:.3g}%" if gap < 10 else f"{100 * gap:.0f}%"


def progress_line(seconds: float, now: Progress) -> str:
    parts = [f"{seconds:7.1f} s", "no solution yet" if now.primal is None else f"best {_number(now.primal)}"]
    parts += ["no bound yet" if now.dual is None else f"bound {_number(now.dual)}"]
    parts += [f"gap {_percent(gap)}"] if (gap := gap_of(now.primal, now.dual)) < math.inf else []
    return "  ".join(parts + [f"{name} {count}" for name, count in (("nodes", now.nodes), ("cuts", now.cuts)) if count])


@contextmanager
def shown_progress(stream: TextIO) -> Iterator[Callable[[Progress], None]]:
    """A terminal gets one line that follows the solve, and a log a line from time to time."""
    live, started, ended, lock = stream.isatty(), time.monotonic(), threading.Event(), threading.Lock()
    nothing = Progress(0.0, None, None, 0, 0)  # A log hears less of that, since kernels may be compiling.
    latest, due = nothing, 0.0 if live else FIRST_LINE_SECONDS

    def show(now: Progress | None = None) -> None:
        nonlocal latest, due
        with lock:
            latest, seconds = now or latest, time.monotonic() - started
            if seconds >= due and (live or latest is not nothing or seconds >= due + MOST_SILENCE / 4):
                due = seconds + (REDRAW_SECONDS if live else min(max(seconds / 10, FIRST_LINE_SECONDS), MOST_SILENCE))
                line = progress_line(seconds, latest)
                print(CLEAR_LINE + line if live else line, end="" if live else "\n", file=stream, flush=True)

    def tick() -> None:
        """During a long call."""
        while not ended.wait(REDRAW_SECONDS):
            show()

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield show
    finally:
        ended.set()
        ticker.join()
        print(CLEAR_LINE * live, end="", file=stream, flush=True)


def summary(outcome: Outcome, *, with_solution: bool = True) -> str:
    """It has a line only for what happened."""
    value, bound, lines = outcome.primal_bound, outcome.dual_bound, {"status": outcome.status}
    lines |= {"message": outcome.message} if outcome.message else {}
    if outcome.status not in ("infeasible", "unbounded", "inforunbd"):
        lines["objective"] = "no solution was found" if value is None else f"{_number(value)} ({outcome.sense})"
        lines |= {} if bound is None else {"dual bound": _number(bound)}
        lines |= {"gap": _percent(gap)} if (gap := gap_of(value, bound)) < math.inf else {}
    if outcome.efficiency is not None:
        percent = math.floor(1000 * outcome.efficiency) / 10
        lines["efficiency"] = f"at least {percent:.1f}% as efficient as the best possible design"
    lines["seconds"] = f"{outcome.seconds:.2f}"
    lines |= {"route": outcome.route} if outcome.route else {}
    lines |= {"reductions": "; ".join(outcome.reductions)} if outcome.reductions else {}
    if outcome.bound_nodes > 1:
        lines["search"] = f"{outcome.bound_nodes} nodes in {counted(outcome.bound_calls, 'call')}"
    elif outcome.bound_method is None and outcome.bound_reason is not None:
        lines["no bounds"] = outcome.bound_reason
    if SCIP_ROUTE in (outcome.route or "") and outcome.first_lp_bound is not None:
        lines["first LP bound"] = _number(outcome.first_lp_bound)
        lines |= {} if outcome.root_bound is None else {"root bound": _number(outcome.root_bound)}
        lines |= {"nodes": str(outcome.nodes)} if outcome.nodes else {}
        cuts = f"{outcome.cuts} in {counted(outcome.rounds, 'round')}, {outcome.separator_seconds:.2f} s"
        lines |= {"cuts": cuts} if outcome.cuts else {"no cuts": outcome.reason or ""}
    if outcome.conflict is not None:
        lines["conflict"] = _listed(outcome.conflict, ", ", "the variables' bounds and types alone")
    if outcome.solution is not None and with_solution:
        lines["nonzero"] = _nonzero(outcome.solution)
    if ranked := outcome.solutions:
        is_cut = with_solution and len(ranked) > SOLUTIONS_SHOWN
        more = f". The first {SOLUTIONS_SHOWN} follow (see --output)" if is_cut else ""
        lines["solutions"] = f"{len(ranked)}, from {_number(ranked[0][0])} to {_number(ranked[-1][0])}{more}"
        for rank, (own, solution) in enumerate(ranked[: SOLUTIONS_SHOWN * with_solution], start=1):
            lines[f"solution {rank}"] = f"{_number(own)}: {_nonzero(solution)}"
    return "\n".join(f"{label:<15} {plain(text)}" for label, text in lines.items())


def _nonzero(solution: dict[Any, float]) -> str:
    entries = [f"{name}" if x == 1 else f"{name}={_number(x)}" for name, x in solution.items() if x]
    return _listed(entries, " ", "no variable")


def _listed(entries: list[str], separator: str, if_none: str) -> str:
    more = f" and {len(entries) - NAMES_SHOWN} more (see --output)" if len(entries) > NAMES_SHOWN else ""
    return (separator.join(entries[:NAMES_SHOWN]) or if_none) + more
