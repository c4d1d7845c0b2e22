"""What the commands show. Results go to standard output, and everything else to standard error."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from intercut.results.outcome import Bounds, Outcome

_NAMES_SHOWN = 100


def plain(text: str) -> str:
    """File and variable names may hold control characters, which a terminal would obey."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def say(text: str) -> None:
    print(plain(text), file=sys.stderr, flush=True)


def _shown(bound: float | None) -> str:
    return "none" if bound is None else f"{round(bound, 6) + 0.0:.10g}"


@contextmanager
def live_progress() -> Iterator[Callable[[Bounds], None] | None]:
    """One line that follows the solve, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    # SCIP holds the GIL while it solves, so the line is redrawn from its callbacks and not by a thread.
    with Live(
        Text("presolving"),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    ) as live:

        def show(now: Bounds) -> None:
            bounds = f"best {_shown(now.primal)}  bound {_shown(now.dual)}"
            live.update(Text(f"{now.seconds:7.1f} s  {bounds}  nodes {now.nodes}  cuts {now.cuts}"), refresh=True)

        live.refresh()
        yield show


def summary(outcome: Outcome) -> str:
    cuts = f"{outcome.cuts} in {outcome.rounds} rounds, {outcome.separator_seconds:.2f} s"
    lines = {
        "status": outcome.status,
        "objective": f"{_shown(outcome.primal_bound)} ({outcome.sense})",
        "dual bound": _shown(outcome.dual_bound),
        "first LP bound": _shown(outcome.first_lp_bound),
        "root bound": _shown(outcome.root_bound),
        "nodes": str(outcome.nodes),
        "seconds": f"{outcome.seconds:.2f}",
        "cuts": cuts if outcome.cuts else f"none ({outcome.reason})",
    }
    lines |= {"route": outcome.route} if outcome.route else {}
    lines |= {"reductions": "; ".join(outcome.reductions)} if outcome.reductions else {}
    if outcome.bound_method is not None:
        calls = f"{outcome.bound_nodes} nodes in {outcome.bound_calls} calls, {outcome.bound_seconds:.2f} s"
        lines["bounds"] = f"{outcome.bound_method}: {calls}"
    elif outcome.bound_reason is not None:
        lines["bounds"] = f"none ({outcome.bound_reason})"
    if outcome.efficiency is not None:
        percent = math.floor(1000 * outcome.efficiency) / 10
        lines["efficiency"] = f"at least {percent:.1f}% as efficient as the best possible design"
    if outcome.solution is not None:
        entries = [
            name if value == 1 else f"{name}={_shown(value)}" for name, value in outcome.solution.items() if value
        ]
        more = f" and {len(entries) - _NAMES_SHOWN} more (see --output)" if len(entries) > _NAMES_SHOWN else ""
        lines["nonzero"] = (" ".join(entries[:_NAMES_SHOWN]) or "none") + more
    return "\n".join(f"{label:<15} {plain(text)}" for label, text in lines.items())
