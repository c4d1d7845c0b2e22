"""The one entry point into the computation. Importing it loads Numba."""

from collections.abc import Callable

import numpy as np

from intercut_core.budget import Budget
from intercut_core.cuts.families import base, cover, cycle, product, split, submodular, tangent
from intercut_core.cuts.families.job import Job, NoCut
from intercut_core.cuts.reply import CutBatch, CutReply, Skipped
from intercut_core.cuts.request import CutRequest, Family
from intercut_core.errors import InvalidRequest

_FAMILIES: dict[Family, Callable[[Job], CutBatch]] = {
    "submodular": submodular.separate,
    "cover": cover.separate,
    "split": split.separate,
    "product": product.separate,
    "tangent": tangent.separate,
    "base": base.separate,
    "cycle": cycle.separate,
}


def separate(request: CutRequest, budget: Budget) -> CutReply:
    """Compute each family's cuts. A point outside a family's free set skips that family."""
    batches, skipped = [], []
    with budget, np.errstate(all="ignore"):  # Overflow shows in the results, which each family checks.
        job = Job(request, budget)
        for family in request.families:
            budget.check_deadline()
            try:
                batches.append(_FAMILIES[family](job))
            except NoCut as reason:
                skipped.append(Skipped(family, str(reason)))
            except (OverflowError, np.linalg.LinAlgError):
                rule = f"overflow in the {family} cut: rescale the function, the point and the rays"
                raise InvalidRequest("point", rule) from None
    return CutReply(batches, skipped)
