"""What a bound request returns."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from intercut_core.arrays import Floats, Indices

Status = Literal["bounded", "optimal", "infeasible", "skipped"]


class Part(NamedTuple):
    """A smaller box that is still open, with a bound on it and a hint for the call that takes it up."""

    lower: Indices
    upper: Indices
    bound: float
    state: bytes | None


@dataclass(frozen=True, eq=False)
class BoundReply:
    """`bound` is at least f(x) for every feasible x in the box, however early the work stopped.

    `parts` answers `split`: if the box holds a point that beats both `value` and the cutoff, then one of its best
    points is in a part. Equally good points, such as a cut's mirror image, may be in none.
    """

    status: Status
    bound: float | None = None
    method: str | None = None
    reason: str | None = None
    solution: Indices | None = None
    value: float | None = None
    point: Floats | None = None
    branch: int | None = None
    state: bytes | None = field(default=None, repr=False)
    parts: list[Part] | None = field(default=None, repr=False)
    nodes: int = 0
    work: float = 0.0
    total_work: float | None = None  # The estimated work to solve the node, if the method can tell.
    reductions: list[str] = field(default_factory=list)  # What was rewritten, in a few words each.
    broken_rows: int = 0  # How many constraints that were recovered from penalties `solution` violates.
    wants_work: float | None = None  # A call on the same box with this much work would do better than its parts.
    continuous: Floats | None = None  # The continuous variables that go with `solution`, if the function has any.
