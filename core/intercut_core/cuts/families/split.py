"""The paper's baseline. Free set: 0 <= x_j <= 1 for the most fractional x_j, the lowest j on a tie.

No binary point is in its interior. alpha = max(r_j / (1 - x_j), -r_j / x_j).
"""

import numpy as np

from intercut_core.cuts.families.job import VIOLATION_TOLERANCE, Job, NoCut
from intercut_core.cuts.reply import CutBatch


def separate(job: Job) -> CutBatch:
    x = job.request.point[: job.function.n]
    # Measured from one half, 0.3 and 0.7 differ in the last bit: rounding makes them the tie they are.
    depth = np.minimum(x, 1 - x)
    j = int(np.argmax(np.round(np.maximum(depth, -1), 14)))
    if depth[j] <= VIOLATION_TOLERANCE:
        raise NoCut("no variable of the function is strictly between 0 and 1")
    return job.facet_cut("split", float(depth[j]), np.array([[1 / (1 - x[j])], [-1 / x[j]]]), lowest=j)
