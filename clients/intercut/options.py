"""What the user chose."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from intercut_core import arrays
from intercut_core.bounds.request import METHODS
from intercut_core.cuts.request import checked_families
from intercut_core.errors import InvalidRequest

BOUNDS = (*METHODS, "none")
MOST_PARALLEL = 64  # The default of the service's max_in_flight.
Effort = Literal["auto", "bound"]


@dataclass(frozen=True)
class Options:
    """The choices of `intercut.scip.attach`. `families` is None if the model is to decide."""

    families: Sequence[str] | None = None
    strengthen: bool = True
    effort: Effort = "auto"
    nested: bool = True
    cycles: bool = True
    tree: bool = True
    seed: int = 0
    bounds: str | None = None
    parallel: int = 1
    cuts: bool = True
    reduce: bool = True

    def __post_init__(self) -> None:
        if self.effort not in get_args(Effort):
            raise InvalidRequest("effort", f"must be {' or '.join(map(repr, get_args(Effort)))}")
        if not isinstance(self.seed, int) or self.seed < 0:
            raise InvalidRequest("seed", "must be a whole number, 0 or more")
        if self.bounds is None:
            object.__setattr__(self, "bounds", "auto" if self.families is None else "none")
        if self.bounds not in BOUNDS:
            raise InvalidRequest("bounds", f"must be one of {', '.join(BOUNDS)}")
        if not isinstance(self.parallel, int) or not 1 <= self.parallel <= MOST_PARALLEL:
            raise InvalidRequest("parallel", f"must be a whole number from 1 to {MOST_PARALLEL}")
        arrays.flag("reduce", self.reduce)
        if self.families is not None:
            object.__setattr__(self, "families", checked_families(self.families))


def checked_seconds(time_limit: float | None) -> None:
    if time_limit is not None and not time_limit >= 0:
        raise InvalidRequest("time_limit", "must be 0 or more seconds")
