"""An exact search for small problems whose numbers defeat the others. It takes any polynomial of bounded integers.

Boxes of the integer variables are halved, many at a time. Interval arithmetic drops a box only if it misses a
constraint, or the incumbent's value, by more than rounding can explain. The judge evaluates every point that is left.
"""

import math

import numpy as np

from intercut.program.algebra import NotPolynomial, Terms
from intercut.program.data import Program
from intercut.program.objective import with_factors
from intercut.results.judge import Proof
from intercut.search.driver import Driver
from intercut_core.arrays import Floats, Mask

MOST_BITS = 64  # Of the number of points.
FAR = 1e60  # In the place of an infinite bound.
BATCH_ENTRIES = 200_000
ENTRY_WORK, CONSTRAINT_WORK, LEAF_ENTRY_WORK, LEAF_WORK = 20, 1e5, 1e3, 2e5
ROUTE = "enumeration"


class _Constraint:
    """Boxes are rows of lower and of upper bounds, with a last column of ones."""

    def __init__(self, program: Program, terms: Terms, lower: float, upper: float) -> None:
        terms, self.lower, self.upper = with_factors(program, terms), float(lower), float(upper)
        degree = max(map(len, terms), default=1)
        self.factors = np.array([[*monomial, *[-1] * (degree - len(monomial))] for monomial in terms], int).reshape(
            -1, degree
        )
        self._coefficients, self._rounding = np.array(list(terms.values()), np.float64), 4e-16 * (len(terms) + degree)
        self._linear = [(k, m[0]) for k, m in enumerate(terms) if len(m) == 1 and m[0] not in program.binary]

    def narrow(self, lower: Floats, upper: Floats) -> Mask:
        """Narrows the variables that are not binary, and returns a mask of the boxes that may still hold a point."""
        low = high = np.broadcast_to(self._coefficients, (len(lower), len(self._coefficients)))
        for column in self.factors.T:
            ends = [end * side[:, column] for end in (low, high) for side in (lower, upper)]
            low, high = np.minimum.reduce(ends), np.maximum.reduce(ends)
        low, high = low - self._rounding * np.abs(low), high + self._rounding * np.abs(high)
        for k, j in self._linear:
            ends = [self.lower - np.delete(high, k, 1).sum(axis=1), self.upper - np.delete(low, k, 1).sum(axis=1)]
            least, most = (end / self._coefficients[k] for end in (ends if self._coefficients[k] > 0 else ends[::-1]))
            lower[:, j] = np.fmax(lower[:, j], least - 1e-15 * np.abs(least))
            upper[:, j] = np.fmin(upper[:, j], most + 1e-15 * np.abs(most))
        return ~((low.sum(axis=1) > self.upper) | (high.sum(axis=1) < self.lower))  # type: ignore[no-any-return]


def enumerate_points(driver: Driver, work: float) -> str | None:
    """Gives the judge a proof if it ends within the work. Returns "timelimit" if the time ran out."""
    program, judge = driver.problem.program, driver.judge
    integers = [j for j in np.flatnonzero(program.integral).tolist() if j not in program.definitions]
    if program.unread or program.hypograph or len(integers) > MOST_BITS:
        return None
    try:
        rows = [_Constraint(program, r.terms, r.lower - r.slack, r.upper + r.slack) for r in program.constraints]
        rows.insert(0, _Constraint(program, {m: program.sign * a for m, a in program.objective.items()}, 0, math.inf))
    except NotPolynomial:
        return None
    entries = 1 + sum(row.factors.size for row in rows)
    stack = [tuple(np.append(ends.clip(-FAR, FAR), 1.0)[None] for ends in (program.lower, program.upper))]
    while stack and work > 0 and driver.clock.remaining() > 0:
        # Only a point that is better by a step, or by far less than the tolerance, is looked for.
        rows[0].lower = max(judge.value, judge.limit) + max(0.49 * judge.precision.step, 1e-5 * judge.allowed)
        lower, upper = _narrowed(rows * (1 + bool(program.continuous)), integers, *stack.pop())
        work -= CONSTRAINT_WORK * len(rows) + ENTRY_WORK * entries * len(lower)
        widths = (upper - lower)[:, integers]
        if (
            np.log2(widths + 1).sum(axis=1).max(initial=0) > MOST_BITS
            or np.abs(upper[:, integers]).max(initial=0) > 2**53
        ):
            return None
        stack += _halves(lower[inner := widths.any(axis=1)], upper[inner], integers, 1 + BATCH_ENTRIES // entries)
        for done, k in enumerate(leaves := np.flatnonzero(~inner), 1):
            point, work = np.full(len(program.lower), np.nan), work - LEAF_WORK - LEAF_ENTRY_WORK * entries
            point[integers] = lower[k, integers]
            if not (found := driver.offer(point)).settled:
                return None
            if found is judge.incumbent or work < 0:  # A better incumbent may drop the others.
                stack.append((lower[leaves[done:]], upper[leaves[done:]]))
                break
    if stack:
        return "timelimit" if driver.clock.remaining() == 0 else None
    judge.proofs[ROUTE], driver.statistics.route = Proof(max(judge.value, judge.limit), 0.0, finished=True), ROUTE
    return None


def _narrowed(rows: list[_Constraint], integers: list[int], lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    with np.errstate(all="ignore"):  # An overflow drops nothing.
        for row in rows:
            kept = row.narrow(lower, upper)
            lower[:, integers], upper[:, integers] = np.ceil(lower[:, integers]), np.floor(upper[:, integers])
            kept &= (lower <= upper).all(axis=1)
            lower, upper = lower[kept], upper[kept]
    return lower, upper


def _halves(lower: Floats, upper: Floats, integers: list[int], batch: int) -> list[tuple[Floats, Floats]]:
    """Each box is split at its widest variable."""
    if len(lower) == 0:
        return []
    boxes, widest = np.arange(len(lower)), np.array(integers)[(upper - lower)[:, integers].argmax(axis=1)]
    middle = lower[boxes, widest] + (upper - lower)[boxes, widest] // 2
    lower, upper = np.repeat(lower, 2, axis=0), np.repeat(upper, 2, axis=0)
    upper[2 * boxes, widest], lower[2 * boxes + 1, widest] = middle, middle + 1
    return [(lower[k : k + batch], upper[k : k + batch]) for k in range(0, len(lower), batch)]
