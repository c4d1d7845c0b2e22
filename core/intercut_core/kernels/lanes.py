"""A vector of one number for each ray of a block, held in registers.

Numba vectorises loops over arrays, but cannot keep an array's running sums in registers, since
arrays may overlap. `Lanes` is LLVM's vector type, which compiles to whatever SIMD the CPU has.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from intercut_core.arrays import Floats
from intercut_core.kernels.compiler import kernel

LANES = 16  # Two AVX-512 or four AVX2 registers: enough independent sums to hide their latency.
_CACHE_LINE = 64

Lanes = Any
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_typed: Callable[[Callable[..., Any]], Callable[..., Lanes]] = intrinsic


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [builder.mul(row, row.type(LANES))]), _VECTOR.as_pointer())


@_typed
def load(_: Any, table: Any, row: Any) -> Any:
    """table[row], for a C-contiguous table of LANES columns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8, typ=_VECTOR)

    return _lanes(table, row), generate


@_typed
def store(_: Any, table: Any, row: Any, value: Any) -> Any:
    """table[row] = value."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.void(table, row, value), generate


@_typed
def broadcast(_: Any, number: Any) -> Any:
    """The same number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return _lanes(types.float64), generate


@_typed
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, fused where the CPU can."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f64")
        return builder.call(fused, arguments)

    return _lanes(a, b, c), generate


@_typed
def where_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a < b, and `otherwise` in the rest."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments[:2]), *arguments[2:])

    return _lanes(a, b, then, otherwise), generate


@_typed
def nonzero_bits(_: Any, array: Any, row: Any) -> Any:
    """Bit k says whether entry LANES * row + k of a C-contiguous array differs from 0. NaN does."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        entries = builder.load(_address(context, builder, signature, arguments), align=8, typ=_VECTOR)
        flags = builder.fcmp_unordered("!=", entries, _VECTOR(None))
        return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(array, row), generate


@_typed
def count_bits(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


def _define(operation: Callable[..., Any], instruction: str) -> None:
    type_callable(operation)(lambda _: lambda a, b: _lanes if a == b == _lanes else None)
    lower_builtin(operation, _LanesType, _LanesType)(
        lambda context, builder, signature, arguments: getattr(builder, instruction)(*arguments)
    )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@kernel
def table(rows: int) -> Floats:
    """Zeros, rows by LANES, starting on a cache line so that no load straddles two."""
    room = np.zeros(rows * LANES + _CACHE_LINE // 8)
    skip = (_CACHE_LINE - np.int64(room.ctypes.data) % _CACHE_LINE) % _CACHE_LINE // 8
    return room[skip : skip + rows * LANES].reshape(rows, LANES)
