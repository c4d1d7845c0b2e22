"""One cut for each side of each binary product y = x_1 ... x_d that the point lies strictly within.

At a binary point y equals both min x_j and max(0, L), with L = sum x_j - d + 1. So no such point
is in the interior of either free set:

    y <= min x_j      alpha = max_j (r_y - r_j) / (x_j - y)
    y >= max(0, L)    alpha = max(-r_y / y, (sum r_j - r_y) / (y - L))
"""

import numpy as np

from intercut_core.arrays import Floats, IndexLists, Mask
from intercut_core.cuts.families.job import VIOLATION_TOLERANCE, Job, NoCut, require_no_overflow
from intercut_core.cuts.kernels import product
from intercut_core.cuts.kernels.compress import transpose
from intercut_core.cuts.products import product_violations
from intercut_core.cuts.reply import CutBatch, SparseRows

# Scattered reads cost about this many of the multiply-adds that work is counted in.
SCATTER_COST = 8
SCATTER_SECONDS = 4e-8  # For each entry of a large transposition.


def separate(job: Job) -> CutBatch:
    products, ray_count = job.request.products, job.request.ray_count
    assert products is not None, "CutRequest requires products for this family"
    job.budget.reserve("products", 16 * len(products), 48 * len(products) + 56 * len(products.indices))
    violations = product_violations(products, job.request.point)
    require_no_overflow(violations)
    chosen, side = np.nonzero(violations > VIOLATION_TOLERANCE)
    if len(chosen) == 0:
        raise NoCut("no product has max(0, sum x_j - d + 1) < y or y < min x_j")

    sparse = _coefficients(job, products.take(chosen), side == 0)
    rows: Floats | SparseRows = sparse
    if not job.sparse:
        rows = dense = np.zeros((len(chosen), ray_count))
        dense[np.repeat(np.arange(len(chosen)), np.diff(sparse.indptr)), sparse.indices] = sparse.values
    return CutBatch("product", violations[chosen, side], rows, ray_count, products=np.ascontiguousarray(chosen))


def _coefficients(job: Job, cuts: IndexLists, below: Mask) -> SparseRows:
    point, ray_count = job.request.point, job.request.ray_count
    job.budget.reserve("rays", 16 * len(job.rays.indices) + 8 * len(point), 16 * len(cuts.indices))
    job.budget.check_deadline(SCATTER_SECONDS * len(job.rays.indices))
    by_variable = transpose(*job.rays, len(point))
    job.budget.check_deadline()
    entries = np.add.reduceat(np.diff(by_variable[0])[cuts.indices], cuts.indptr[:-1])
    room = np.concatenate([[0], np.cumsum(np.minimum(entries, ray_count))])
    work = SCATTER_COST * float(entries.sum(dtype=float) + np.diff(room) @ cuts.lengths.astype(float))
    job.budget.admit("products", work, len(cuts) + (room[-1] if job.sparse else len(cuts) * ray_count))
    held = 16 * len(cuts) + (16 * room[-1] if job.sparse else 8 * len(cuts) * ray_count)
    job.budget.reserve("products", held, 40 * (len(cuts) + room[-1] + job.budget.threads * ray_count))
    lengths, rays, values = np.empty(len(cuts), np.int64), np.empty(room[-1], np.int64), np.empty(room[-1])

    def compute(first: int, stop: int) -> None:
        chosen = (cuts.indptr[first : stop + 1], cuts.indices, below[first:stop])
        output = (room[first:stop], lengths[first:stop], rays, values)
        product.coefficients(*chosen, point, *by_variable, ray_count, job.floor, *output, job.budget.halt)

    job.budget.run(compute, len(cuts), work)
    job.budget.check_deadline(2 * SCATTER_SECONDS * room[-1])
    rows = SparseRows(*product.gather_sorted(room, lengths, rays, values, ray_count))
    require_no_overflow(rows.values)
    return rows
