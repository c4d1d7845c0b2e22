"""Simulated annealing of s'Cs, with a replica in each lane of a vector. It has no branch that a flip decides."""

import numpy as np
from numpy.typing import NDArray

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.semidefinite.kernels.lagrangian import Matrix, Singles
from intercut_core.compiled.chance import below
from intercut_core.compiled.compiler import in_place
from intercut_core.compiled.simd import VectorType, broadcaster, loader, multiply_add, store, with_sign

REPLICAS = 16
_vector = VectorType(32, REPLICAS)
_load, _all = loader(_vector), broadcaster(_vector)


@in_place
def anneal(costs: Matrix, signs: Singles, temperatures: Floats, luck: NDArray[np.float32], random: Indices) -> None:
    """One sweep of Metropolis steps at each temperature, which is in units of a vertex's field. Vertex 0 stays.

    `luck` has rows of exponential variates, and their number is a power of two.
    """
    start, columns, values, mask = costs.start, costs.columns, costs.values, len(luck) - 1
    for temperature in temperatures:
        place, stride, heat = below(random, len(luck)), 2 * below(random, len(luck)) + 1, _all(-temperature)
        for i in range(1, len(signs)):
            field = _load(signs, i) * heat * _load(luck, (place + stride * i) & mask)
            for entry in range(start[i], start[i + 1]):
                field = multiply_add(_all(values[entry]), _load(signs, columns[entry]), field)
            store(signs, i, with_sign(_all(1), field))
