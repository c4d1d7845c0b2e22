"""What `Client` and `Local` share, which makes them interchangeable."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, Self, TypeVar

from numpy.typing import ArrayLike

from intercut_core.functions import Function
from intercut_core.reply import CutReply
from intercut_core.request import CutRequest

Answer = TypeVar("Answer")


class Caller(ABC, Generic[Answer]):
    """The `cuts` call, whose answer is a reply, or for `AsyncClient` a coroutine that gives one."""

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
    ) -> Answer:
        """Cuts sum_j coefficients[j] * eta_j >= 1 for the corner point + sum_j eta_j rays[j], eta >= 0.

        point: x, then t (hypograph only), then any further variables.
        function: the f of `constraint`, which is "hypograph" (f(x) >= t) or "superlevel" (f(x) >= 0).
        rays: one a row, laid out as `point`: an array, lists, a SciPy sparse matrix or a CSR mapping.
        products: lists [y, factor, factor, ...] of positions in `point`, for the `product` family.
        families: any of submodular, cover, split, product, tangent and base.
        strengthen: keep negative coefficients, where the paper has zeros.
        timeout: the most seconds to spend, retries included.

        A family with no cut is listed in `reply.skipped`. Bad input raises `InvalidRequest`.

        >>> from intercut import Local
        >>> reply = Local().cuts(
        ...     point=[0.5, 0.5, 0], rays=[[1, 0, 1], [1, 1, 0]], products=[[2, 0, 1]],
        ...     families=["product"], strengthen=True,
        ... )
        >>> reply.cuts[0].coefficients
        array([ 2., -2.])
        """
        request = CutRequest(
            point=point,
            function=function,
            rays=rays,
            constraint=constraint,
            products=products,
            families=families,
            strengthen=strengthen,
        )
        return self._answer(request, timeout)

    @abstractmethod
    def _answer(self, request: CutRequest, timeout: float | None) -> Answer: ...


class CutSource(Caller[CutReply]):
    """Anything that the separator can ask for cuts."""

    @abstractmethod
    def check(self) -> None:
        """Get ready to answer, and raise if that is not possible."""

    def prepare(self) -> None:
        """Do any slow set-up now, so that it is not charged to a solve. It needs no service."""

    def close(self) -> None:
        """Give back any connection."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
