"""The two Nemhauser-Wolsey inequalities at the set S = {j: x_j > 1/2}. They need no rays.

With rho_j(T) = f(T with j) - f(T without j), a submodular f satisfies at every binary x

    f(x) <= f(S) + sum_{j not in S} rho_j(S) x_j - sum_{j in S} rho_j(all) (1 - x_j)
    f(x) <= f(S) + sum_{j not in S} rho_j(none) x_j - sum_{j in S} rho_j(S) (1 - x_j)

because gains only fall as a set grows. Both are tight at S. Their coefficients are differences of
f, so they stay moderate where the gradient of logdet is about 1 / epsilon.
"""

import numpy as np

from intercut_core.cuts.families.job import Job, NoCut
from intercut_core.cuts.reply import CutBatch


def separate(job: Job) -> CutBatch:
    function = job.function
    if not function.is_submodular:
        raise NoCut("base needs a submodular function, such as a polynomial with no positive product")
    function.admit(job.budget)
    function = function.majorant
    chosen = job.request.point[: function.n] > 0.5
    gains = []
    for subset in (chosen, np.ones_like(chosen), np.zeros_like(chosen)):
        job.budget.check_deadline()
        gains.append(function.marginals(subset))
    here, last, first = gains
    value = function.value(chosen)
    both = (np.where(chosen, last, here), np.where(chosen, here, first))
    return job.overestimator_cuts("base", [(value - float(slopes[chosen].sum()), slopes) for slopes in both])
