"""Hands a checked request to the engine that answers it. Importing it loads Numba."""

from typing import Any

from intercut_core.bounds.engine import bound
from intercut_core.bounds.request import BoundRequest
from intercut_core.budget import Budget
from intercut_core.cuts.request import CutRequest


def answer(request: CutRequest | BoundRequest, budget: Budget | None = None) -> Any:
    if isinstance(request, BoundRequest):
        return bound(request, budget or Budget())
    from intercut_core.cuts.engine import separate  # Most solves need no cuts.

    return separate(request, budget or Budget())
