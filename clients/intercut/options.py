"""What the user chose."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, get_args

from intercut.sources.base import CutSource
from intercut_core import arrays
from intercut_core.bounds.request import METHOD_NAMES
from intercut_core.cuts.request import checked_families
from intercut_core.errors import InvalidRequest

BOUNDS = (*METHOD_NAMES, "none")
MOST_PARALLEL = 1024
CHECKPOINT_SECONDS = 60.0
Effort = Literal["auto", "bound"]
Parallel = int | Literal["auto"]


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
    gap: float = 0.0

    def __post_init__(self) -> None:
        if self.effort not in get_args(Effort):
            raise InvalidRequest("effort", f"must be {' or '.join(map(repr, get_args(Effort)))}")
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise InvalidRequest("seed", "must be a whole number, 0 or more")
        if self.bounds is None:
            object.__setattr__(self, "bounds", "auto" if self.families is None else "none")
        if self.bounds not in BOUNDS:
            raise InvalidRequest("bounds", f"must be one of {', '.join(BOUNDS)}")
        if not isinstance(self.parallel, Integral) or not 1 <= self.parallel <= MOST_PARALLEL:
            raise InvalidRequest("parallel", f"must be auto, or a whole number from 1 to {MOST_PARALLEL}")
        if not isinstance(self.gap, Real) or not 0 <= self.gap < math.inf:
            raise InvalidRequest("gap", "must be a share, 0 or more, such as 0.01")
        for name, plain in (("seed", int), ("parallel", int), ("gap", float)):  # NumPy's numbers are welcome.
            object.__setattr__(self, name, plain(getattr(self, name)))
        object.__setattr__(self, "reduce", arrays.flag("reduce", self.reduce))
        if self.families is not None:
            object.__setattr__(self, "families", checked_families(self.families))


def workers_of(parallel: Parallel, source: CutSource | None) -> int:
    if parallel == "auto":
        return min(source.workers, MOST_PARALLEL) if isinstance(source, CutSource) else 1
    return parallel


def checked_seconds(seconds: float | None, field: str = "time_limit") -> None:
    if seconds is not None and not (isinstance(seconds, Real) and seconds >= 0):
        raise InvalidRequest(field, "must be 0 or more seconds")
