"""What the user chose."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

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
