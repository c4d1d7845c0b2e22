"""A linear overestimator of f, taken at the point. It needs no rays.

logdet is concave for x >= 0, so its tangent at x, clipped to the unit cube, lies above it. A
polynomial with no negative product lies below the linear function in which each product is
replaced by its smallest variable: the paper's outer approximation cut.
"""

import numpy as np

from intercut_core.cuts.families.job import Job, NoCut
from intercut_core.cuts.kernels.polynomial import at_apex
from intercut_core.cuts.reply import CutBatch
from intercut_core.functions import LogDet


def separate(job: Job) -> CutBatch:
    function = job.function
    x = job.request.point[: function.n]
    if isinstance(function, LogDet):
        job.budget.admit("function.matrices", function.factor_work)
        anchor = np.clip(x, 0.0, 1.0)
        value, slopes = function.value_and_gradient(anchor)
        constant = value - float(slopes @ anchor)
    elif len(function.negative.weights):
        raise NoCut("tangent needs logdet, or a polynomial with no negative product")
    else:
        constant, slopes = (
            function.constant,
            at_apex(function.linear, function.positive, function.negative, x)[0],
        )
    return job.overestimator_cuts("tangent", [(constant, slopes)])
