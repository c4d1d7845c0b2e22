"""A vector of one number for each ray of a block."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from intercut_core.arrays import Floats
from intercut_core.compiled.compiler import kernel
from intercut_core.compiled.simd import VectorType, aligned_zeros, broadcaster, loader, multiply_add, store, typed

__all__ = [
    "LANES",
    "Lanes",
    "broadcast",
    "count_bits",
    "load",
    "multiply_add",
    "nonzero_bits",
    "store",
    "table",
    "where_less",
]

LANES = 16  # Two AVX-512 or four AVX2 registers: enough independent sums to hide their latency.

Lanes = Any
_lanes = VectorType(64, LANES)
load, broadcast = loader(_lanes), broadcaster(_lanes)


@typed
def where_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a < b, and `otherwise` in the rest."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments[:2]), *arguments[2:])

    return _lanes(a, b, then, otherwise), generate


@typed
def nonzero_bits(_: Any, array: Any, row: Any) -> Any:
    """Bit k says whether entry LANES * row + k of a C-contiguous array differs from 0. NaN does."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        entries = builder.load(_lanes.address(context, builder, signature, arguments), align=8, typ=_lanes.llvm)
        flags = builder.fcmp_unordered("!=", entries, _lanes.llvm(None))
        return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(array, row), generate


@typed
def count_bits(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


@kernel
def table(rows: int) -> Floats:
    """Zeros, rows by LANES."""
    zeros: Floats = aligned_zeros(rows, LANES, np.float64)
    return zeros
