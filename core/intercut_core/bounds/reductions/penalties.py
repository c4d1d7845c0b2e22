"""Takes the rows or products out of a QUBO that holds them as penalties. The answer is that of the QUBO as given.

For a row with whole a and b let p_r = (a.x - b)^2, and for a product let it be Rosenberg's. Let f0 = f + sum w_r p_r.
Points that keep them have f = f0, and are searched as a constrained problem. At any other point some p_r >= 1, so for
any share 0 <= e < 1

    f <= f0 - e sum w_r p_r - (1 - e) min w_r,

and a bound on that QUBO, with its small penalties, rules them all out at once. If it does not, a penalty may really be
too small, and the QUBO is searched as it is. The last term is doubled if no row can be broken alone. None of this needs
the rows to be the ones that the QUBO's author meant.

No penalty is below 0, so f <= f0 everywhere. A QUBO that is nothing but penalties is thus solved once they all hold.

If each row picks one variable, it may never pay to overfill one. Then a best point has at most one in each, where the
penalty is linear. `backtracking` searches all such points at once, however small the weights are.
"""

import math
from dataclasses import replace

import numpy as np

from intercut_core.bounds.reductions.hidden_products import with_products
from intercut_core.bounds.reductions.penalty_split import Split, split_of
from intercut_core.bounds.reductions.step import Solve, noted
from intercut_core.bounds.reply import BoundReply, Part, Status
from intercut_core.bounds.request import BoundRequest
from intercut_core.constraints import rows_of
from intercut_core.grid import Grid

WORK_SHARE = 0.5  # Of a call's work, for each search after that of the constrained problem.
AS_GIVEN = b"RAW1"  # Starts the state of a part whose penalties were found too small.


def _keeping(request: BoundRequest, solve: Solve, split: Split) -> BoundReply | None:
    """The search of the points that break none. None if the box or the rows bind a product's result."""
    own, request = request.constraints, request.but(function=split.kept, values=split.grid)
    if not split.products:
        rows = rows_of([(part.matrix, part.lower, part.upper) for part in (own, split.rows)], request.function.n)
        return solve(request.but(constraints=rows))
    results = [product.result for product in split.products]
    bound = (request.lower == request.upper)[results].any() or np.isin(results, own.matrix.indices).any()
    return None if bound or request.method != "auto" else with_products(request, solve, split.products)


def take_out_penalties(request: BoundRequest, solve: Solve) -> BoundReply | None:
    if (split := split_of(request.function)) is None or (reply := _searched(request, solve, split)) is None:
        return None
    highest = split.grid.floor(split.highest)
    if reply.status != "bounded" or reply.bound is None or reply.bound <= highest:
        return reply
    if reply.value is not None and highest < split.grid.beating(reply.value):
        parts: list[Part] | None = None if reply.parts is None else []
        return replace(reply, status="optimal", bound=max(highest, reply.value), branch=None, parts=parts)
    parts = reply.parts and [part._replace(bound=min(part.bound, highest)) for part in reply.parts]
    return replace(reply, bound=highest, parts=parts)


def _packing(request: BoundRequest, solve: Solve, split: Split) -> BoundReply | None:
    """The search of the points that overfill no row. None unless a best point of the box is among them."""
    rows = split.rows
    if split.packing is None or len(request.constraints):
        return None
    if rows.sums(request.lower[rows.matrix.indices].astype(np.float64)).max() > 1:
        return None
    at_most_one = rows_of([(rows.matrix, rows.lower - math.inf, rows.upper)], request.function.n)
    reply = solve(request.but(function=split.packing, constraints=at_most_one, values=split.grid))
    if reply.status == "skipped":
        return None
    broken = 0 if reply.solution is None else split.broken(reply.solution)
    return noted(replace(reply, broken_rows=broken), request, split.note)


def _searched(request: BoundRequest, solve: Solve, split: Split) -> BoundReply | None:
    broken = split.highest - split.weight + split.grid.error
    may_break = request.method == "backtracking" and broken >= _wanted(request, split.grid, [])
    if may_break and (reply := _packing(request, solve, split)) is not None:
        return reply
    if (request.state or b"").startswith(AS_GIVEN):
        return _as_given(request.but(state=(request.state or b"")[len(AS_GIVEN) :]), solve, split, [], for_good=True)
    if split.by_cliques and request.method != "backtracking":
        return _as_given(request, solve, split, [], for_good=False)
    if (kept := _keeping(request, solve, split)) is None or kept.status == "skipped":
        return None
    kept = noted(kept, request, split.note)
    wanted, tries = _wanted(request, split.grid, [kept]), [kept]
    for share, function in split.softened:
        if broken >= wanted > -math.inf:
            drop = (1 - share) * split.weight - 2 * split.grid.error
            other = solve(
                request.but(function=function, cutoff=wanted + drop, work=_share(request), state=None, split=False)
            )
            tries.append(other)
            if other.status != "skipped":
                broken = min(broken, -math.inf if other.bound is None else other.bound - drop)
    if broken >= wanted and broken > -math.inf:
        return _as_given(
            request.but(state=None, work=_share(request)),
            solve,
            split,
            tries,
            for_good=kept.status != "bounded" or not kept.parts,
        )
    bound = max(split.grid.floor(broken), -math.inf if kept.bound is None else kept.bound)
    ended = kept.status == "optimal" and broken < split.grid.beating(kept.value or 0.0)
    status: Status = "infeasible" if bound == -math.inf else "optimal" if ended else "bounded"
    return _counting(replace(kept, status=status, bound=None if bound == -math.inf else bound), tries)


def _share(request: BoundRequest) -> float | None:
    return None if request.work is None else WORK_SHARE * request.work


def _wanted(request: BoundRequest, grid: Grid, replies: list[BoundReply]) -> float:
    """A bound below this rules a point out."""
    values = [request.function.value(reply.solution) for reply in replies if reply.solution is not None]
    return max([-math.inf if request.cutoff is None else grid.reaching(request.cutoff), *map(grid.beating, values)])


def _counting(reply: BoundReply, tries: list[BoundReply]) -> BoundReply:
    return replace(reply, work=sum(one.work for one in tries), nodes=sum(one.nodes for one in tries))


def _as_given(
    request: BoundRequest, solve: Solve, split: Split, tries: list[BoundReply], *, for_good: bool
) -> BoundReply:
    """The search of the QUBO itself, from the best solution of the earlier tries."""
    wanted = _wanted(request, split.grid, tries)
    tries = [*tries, reply := solve(request.but(cutoff=wanted if wanted > -math.inf else None))]
    points = [one.solution for one in tries if one.solution is not None]
    if reply.bound is None or not points:
        return _counting(reply, tries)
    best, mark = max(points, key=request.function.value), AS_GIVEN * for_good
    ended = reply.status == "optimal" or reply.bound < split.grid.beating(request.function.value(best))
    reply = replace(
        reply,
        status="optimal" if ended else "bounded",
        solution=best,
        branch=None if ended else reply.branch,
        state=mark + (reply.state or b""),
        parts=None
        if reply.parts is None
        else [part._replace(state=mark + (part.state or b"")) for part in reply.parts],
        broken_rows=split.broken(best),
    )
    return _counting(noted(reply, request, split.note), tries)
