"""The rays of a corner, one a row: a dense matrix, or compressed sparse rows."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from intercut_core import arrays
from intercut_core.arrays import Floats, Indices
from intercut_core.errors import InvalidRequest


class SparseRays(NamedTuple):
    """Ray j is entries `indptr[j]:indptr[j + 1]`. They come in any order, and repeated ones add up."""

    indptr: Indices
    indices: Indices
    values: Floats


Rays = Floats | SparseRays


def ray_count(rays: Rays) -> int:
    return len(rays.indptr) - 1 if isinstance(rays, SparseRays) else len(rays)


def checked_rays(
    value: Any, width: int, field: str = "rays", width_rule: str = "each ray must have {} entries like the point"
) -> Rays:
    """Dense rays are checked for finiteness later, in the pass that compresses or sends them."""

    def require_width(found: int) -> None:
        if found != width:
            raise InvalidRequest(field, f"{width_rule.format(width)}, not {found}")

    if hasattr(value, "tocsr"):
        if len(value.shape) != 2:
            raise InvalidRequest(field, "must have 2 dimensions")
        require_width(value.shape[1])
        compressed = value.tocsr()
        value = SparseRays(compressed.indptr, compressed.indices, compressed.data)
    if isinstance(value, SparseRays):
        value = value._asdict()
    if isinstance(value, Mapping):
        arrays.require_keys(field, value, SparseRays._fields)
        indices = arrays.indices(f"{field}.indices", value["indices"], width)
        values = arrays.vector(f"{field}.values", value["values"])
        if len(values) != len(indices):
            rule = f"must have one entry for each of the {len(indices)} indices, not {len(values)}"
            raise InvalidRequest(f"{field}.values", rule)
        return SparseRays(arrays.offsets(f"{field}.indptr", value["indptr"], len(indices)), indices, values)
    dense = arrays.matrix(field, value)
    if len(dense) == 0:
        return np.empty((0, width))
    require_width(dense.shape[1])
    return dense
