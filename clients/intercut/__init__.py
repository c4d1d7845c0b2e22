"""Bounds and intersection cuts for 0-1 nonlinear optimisation.

`solve` takes a file, a graph, a matrix or a function. `Client` asks a service for bounds and cuts, `Local` computes
them in process, `Pool` on a cluster, and `intercut.scip.attach` puts any of them to work in a SCIP model.
Importing this package loads neither Numba, FastAPI nor SCIP.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from intercut.errors import (
    AuthenticationError,
    BadReply,
    CheckpointWarning,
    FileFormatError,
    GuessWarning,
    NotOffered,
    PenaltyWarning,
    PrecisionWarning,
    ServiceError,
    ServiceUnavailable,
    ServiceWarning,
    SolverError,
    WrongVersion,
)
from intercut.moved import forward_moved_modules
from intercut.results.answer import Answer
from intercut.solver import solve
from intercut.sources.base import CutSource
from intercut.sources.local import Local
from intercut.sources.private import private_service
from intercut_core.bounds.reply import BoundReply, Part
from intercut_core.cuts.reply import CutReply, Inequality, SeparatedCut, Skipped
from intercut_core.errors import DeadlineExceeded, IntercutError, InvalidRequest
from intercut_core.functions import Concave, Cut, Entropy, Facility, IndicatorQuadratic, LogDet, Multilinear

if TYPE_CHECKING:
    from intercut.sources.client import AsyncClient, Client
    from intercut.sources.pool import Pool

# These are slow to load, and a solve in this process has no use for them.
_LATE = {"AsyncClient": "client", "Client": "client", "Pool": "pool"}

__all__ = [
    "Answer",
    "AsyncClient",
    "AuthenticationError",
    "BadReply",
    "BoundReply",
    "CheckpointWarning",
    "Client",
    "Concave",
    "Cut",
    "CutReply",
    "CutSource",
    "DeadlineExceeded",
    "Entropy",
    "Facility",
    "FileFormatError",
    "GuessWarning",
    "IndicatorQuadratic",
    "Inequality",
    "IntercutError",
    "InvalidRequest",
    "Local",
    "LogDet",
    "Multilinear",
    "NotOffered",
    "Part",
    "PenaltyWarning",
    "Pool",
    "PrecisionWarning",
    "SeparatedCut",
    "ServiceError",
    "ServiceUnavailable",
    "ServiceWarning",
    "Skipped",
    "SolverError",
    "WrongVersion",
    "private_service",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"intercut.sources.{_LATE[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LATE})


forward_moved_modules()
