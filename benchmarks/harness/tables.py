"""Results as Markdown tables, printed line by line."""

import math


def heading(*names: str) -> None:
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    """A float gets three significant digits. An infinite time is a run that reached its limit."""
    print(f"| {' | '.join(map(_text, cells))} |", flush=True)


def in_full(value: float | None) -> str:
    """An objective value or a bound, with enough digits to compare."""
    return "none" if value is None else f"{value:.10g}"


def _text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    return "limit" if cell == math.inf else f"{cell:.0f}" if abs(cell) >= 100 else f"{cell:.3g}"
