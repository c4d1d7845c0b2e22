"""A linear overestimator of f, taken at the point. It needs no rays.

logdet is concave for x >= 0, so its tangent at x, clipped to the unit cube, lies above it. `facility`, `concave`
and `entropy` each give the plane that their bounds use. A polynomial with no negative product lies below the linear
function in which each product is replaced by its smallest variable: the paper's outer approximation cut.
"""

from intercut_core.cuts.families.envelope import ENVELOPES
from intercut_core.cuts.families.job import Job
from intercut_core.cuts.reply import CutBatch


def separate(job: Job) -> CutBatch:
    x = job.request.point[: job.function.n]
    return job.overestimator_cuts("tangent", [ENVELOPES[job.function.kind].tangent(job, x)])
