"""Bounds and intersection cuts for 0-1 nonlinear optimisation.

`solve` takes a file, a graph, a matrix or a function, and `verify` checks its certificate. `Client` asks a service for
bounds and cuts, `Local` computes them in process, `Pool` on a cluster, and `intercut.scip.attach` puts any of them to
work in a SCIP model. Importing this package loads neither Numba, FastAPI nor SCIP.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from intercut.errors import (
    AuthenticationError,
    BadReply,
    CertificateWarning,
    CheckpointWarning,
    FileFormatError,
    GuessWarning,
    InvalidCertificate,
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
from intercut.verifier import verify
from intercut_core.bounds.reply import BoundReply, Part
from intercut_core.cuts.reply import CutReply, Inequality, SeparatedCut, Skipped
from intercut_core.errors import DeadlineExceeded, IntercutError, InvalidRequest
from intercut_core.functions import Concave, Cut, Entropy, Facility, IndicatorQuadratic, LogDet, Multilinear

if TYPE_CHECKING:
    from intercut.certificates.verifying import Proved
    from intercut.sources.client import AsyncClient, Client
    from intercut.sources.pool import Pool

# These are slow to load, and a solve in this process has no use for them.
_LATE = {"AsyncClient": "sources.client", "Client": "sources.client", "Pool": "sources.pool"}
_LATE["Proved"] = "certificates.verifying"

__all__ = [
    "Answer",
    "AsyncClient",
    "AuthenticationError",
    "BadReply",
    "BoundReply",
    "CertificateWarning",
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
    "InvalidCertificate",
    "InvalidRequest",
    "Local",
    "LogDet",
    "Multilinear",
    "NotOffered",
    "Part",
    "PenaltyWarning",
    "Pool",
    "PrecisionWarning",
    "Proved",
    "SeparatedCut",
    "ServiceError",
    "ServiceUnavailable",
    "ServiceWarning",
    "Skipped",
    "SolverError",
    "WrongVersion",
    "private_service",
    "solve",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"intercut.{_LATE[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LATE})


forward_moved_modules()
