"""The kernels in groups that are compiled together: which a request needs, and requests that reach all of a group."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from intercut_core.bounds.methods import kernels_of
from intercut_core.bounds.request import BoundRequest
from intercut_core.constraints import Constraints
from intercut_core.cuts.request import CutRequest
from intercut_core.functions import Concave, Cut, Entropy, Facility, Function, IndicatorQuadratic, LogDet, Multilinear
from intercut_core.functions.submodular import Submodular

Ask = Callable[[CutRequest | BoundRequest], Any]

COMPILING_NOTICE = "Compiling the kernels that this needs. That takes about a minute, and later runs reuse them."
COMPILE_SECONDS = 300.0  # The longest wait for that.

_plain = partial(BoundRequest, reduce=False)


def _corner(function: Function, *families: str) -> Callable[[Ask], object]:
    corner: dict[str, Any] = {"point": [0.5, 0.5, 9.0, 0.0], "rays": [[1.0, 0.0, 0.0, 1.0]], "products": [[3, 0, 1]]}
    return lambda ask: ask(CutRequest(function=function, families=families, **corner))


def _cycle(ask: Ask) -> None:
    ask(CutRequest(point=[0.5] * 3 + [0.0] * 3, products=[[3, 0, 1], [4, 1, 2], [5, 0, 2]], families=["cycle"]))


def _semidefinite(ask: Ask) -> None:
    ends, weights = np.column_stack(np.triu_indices(24, 1)), np.random.default_rng(0).normal(size=276)
    function, rows = Cut(24, ends, weights), {"matrix": np.ones((1, 24)), "upper": [11]}
    state = ask(_plain(function=function, constraints=rows, work=0, method="semidefinite")).state
    ask(_plain(function=function, constraints=rows, state=state, method="semidefinite"))
    ask(
        _plain(
            function=Cut(60, ends, weights),
            constraints={"matrix": np.ones((1, 60)), "upper": [11]},
            method="semidefinite",
        )
    )
    ask(_plain(function=Cut(2, [[0, 1]]), method="semidefinite"))
    ask(_plain(function=Cut(201, np.column_stack(np.triu_indices(201, 1))), work=0, method="semidefinite"))


def _sparse_semidefinite(ask: Ask) -> None:
    pentagons = Cut(1100, np.column_stack([np.arange(1100), np.arange(1100) // 5 * 5 + np.arange(1, 1101) % 5]))
    state = ask(_plain(function=pentagons, work=0, method="semidefinite")).state
    ask(_plain(function=pentagons, work=2e7, state=state, method="semidefinite"))


def _elimination(ask: Ask) -> None:
    cubic = Multilinear(20, np.arange(20)[:, None] // [1, 2, 3], np.arange(20) % 3 - 1)
    rows = {"matrix": [[1] * 20, [1, 1] + [0] * 18, np.arange(20) / 7], "upper": [5, 1, 3]}
    ask(_plain(function=cubic, constraints=rows))
    ask(_plain(function=cubic))
    ask(_plain(function=cubic, constraints={"matrix": [[1, 1] + [0] * 18], "upper": [1]}))
    clique = Cut(36, np.column_stack(np.triu_indices(36, 1)))  # Too wide for the work, and to keep every choice.
    ask(_plain(function=clique, work=1e6, method="elimination"))


def _backtracking(ask: Ask) -> None:
    ask(_plain(function=Cut(2, [[0, 1]]), method="backtracking"))


def _continuous(ask: Ask) -> None:
    rows = {"matrix": [[1] * 7], "upper": [4]}
    ask(_plain(function=LogDet(np.vander(np.arange(7.0), 3), 1.0), constraints=rows))


def _small(kind: Callable[[Any], Submodular]) -> Submodular:
    return kind([[2.0, 1.0], [1.0, 2.0]])


def _chains(kind: Callable[[Any], Submodular], ask: Ask) -> None:
    _corner(_small(kind), "submodular", "cover", "split")(ask)


def _planes(kind: Callable[[Any], Submodular], ask: Ask) -> None:
    ask(_plain(function=_small(kind), constraints={"matrix": [[1, 1]], "upper": [1]}))


def _greedy(kind: Callable[[Any], Submodular], _: Ask) -> None:
    """For a solve's first answer, in its own process."""
    from intercut_core.heuristics.greedy import Greedy

    Greedy(_small(kind), Constraints(None, 2), np.zeros(2, np.int64), np.ones(2, np.int64)).build()


def _perspective(ask: Ask) -> None:
    portfolio = IndicatorQuadratic(np.eye(3), 0, 1, constraints={"matrix": [[0, 0, 0, 1, 1, 1]], "lower": [1]})
    ask(_plain(function=portfolio, constraints={"matrix": [[1, 1, 1]], "upper": [2]}))
    ask(_plain(function=portfolio, upper=[1, 0, 0]))
    tied = IndicatorQuadratic(np.eye(6) + 1, 0.3, 1, constraints={"matrix": [[0] * 6 + [1] * 6], "lower": [0.7]})
    ask(_plain(function=tied, work=1e7))


def _local_search(_: Ask) -> None:
    """No request reaches it. A solve calls it in its own process."""
    from intercut_core.heuristics.annealing import Annealing
    from intercut_core.heuristics.neighbourhoods import Rows

    Annealing(Cut(2, [[0, 1]]).polynomial, Rows.of(Constraints(None, 2), []), np.zeros(2), np.ones(2), 0).run(1, 1.0)


# Two processes may compile from opposite ends, so groups that share kernels are neighbours.
GROUPS: dict[str, Callable[[Ask], object]] = {
    "semidefinite": _semidefinite,
    "elimination": _elimination,
    "sparse semidefinite": _sparse_semidefinite,
    "backtracking": _backtracking,
    "local search": _local_search,
    "cycle": _cycle,
    "product": _corner(Cut(n=2, edges=[[0, 1]]), "product"),
    "polynomial cuts": _corner(Cut(n=2, edges=[[0, 1]]), "submodular", "cover", "split"),
    "logdet cuts": _corner(LogDet(matrices=[[1.0], [2.0]], epsilon=1.0), "submodular", "cover", "split"),
    "continuous": _continuous,
    **{f"{kind.kind} cuts": partial(_chains, kind) for kind in (Facility, Concave, Entropy)},
    **{f"greedy {kind.kind}": partial(_greedy, kind) for kind in (Facility, Concave, Entropy)},
    **{kind.kind: partial(_planes, kind) for kind in (Facility, Concave, Entropy)},
    "perspective": _perspective,
}


def cut_group(function: Function) -> str:
    return f"{'polynomial' if function.degree < math.inf else function.kind} cuts"


def groups_for(request: CutRequest | BoundRequest) -> set[str]:
    if isinstance(request, BoundRequest):
        return kernels_of(request)
    own = "" if request.function is None else cut_group(request.function)
    return {family if family in GROUPS else own for family in request.families}
