"""Random numbers from a state that the caller holds, so that threads share nothing and a seed repeats."""

import numpy as np

from intercut_core.arrays import Indices
from intercut_core.compiled.compiler import inlined


@inlined
def below(state: Indices, bound: int) -> int:
    """A whole number from 0 to bound - 1, from the top bits of Knuth's 64-bit congruential generator."""
    word = np.uint64(state[0]) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    state[0] = np.int64(word)
    return int(np.int64(((word >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32)))
