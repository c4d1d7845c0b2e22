"""Loops over dense vectors that kernels share."""

from intercut_core.arrays import Floats
from intercut_core.compiled.compiler import summing


@summing
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@summing
def add_multiple(out: Floats, factor: float, other: Floats) -> None:
    for j in range(len(out)):
        out[j] += factor * other[j]
