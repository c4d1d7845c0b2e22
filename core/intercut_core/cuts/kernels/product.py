"""Coefficients of product cuts, from rays stored by variable."""

import numpy as np

from intercut_core.arrays import Floats, Indices, Mask
from intercut_core.compiled.compiler import kernel
from intercut_core.cuts.kernels.compress import transpose


@kernel
def _add_variable(start: Indices, owners: Indices, values: Floats, variable: int, into: Floats) -> None:
    for entry in range(start[variable], start[variable + 1]):
        into[owners[entry]] += values[entry]


@kernel
def coefficients(
    lists: Indices,
    members: Indices,
    below: Mask,
    point: Floats,
    start: Indices,
    owners: Indices,
    values: Floats,
    ray_count: int,
    floor: float,
    room: Indices,
    lengths: Indices,
    out_rays: Indices,
    out_values: Floats,
    halt: Indices,
) -> None:
    """One cut for each list [y, factors...]: for y < min x_j where `below`, else for y > max(0, L).

    Cut c writes its `lengths[c]` nonzeros from position `room[c]`, in no particular order.
    """
    seen, support = np.zeros(ray_count, np.bool_), np.empty(ray_count, np.int64)
    along_y, along_x, alpha = np.zeros(ray_count), np.zeros(ray_count), np.empty(ray_count)
    for cut in range(len(below)):
        result, factors = members[lists[cut]], members[lists[cut] + 1 : lists[cut + 1]]
        count = 0
        for variable in members[lists[cut] : lists[cut + 1]]:
            if halt[0]:
                return
            for ray in owners[start[variable] : start[variable + 1]]:
                if not seen[ray]:
                    seen[ray], alpha[ray], support[count] = True, floor, ray
                    count += 1
        _add_variable(start, owners, values, result, along_y)
        y = point[result]

        if below[cut]:
            for factor in factors:
                if halt[0]:
                    return
                _add_variable(start, owners, values, factor, along_x)
                for ray in support[:count]:
                    alpha[ray] = max(alpha[ray], (along_y[ray] - along_x[ray]) / (point[factor] - y))
                    along_x[ray] = 0.0 * along_x[ray]  # keeps an overflow, as NaN
        else:
            gap = y - 1.0
            for factor in factors:
                if halt[0]:
                    return
                _add_variable(start, owners, values, factor, along_x)
                gap += 1.0 - point[factor]
            for ray in support[:count]:
                alpha[ray] = max(floor, -along_y[ray] / y, (along_x[ray] - along_y[ray]) / gap)

        position = room[cut]
        for ray in support[:count]:
            value = alpha[ray] + 0.0 * along_x[ray] + 0.0 * along_y[ray]
            if value != 0:
                out_rays[position], out_values[position] = ray, value
                position += 1
            seen[ray], along_y[ray], along_x[ray] = False, 0.0, 0.0
        lengths[cut] = position - room[cut]


@kernel
def gather_sorted(
    room: Indices, lengths: Indices, rays: Indices, values: Floats, ray_count: int
) -> tuple[Indices, Indices, Floats]:
    """Close the gaps that `coefficients` left, in place, and sort each cut by transposing twice."""
    indptr, position = np.zeros(len(lengths) + 1, np.int64), 0
    for cut in range(len(lengths)):
        for entry in range(room[cut], room[cut] + lengths[cut]):
            rays[position], values[position] = rays[entry], values[entry]
            position += 1
        indptr[cut + 1] = position
    start, cuts, entries = transpose(indptr, rays[:position], values[:position], ray_count)
    return transpose(start, cuts, entries, len(lengths))
