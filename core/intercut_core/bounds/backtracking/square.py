"""Finds the square of an assignment problem in a layout, and lays its costs out for the dual ascent."""

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.backtracking import dual_ascent
from intercut_core.bounds.backtracking.kernels import ABSENT, Layout, Stack

ROUNDING = 1e-12  # Of the ascent's sums, as a share of the side cubed times the range of the values.


def cells_of(layout: Layout) -> Indices | None:
    """The variable of each cell, or -1. None unless the groups are a square's rows, and the picks its columns."""
    n, side, picks = len(layout.linear), len(layout.starts) - 1, layout.picks
    if side < 2 or layout.starts[-1] != n or len(picks.start) - 1 != side:
        return None
    if not np.array_equal(np.sort(picks.columns), np.arange(n)):
        return None
    cells = np.full(side * side, -1)
    cells[layout.group[picks.columns] * side + np.repeat(np.arange(side), np.diff(picks.start))] = picks.columns
    return cells if (cells >= 0).sum() == n else None


def bytes_for(layout: Layout) -> float:
    side = len(layout.starts) - 1
    return 8.0 * (sum(m**4 for m in range(side + 1)) + 5 * side**4)


class Square:
    def __init__(self, layout: Layout, cells: Indices) -> None:
        self._layout, side = layout, len(layout.starts) - 1
        lines = np.arange(side)
        others = lines[:-1] + (lines[:-1] >= lines[:, None])
        grid = np.maximum(cells, 0).reshape(side, side)  # A missing cell is never picked, so any cost will do.
        products = layout.products[grid[:, :, None, None], grid[others[:, None, :, None], others[None, :, None, :]]]
        allowed = products.ravel() > ABSENT
        pairs, leaders = np.where(allowed, -products.ravel() / 2, 0.0), -layout.linear[grid.ravel()]
        self._constant = float(side * (side - 1) * pairs.min() + side * leaders.min())
        pairs, self._leaders = pairs - pairs.min(), leaders - leaders.min()
        # No assignment costs as much as the constant and this.
        self._range = side**2 * float(max(pairs.max(), self._leaders.max())) or 1.0
        self._pairs = np.where(allowed, pairs, self._range)
        self.margin = ROUNDING * (side**3 * self._range + abs(self._constant))
        starts = np.cumsum([0, *((m * (m - 1)) ** 2 for m in range(side, -1, -1))])
        self._levels = dual_ascent.Levels(
            np.tile(cells, (side + 1, 1)),
            np.zeros(side + 1),
            np.zeros((side + 1, side**2)),
            np.empty(starts[-1]),
            starts,
        )

    def reset(self) -> None:
        """For another box. The ascent has raised costs in ways that hold only for the last one."""
        levels = self._levels
        levels.constants[0], levels.leaders[0], levels.pairs[: len(self._pairs)] = (
            self._constant,
            self._leaders,
            self._pairs,
        )

    def descend(self, stack: Stack, depth: int, limits: Floats, work: float) -> tuple[int, float, int, bool]:
        limits[:2] = max(limits[0], -self._constant - self._range - self.margin), self.margin
        return dual_ascent.descend(self._layout, stack, depth, self._levels, limits, work)
