"""The one table of bounding methods: what each fits, when it is tried, and which kernels it needs.

The engine, the warm-up and a client's tree search all choose from it. Reading it loads no kernel.
"""

import math
from collections.abc import Callable, Sized
from typing import NamedTuple, Protocol

import numpy as np

from intercut_core.bounds import spectrum
from intercut_core.constraints import Constraints
from intercut_core.functions import Function
from intercut_core.functions.submodular import Submodular
from intercut_core.tuning import Tuning

# From this many vertices on, a step of the tabu search costs too much, and annealing does better.
ANNEALING_FROM = 200
MOST_FOR_BACKTRACKING = 50_000  # Variables. It is set up in Python, choice by choice.
SEMIDEFINITE_MARK = b"SDP1"  # Its states begin with this.


class Request(Protocol):
    """What the choice of a method depends on."""

    function: Function
    constraints: Constraints
    method: str
    state: bytes | None
    tuning: Tuning

    @property
    def polynomial_constraints(self) -> Sized: ...


class Unfit(Exception):
    """The method does not apply to this request. The message says why."""


class Method(NamedTuple):
    name: str
    code: str  # Its class, below `intercut_core.bounds`. It is loaded when it is first used.
    fits: Callable[[Request], bool]
    needs: str  # What a request that does not fit is told.
    kernels: Callable[[Request], set[str]]  # Keys of `kernel_groups.GROUPS`.
    automatic: Callable[[Request], bool] = lambda _: True  # Whether "auto" considers it.
    estimates: bool = False  # Its `exact_work` tells what the whole box would take, before it starts.
    challenges: Callable[[Request], bool] = lambda _: False  # Whether a tree search gives it trials beside its own.
    leads: bool = False  # Its first trial comes before the search's first call.
    resumes: bool = False  # A node that it had no time to finish gains from a second call.


def is_sparse(request: Request) -> bool:
    return len(request.function.polynomial.products) <= request.tuning.sparse_products * request.function.n


def _is_tiny(request: Request) -> bool:
    function, tuning = request.function, request.tuning
    few = len(request.constraints) + len(request.polynomial_constraints) <= tuning.tiny_constraints
    return few and function.degree < math.inf and function.n <= tuning.tiny_variables


def _with_annealing(request: Request, own: str) -> set[str]:
    """On a large graph, elimination and the semidefinite method each find their solutions with the other's help."""
    function = request.function
    if function.degree > 2 or function.n < ANNEALING_FROM - 1:
        return {own}
    return {own, "semidefinite", *["elimination"] * is_sparse(request), *["sparse semidefinite"] * (function.n > 1000)}


def _may_eliminate(request: Request) -> bool:
    """Not once the semidefinite method has begun."""
    begun = (request.state or b"").startswith(SEMIDEFINITE_MARK)
    return request.function.degree > 2 or (is_sparse(request) and not begun)


def _fits_backtracking(request: Request) -> bool:
    function = request.function
    return function.degree <= 2 and function.n <= MOST_FOR_BACKTRACKING and not request.polynomial_constraints


def _fits_perspective(request: Request) -> bool:
    function = request.function
    return (function.kind == "indicator_quadratic" or spectrum.fits(function)) and not request.polynomial_constraints


# In the order in which "auto" tries them.
METHODS = (
    Method("elimination", "tiny:OneTable", _is_tiny, "", lambda _: set()),
    Method(
        "elimination",
        "elimination.method:Elimination",
        lambda request: request.function.degree < math.inf,
        "a polynomial",
        lambda request: _with_annealing(request, "elimination"),
        automatic=_may_eliminate,
        estimates=True,
    ),
    Method(
        "semidefinite",
        "semidefinite.method:Semidefinite",
        lambda request: request.function.degree <= 2,
        "a polynomial of degree two at most",
        lambda request: _with_annealing(request, "semidefinite"),
        resumes=True,
    ),
    Method(
        "continuous",
        "design.method:Continuous",
        lambda request: request.function.kind == "logdet" and not request.polynomial_constraints,
        "logdet, with only linear constraints",
        lambda _: {"continuous"},
    ),
    Method(
        "planes",
        "planes.submodular:SubmodularPlanes",
        lambda request: isinstance(request.function, Submodular) and not request.polynomial_constraints,
        "facility, concave or entropy, with only linear constraints",
        lambda request: {request.function.kind},
        resumes=True,
    ),
    Method(
        "backtracking",
        "backtracking.method:Backtracking",
        _fits_backtracking,
        f"degree two at most, {MOST_FOR_BACKTRACKING} variables at most, and only linear constraints",
        lambda _: {"backtracking"},
        automatic=lambda _: False,
        challenges=lambda request: bool(np.equal(*request.constraints.sides).sum() > 1),
        leads=True,
    ),
    Method(
        "perspective",
        "perspective.method:Perspective",
        _fits_perspective,
        f"indicator_quadratic, or a quadratic of up to {spectrum.MOST_VARIABLES} variables, with linear constraints",
        lambda _: {"perspective"},
        challenges=lambda request: request.function.degree == 2 and spectrum.looks_convex(request.function),
        resumes=True,
    ),
)
BY_NAME = {method.name: method for method in METHODS}


def candidates(request: Request) -> list[Method]:
    """The last is used, unless one before it estimates that it is faster. There are none if nothing fits."""
    found: list[Method] = []
    for method in METHODS:
        named = request.method == method.name
        if (named or request.method == "auto") and method.fits(request) and (named or method.automatic(request)):
            found.append(method)
            if not method.estimates:
                break
    return found


def kernels_of(request: Request) -> set[str]:
    return {group for method in candidates(request) for group in method.kernels(request)}
