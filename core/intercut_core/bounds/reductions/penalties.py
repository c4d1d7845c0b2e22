"""Takes the rows or products out of a QUBO that holds them as penalties. The answer is that of the QUBO as given.

For a row with whole a and b let p_r = (a.x - b)^2, and for a product let it be Rosenberg's. Let f0 = f + sum w_r p_r.
Points that keep them have f = f0, and are searched as a constrained problem. At any other point some p_r >= 1, so for
any share 0 <= e < 1

    f <= f0 - e sum w_r p_r - (1 - e) min w_r,

and a bound on that QUBO, with its small penalties, rules them all out at once. If it does not, a penalty may really be
too small, and the QUBO is searched as it is. None of this needs the rows to be the ones that the QUBO's author meant.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.reductions.hidden_products import (
    HiddenProduct,
    hidden_products,
    multiplied_out,
    with_products,
)
from intercut_core.bounds.reductions.hidden_rows import HiddenRow, hidden_rows
from intercut_core.bounds.reductions.step import (
    MOST_DENSE,
    Solve,
    counted,
    noted,
    quadratic,
    remembered,
)
from intercut_core.bounds.reply import BoundReply, Status
from intercut_core.bounds.request import BoundRequest
from intercut_core.bounds.sweeps.sweep import Narrow
from intercut_core.budget import reserve
from intercut_core.constraints import Constraints, rows_of
from intercut_core.functions import Multilinear
from intercut_core.functions.polynomial import Polynomial
from intercut_core.grid import Grid
from intercut_core.rays import SparseRays

# The small penalties are this share of the least weight, or of the most that a variable can change f0 if that is less.
SMALL_SHARE = 1 / 16
SAFE = 4  # A weight that is this many times that change is first tried with no small penalties at all.
WORK_SHARE = 0.5  # Of a call's work, for each search after that of the constrained problem.
NOISE = 2e-15  # What is left of a fractional coefficient that was all penalty. The grid's error allows for it.
AS_GIVEN = b"RAW1"  # Starts the state of a part whose penalties were found too small.


class _Split(NamedTuple):
    """It has either `rows` or `products`."""

    rows: Constraints
    products: list[HiddenProduct]
    kept: Multilinear  # It equals f at the points that break none.
    softened: list[tuple[float, Multilinear]]  # Shares e to try, each with its f0 - e sum w_r p_r.
    weight: float  # The least.
    highest: float  # Of f0, term by term.
    grid: Grid

    @property
    def note(self) -> str:
        found = counted(len(self.products), "product") if self.products else counted(len(self.rows), "row")
        return f"{found} found in penalties"

    def broken(self, x: Indices) -> int:
        activities = self.rows.sums(self.rows.matrix.values * x[self.rows.matrix.indices])
        return int((activities != self.rows.lower).sum() + sum(x[z] != x[i] * x[j] for z, (i, j), _ in self.products))


def _penalties(n: int, rows: list[HiddenRow], products: list[HiddenProduct]) -> tuple[Floats, float]:
    """sum w_r p_r, as an upper triangle with the linear terms on its diagonal, and a constant."""
    table = np.zeros((n, n))
    for members, a, side, weight in rows:
        block = np.where(members[:, None] < members, 2.0, 0.0) * np.outer(a, a) + np.diag(a * (a - 2 * side))
        table[np.ix_(members, members)] += weight * block
    for z, (x, y), weight in products:
        for i, j, factor in ((z, z, 3), (x, y, 1), (x, z, -2), (y, z, -2)):
            table[min(i, j), max(i, j)] += factor * weight
    return table, sum(row.weight * row.side**2 for row in rows)


@remembered
def _split(polynomial: Polynomial, _: Constraints) -> _Split | None:
    n, products = polynomial.n, hidden_products(polynomial)
    if not (found := [] if products else hidden_rows(polynomial)) and not products:
        return None
    grid = Grid.of(polynomial.constant, np.append(polynomial.linear, polynomial.coefficients))
    given, (penalties, constant) = np.diag(polynomial.linear), _penalties(n, found, products)
    given[tuple(polynomial.products.indices.reshape(-1, 2).T)] = polynomial.coefficients

    def softened(share: float) -> Multilinear:
        table = given + (1 - share) * penalties
        pairs = np.argwhere(np.abs(table) > NOISE * (grid.error > 0) * np.abs(given))
        return quadratic(polynomial.constant + (1 - share) * constant, np.zeros(n), pairs, table[tuple(pairs.T)])

    objective, weight = softened(0), min([row.weight for row in found] + [one.weight for one in products])
    terms = Narrow.of(objective.polynomial, 0)
    reach, highest = np.abs(terms.slopes).max(), terms.constant + float(terms.weights.clip(0).sum())
    share = SMALL_SHARE * 2.0 ** min(math.ceil(math.log2(reach / weight + 1e-9)), 0)
    tries = [(0.0, objective)] * bool(weight > SAFE * reach) + [(share, softened(share))]
    sides = np.array([[row.side] for row in found], np.float64)
    parts = [(SparseRays(np.array([0, len(row.members)]), *row[:2]), b, b) for row, b in zip(found, sides, strict=True)]
    rows = rows_of(parts, n) if found else Constraints(None, n)
    return _Split(
        rows, products, multiplied_out(polynomial, products) if products else objective, tries, weight, highest, grid
    )


def _keeping(request: BoundRequest, solve: Solve, split: _Split) -> BoundReply | None:
    """The search of the points that break none. None if the box or the rows bind a product's result."""
    own, request = request.constraints, request.but(function=split.kept, values=split.grid)
    if not split.products:
        rows = rows_of([(part.matrix, part.lower, part.upper) for part in (own, split.rows)], request.function.n)
        return solve(request.but(constraints=rows))
    results = [product.result for product in split.products]
    bound = (request.lower == request.upper)[results].any() or np.isin(results, own.matrix.indices).any()
    return None if bound or request.method != "auto" else with_products(request, solve, split.products)


def take_out_penalties(request: BoundRequest, solve: Solve) -> BoundReply | None:
    polynomial = request.function.polynomial
    if polynomial.n > MOST_DENSE or request.function.degree > 2:
        return None
    reserve("function", 0, 40 * polynomial.n**2)
    if (split := _split(polynomial, Constraints(None, polynomial.n))) is None:
        return None
    if (request.state or b"").startswith(AS_GIVEN):
        return _as_given(request.but(state=(request.state or b"")[len(AS_GIVEN) :]), solve, split, [], for_good=True)
    if (kept := _keeping(request, solve, split)) is None or kept.status == "skipped":
        return None
    kept = noted(kept, request, split.note)
    wanted, tries = _wanted(request, split.grid, [kept]), [kept]
    broken = split.highest - split.weight + split.grid.error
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
    request: BoundRequest, solve: Solve, split: _Split, tries: list[BoundReply], *, for_good: bool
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
