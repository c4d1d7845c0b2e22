"""What `Client` and `Local` share, which makes them interchangeable."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, Self, TypeVar, cast

from numpy.typing import ArrayLike

from intercut.errors import NotOffered
from intercut_core.bounds.reply import BoundReply
from intercut_core.bounds.request import BoundRequest
from intercut_core.cores import usable_cores
from intercut_core.cuts.reply import CutReply
from intercut_core.cuts.request import DEFAULT_MAX_CUTS, CutRequest
from intercut_core.functions import Function
from intercut_core.kernel_groups import groups_for
from intercut_core.tuning import TUNING, Tuning

Answer = TypeVar("Answer")
BoundAnswer = TypeVar("BoundAnswer")
Request = CutRequest | BoundRequest
MOST_IN_FLIGHT = 64  # The default of the service's max_in_flight.


def _fields(arguments: dict[str, Any]) -> dict[str, Any]:
    """A call's arguments have the names of its request's fields."""
    return {name: value for name, value in arguments.items() if name not in ("self", "timeout")}


class Caller(ABC, Generic[Answer, BoundAnswer]):
    """The `cuts` and `bound` calls, whose answer is a reply, or for `AsyncClient` a coroutine that gives one."""

    _answers_bounds = False  # Whether `_answer` takes a request for a bound too.

    def cuts(
        self,
        *,
        point: ArrayLike,
        function: Function | None = None,
        rays: Any = None,
        constraint: str = "hypograph",
        products: Any = None,
        families: Sequence[str] = ("submodular",),
        strengthen: bool = False,
        timeout: float | None = None,
        max_cuts: int = DEFAULT_MAX_CUTS,
        nested: bool = True,
        work: float | None = None,
        seed: int = 0,
    ) -> Answer:
        """Cuts sum_j coefficients[j] * eta_j >= 1 for the corner point + sum_j eta_j rays[j], eta >= 0.

        point: x, then t (hypograph only), then any further variables.
        function: the f of `constraint`, which is "hypograph" (f(x) >= t) or "superlevel" (f(x) >= 0).
        rays: one a row, laid out as `point`: an array, lists, a SciPy sparse matrix or a CSR mapping.
        products: lists [y, factor, factor, ...] of positions in `point`, for `product` and `cycle`.
        families: any of submodular, cover, split, product, tangent, base and cycle.
        strengthen: keep negative coefficients, where the paper has zeros.
        timeout: the most seconds to spend, retries included.
        max_cuts, nested, work, seed: for `cycle`, the most cuts, whether to use products of products,
            a counted budget for the search, and where it starts.

        A family with no cut is listed in `reply.skipped`. Bad input raises `InvalidRequest`.

        >>> from intercut import Local
        >>> reply = Local().cuts(
        ...     point=[0.5, 0.5, 0], rays=[[1, 0, 1], [1, 1, 0]], products=[[2, 0, 1]],
        ...     families=["product"], strengthen=True,
        ... )
        >>> reply.cuts[0].coefficients
        array([ 2., -2.])
        """
        return cast(Answer, self._answer(CutRequest(**_fields(locals())), timeout))

    def bound(
        self,
        *,
        function: Function,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        constraints: Any = None,
        method: str = "auto",
        cutoff: float | None = None,
        work: float | None = None,
        state: bytes | None = None,
        split: bool = False,
        seed: int = 0,
        timeout: float | None = None,
        reduce: bool = True,
        polynomial_constraints: Any = None,
    ) -> BoundAnswer:
        """An upper bound on f(x) over whole x with lower <= x <= upper (by default 0 and 1) and the constraints.

        constraints: a scipy.optimize.LinearConstraint, or {"matrix", "lower", "upper"} with None for a missing side.
        polynomial_constraints: a list of {"function", "lower", "upper"}, each for lower <= function(x) <= upper.
        method: auto, or a method's name. One that does not fit gives the status "skipped".
        cutoff: the work may stop once bound < cutoff is proved.
        work: a counted budget, of roughly a nanosecond a unit, within which the method may branch.
        state: from an earlier reply, such as the parent node's. It is only a hint.
        split: also return the `parts` of the box that are still open.
        reduce: first rewrite the problem in ways that keep its optimum.
        timeout: the most seconds to spend, retries included.

        >>> from intercut import Cut, Local
        >>> reply = Local().bound(function=Cut(n=3, edges=[[0, 1], [1, 2], [0, 2]]))
        >>> reply.status, reply.bound
        ('optimal', 2.0)
        """
        return self._answer_bound(BoundRequest(**_fields(locals())), timeout)

    def _answer_bound(self, request: BoundRequest, timeout: float | None) -> BoundAnswer:
        if not self._answers_bounds:
            raise NotOffered(f"a {type(self).__name__} computes no bounds")
        return cast(BoundAnswer, self._answer(request, timeout))

    @abstractmethod
    def _answer(self, request: Request, timeout: float | None) -> Any: ...


class CutSource(Caller[CutReply, BoundReply]):
    """Anything that a solve can ask for cuts and bounds."""

    can_hang = True  # If not, a call needs no timeout.
    compiles_as_it_goes = False  # Whether a call with no timeout compiles only the kernels that it meets.
    tuning: Tuning = TUNING
    calls_a_worker = 1  # To have under way. More than one hide the time of the journey.

    @property
    def workers(self) -> int:
        """How many calls it can compute at a time, as far as is known."""
        return min(usable_cores(), MOST_IN_FLIGHT)

    @abstractmethod
    def check(self) -> None:
        """Get ready to answer, and raise if that is not possible."""

    def prepare(self) -> None:
        """Do any slow set-up now, so that it is not charged to a solve. It needs no service."""

    @property
    def loading_seconds(self) -> float:
        """That its calls have spent on loading and compiling kernels."""
        return 0.0

    @property
    def uncompiled(self) -> set[str]:
        """The groups of kernels that this source would have to compile first."""
        return set()

    def compile(self, groups: set[str]) -> None:
        """Compile those of these groups now, so that the time is charged to no call."""

    def _compile_for(self, request: Request) -> None:
        if self.uncompiled:
            self.compile(groups_for(request))

    def close(self) -> None:
        """Give back any connection."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
