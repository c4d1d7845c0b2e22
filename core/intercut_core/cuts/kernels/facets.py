"""Coefficients for a free set given by a short list of facets."""

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.compiled.compiler import kernel


@kernel
def largest_products(
    normals: Floats,
    lowest: int,
    indptr: Indices,
    indices: Indices,
    values: Floats,
    floor: float,
    out: Floats,
    halt: Indices,
) -> None:
    """out[j] = max(floor, max_i a_i.r_j). Column i of `normals` is a_i, for variables from `lowest` on."""
    width, facets = normals.shape
    sums = np.empty(facets)
    for ray in range(len(out)):
        for i in range(facets):
            sums[i] = 0.0
        for entry in range(indptr[ray], indptr[ray + 1]):
            variable, value = indices[entry] - lowest, values[entry]
            if halt[0]:
                return
            if 0 <= variable < width:
                for i in range(facets):
                    sums[i] += normals[variable, i] * value
        best, check = floor, 0.0
        for i in range(facets):
            best, check = max(best, sums[i]), check + 0.0 * sums[i]
        out[ray] = best + check  # NaN if any sum overflowed
