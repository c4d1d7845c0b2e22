"""The paper's cut. Free set: t >= G(x), with G the extended envelope of g.

G is convex and equals g >= f at binary points, so no point with t <= f(x) is in its interior.
It has one facet for each greedy vertex s of g, and
alpha = max_s (s.r_x - r_t) / (t - g(0) - s.x).
"""

import numpy as np

from intercut_core.cuts.families.envelope import envelope_of, require_inside
from intercut_core.cuts.families.job import Job
from intercut_core.cuts.kernels import newton
from intercut_core.cuts.kernels.lanes import LANES
from intercut_core.cuts.reply import CutBatch


def separate(job: Job) -> CutBatch:
    n = job.function.n
    x, t = job.request.x_and_t(n)
    envelope = envelope_of(job, x)
    level = t - envelope.constant
    violation = level - envelope.value
    require_inside(envelope, t, violation)

    t_index = n if job.request.hypograph else -1
    rooms = (violation, level - envelope.least_value)
    search = newton.NewtonSetup(level - envelope.linear_value, *rooms, t_index, job.floor, newton.MAX_STEPS)
    out = np.empty(job.request.ray_count)
    moving = newton.settle_still_rays(*job.rays, n, search, out)
    work = envelope.work(job.rays, len(moving))
    job.budget.admit("rays", work)

    def compute(first: int, stop: int) -> None:
        envelope.coefficients(job.rays, moving[first:stop], search, out)

    job.budget.run(compute, len(moving), work, grain=LANES)
    return job.ray_cut("submodular", violation, out)
