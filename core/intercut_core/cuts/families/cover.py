"""A maximal free set: the facets of t >= G(x) for a minimal cover of the chains only.

Every binary point lies on a chain of the cover, and that chain's facet is tight there, so the set
stays free. It holds the `submodular` set, so its coefficients are never larger.
"""

from functools import cache
from itertools import combinations

import numpy as np

from intercut_core.arrays import Indices
from intercut_core.cuts.families.envelope import envelope_of, require_inside
from intercut_core.cuts.families.job import Job, NoCut
from intercut_core.cuts.reply import CutBatch
from intercut_core.cuts.request import MAX_COVER_VARIABLES


@cache
def minimal_cover(n: int) -> Indices:
    """Orders of range(n) whose prefixes hold every subset, each with a middle subset of its own.

    This is the symmetric chain decomposition by bracket matching. Read a middle subset from its
    last variable down, with absent variables as "(" and present ones as ")". Its chain starts
    from the matched ")", adds the unmatched variables in turn, and ends with the matched "(".
    """
    orders = []
    for subset in combinations(range(n), n // 2):
        first, middle, last, waiting = [], [], [], []
        for variable in reversed(range(n)):
            if variable not in subset:
                waiting.append(variable)
            elif waiting:
                first.append(variable)
                last.append(waiting.pop())
            else:
                middle.append(variable)
        orders.append(first + middle + waiting + last)
    return np.array(orders, dtype=np.int64)


def separate(job: Job) -> CutBatch:
    n = job.function.n
    if n > MAX_COVER_VARIABLES:
        raise NoCut(f"cover takes at most {MAX_COVER_VARIABLES} variables, and the function has {n}")
    x, t = job.request.x_and_t(n)
    envelope = envelope_of(job, x)
    vertices = envelope.vertices(minimal_cover(n))
    rooms = t - envelope.constant - vertices @ x
    violation = float(rooms.min())
    require_inside(envelope, t, violation)
    if job.request.hypograph:
        vertices = np.column_stack([vertices, np.full(len(vertices), -1.0)])
    return job.facet_cut("cover", violation, vertices / rooms[:, None])
