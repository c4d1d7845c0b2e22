"""What the user chose."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from intercut_core.errors import InvalidRequest
from intercut_core.request import checked_families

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

    def __post_init__(self) -> None:
        if self.effort not in get_args(Effort):
            raise InvalidRequest("effort", f"must be {' or '.join(map(repr, get_args(Effort)))}")
        if not isinstance(self.seed, int) or self.seed < 0:
            raise InvalidRequest("seed", "must be a whole number, 0 or more")
        if self.families is not None:
            object.__setattr__(self, "families", checked_families(self.families))
