"""The shapes of `Concave`, for kernels."""

import numpy as np

from intercut_core.compiled.compiler import inlined

SQRT, LOG1P, SATURATING, CAPPED = range(4)  # As in `SHAPE_NAMES`.


@inlined
def phi(shape: int, v: float) -> float:
    if shape == SQRT:
        return float(np.sqrt(v))
    if shape == CAPPED:
        return min(v, 1.0)
    return float(np.log1p(v) if shape == LOG1P else -np.expm1(-v))
