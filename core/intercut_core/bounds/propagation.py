"""Linear rows over whole numbers in a box."""

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.compiled.compiler import in_place
from intercut_core.compiled.sparse import Sparse

# Each pass reads every row. What later ones would find is found after the next branching.
PASSES = 8


@in_place
def tighten(rows: Sparse, least: Floats, most: Floats, lower: Indices, upper: Indices) -> bool:
    """Narrow the box by least <= rows x <= most. False if it holds no feasible point."""
    for _ in range(PASSES):
        changed = False
        for r in range(len(least)):
            low, high = 0.0, 0.0
            for entry in range(rows.start[r], rows.start[r + 1]):
                j, a = rows.columns[entry], rows.values[entry]
                low += min(a * lower[j], a * upper[j])
                high += max(a * lower[j], a * upper[j])
            if low > most[r] or high < least[r]:
                return False
            for entry in range(rows.start[r], rows.start[r + 1]):
                j, a = rows.columns[entry], rows.values[entry]
                rise, fall = (most[r] - low, high - least[r]) if a > 0 else (high - least[r], most[r] - low)
                first, last = lower[j], upper[j]
                if abs(a) * (last - first) > rise:
                    upper[j], changed = first + int(np.floor(rise / abs(a) + 1e-12)), True
                if abs(a) * (last - first) > fall:
                    lower[j], changed = last - int(np.floor(fall / abs(a) + 1e-12)), True
                if lower[j] > upper[j]:
                    return False
        if not changed:
            break
    return True
