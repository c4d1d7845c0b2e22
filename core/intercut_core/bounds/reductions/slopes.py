"""Fixes a variable whose slope has one sign throughout the box, in a polynomial of any degree.

Moving it to its better value then loses nothing at any point. A variable in a row is left alone.
"""

import numpy as np

from intercut_core.bounds.reductions.step import Solve, counted, noted
from intercut_core.bounds.reply import BoundReply
from intercut_core.bounds.request import BoundRequest
from intercut_core.bounds.sweeps.sweep import Narrow
from intercut_core.budget import checkpoint

MOST_ROUNDS = 20


def fix_by_slopes(request: BoundRequest, solve: Solve) -> BoundReply | None:
    polynomial, lower, upper = request.function.polynomial, request.lower.copy(), request.upper.copy()
    if request.function.degree <= 2:  # Dominating edges include this rule.
        return None
    function, movable = (
        Narrow.of(polynomial, 0.0),
        np.bincount(request.constraints.matrix.indices, minlength=len(lower)) == 0,
    )
    for _ in range(MOST_ROUNDS):
        checkpoint()
        function = function.given(lower, lower == upper)
        least, most = function.slopes
        falls, rises = movable & (lower < upper) & (most <= 0), movable & (lower < upper) & (least >= 0) & (most > 0)
        if not (falls | rises).any():
            break
        upper[falls], lower[rises] = 0, 1
    if not (count := int((upper - lower != request.upper - request.lower).sum())):
        return None
    return noted(solve(request.but(lower=lower, upper=upper)), request, f"{counted(count, 'dominated variable')} fixed")
