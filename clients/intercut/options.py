"""What the user chose. Every front door builds this one type, which checks it."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from numbers import Integral, Real
from os import PathLike
from typing import Any, Literal, Self, get_args

from intercut.errors import refuse_unknown
from intercut.sources.base import CutSource
from intercut.sources.local import Local
from intercut_core import arrays
from intercut_core.bounds.request import METHOD_NAMES
from intercut_core.cuts.request import checked_families
from intercut_core.errors import InvalidRequest

BOUNDS = (*METHOD_NAMES, "none")
MOST_PARALLEL = 1024
CHECKPOINT_SECONDS = 60.0
Effort = Literal["auto", "bound"]
OnError = Literal["warn", "raise"]
Parallel = int | Literal["auto"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """`intercut.solve` describes those up to `certificate`, and `intercut.scip` the others."""

    client: CutSource | None = None
    time_limit: float | None = None
    gap: float = 0.0
    parallel: Parallel = "auto"
    seed: int = 0
    reduce: bool = True
    start: Any = None
    checkpoint: str | PathLike[str] | None = None
    checkpoint_seconds: float = CHECKPOINT_SECONDS
    progress: bool | Callable[[Any], object] = False
    target: float | None = None
    best: int | None = None
    within: float | None = None
    explain: bool = False
    certificate: str | PathLike[str] | None = None
    bounds: str = "auto"
    cuts: bool = True
    families: Sequence[str] | None = None
    strengthen: bool = True
    effort: Effort = "auto"
    nested: bool = True
    cycles: bool = True
    tree: bool = True
    on_error: OnError = "warn"
    root_only: bool = False
    standalone: bool = False

    @classmethod
    def of(cls, given: Mapping[str, Any], known: Collection[str] = ()) -> Self:
        """One that is None keeps its default. A door that takes only some of the options names those as `known`."""
        refuse_unknown(given, known or OPTIONS)
        chosen = {name: value for name, value in given.items() if value is not None}
        if "families" in chosen:
            chosen = {"bounds": "none"} | chosen | {"families": checked_families(chosen["families"])}
        chosen |= {name: arrays.flag(name, chosen[name]) for name in ("reduce", "explain") if name in chosen}
        chosen |= {"effort": "bound"} if chosen.get("root_only") else {}
        return cls(**chosen)

    @classmethod
    def of_flags(cls, flags: Mapping[str, Any]) -> Self:
        """As the command line and POST /solve spell them. Flags that are no options are left to the caller."""
        cuts, parallel = flags.get("cuts"), flags.get("parallel", "auto")
        chosen = {name: flags[name] for name in OPTIONS if name in flags} | {"cuts": cuts != "none"}
        chosen["families"] = None if cuts in (None, "none") else [name.strip() for name in str(cuts).split(",")]
        chosen["bounds"] = flags.get("bounds") or ("auto" if cuts is None else "none")
        return cls.of(chosen | {"parallel": parallel if parallel == "auto" else int(parallel)})

    def __post_init__(self) -> None:
        for name, choices in (("effort", get_args(Effort)), ("bounds", BOUNDS), ("on_error", get_args(OnError))):
            if getattr(self, name) not in choices:
                raise InvalidRequest(name, f"must be one of {', '.join(choices)}")
        for name, seconds in (("time_limit", self.time_limit or 0), ("checkpoint_seconds", self.checkpoint_seconds)):
            if not (isinstance(seconds, Real) and seconds >= 0):
                raise InvalidRequest(name, "must be 0 or more seconds")
        if not isinstance(self.client, CutSource | None):
            raise InvalidRequest("client", "must be an intercut.Client, an intercut.Local or an intercut.Pool")
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise InvalidRequest("seed", "must be an integer, 0 or more")
        if self.parallel != "auto" and not (isinstance(self.parallel, Integral) and 0 < self.parallel <= MOST_PARALLEL):
            raise InvalidRequest("parallel", f"must be auto, or an integer from 1 to {MOST_PARALLEL}")
        if not isinstance(self.gap, Real) or not 0 <= self.gap < math.inf:
            raise InvalidRequest("gap", "must be a relative gap of 0 or more, such as 0.01")
        if self.target is not None and not (isinstance(self.target, Real) and math.isfinite(self.target)):
            raise InvalidRequest("target", "must be a finite number")
        if self.best is not None and not (isinstance(self.best, Integral) and self.best > 0):
            raise InvalidRequest("best", "must be an integer, 1 or more")
        if self.within is not None and not (isinstance(self.within, Real) and self.within >= 0):
            raise InvalidRequest("within", "must be a difference in objective value, 0 or more")
        if self.ranks and self.root_only:
            raise InvalidRequest("root_only", "cannot be combined with best or within")
        if not isinstance(self.certificate, str | PathLike | None):
            raise InvalidRequest("certificate", "must be the path of a file")
        if self.ranks and self.certificate is not None:
            raise InvalidRequest(
                "certificate", "proves one solution optimal, so it cannot be combined with best or within"
            )
        for name, plain in (("seed", int), ("gap", float), ("target", float), ("best", int), ("within", float)):
            if (number := getattr(self, name)) is not None:  # NumPy's numbers are welcome.
                object.__setattr__(self, name, plain(number))

    def refuse_certificate(self, library: str) -> None:
        """For a front door whose models `verify` does not take."""
        if self.certificate is not None:
            advice = "write the model to a file, such as an LP file, and solve that"
            raise InvalidRequest("certificate", f"cannot be checked against a model of {library}: {advice}")

    @property
    def ranks(self) -> bool:
        """Whether more than one solution may be wanted."""
        return self.within is not None if self.best is None else self.best > 1

    @property
    def is_scip_alone(self) -> bool:
        return self.bounds == "none" and not self.cuts

    @cached_property
    def source(self) -> CutSource:
        return self.client or Local()

    @cached_property
    def workers(self) -> int:
        return min(self.source.workers, MOST_PARALLEL) if self.parallel == "auto" else int(self.parallel)


OPTIONS = tuple(field.name for field in fields(Options))
