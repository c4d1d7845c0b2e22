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


def checked_rays(value: Any, width: int) -> Rays:
    """Dense rays are checked for finiteness later, in the pass that compresses or sends them."""
    if hasattr(value, "tocsr"):
        if len(value.shape) != 2:
            raise InvalidRequest("rays", "must have 2 dimensions")
        _require_width(value.shape[1], width)
        compressed = value.tocsr()
        value = SparseRays(compressed.indptr, compressed.indices, compressed.data)
    if isinstance(value, SparseRays):
        value = value._asdict()
    if isinstance(value, Mapping):
        arrays.require_keys("rays", value, SparseRays._fields)
        indices = arrays.indices("rays.indices", value["indices"], width)
        values = arrays.vector("rays.values", value["values"])
        if len(values) != len(indices):
            rule = f"must have one entry for each of the {len(indices)} indices, not {len(values)}"
            raise InvalidRequest("rays.values", rule)
        return SparseRays(arrays.offsets("rays.indptr", value["indptr"], len(indices)), indices, values)
    dense = arrays.matrix("rays", value)
    if len(dense) == 0:
        return np.empty((0, width))
    _require_width(dense.shape[1], width)
    return dense


def _require_width(found: int, width: int) -> None:
    if found != width:
        raise InvalidRequest("rays", f"each ray must have {width} entries like the point, not {found}")
