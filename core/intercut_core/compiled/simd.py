"""Vectors of a fixed width, held in registers.

Numba vectorises loops over arrays, but cannot keep an array's running sums in registers, since arrays may
overlap. These are LLVM's vector types, which compile to whatever SIMD the CPU has. `+`, `-`, `*` and `/` work on them.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from intercut_core.compiled.compiler import inlined

typed: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic
_CACHE_LINE = 64
_INDEX = ir.IntType(32)


class VectorType(types.Type):  # type: ignore[misc]
    """The width must be a power of two. LLVM would take any other apart into single numbers."""

    def __init__(self, bits: int, width: int) -> None:
        super().__init__(name=f"Vector{width}f{bits}")
        self.bits, self.width = bits, width

    @property
    def scalar(self) -> Any:
        return types.float64 if self.bits == 64 else types.float32

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.DoubleType() if self.bits == 64 else ir.FloatType(), self.width)

    def address(self, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        """Of row arguments[1] of the C-contiguous table arguments[0]."""
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        row = context.cast(builder, arguments[1], signature.args[1], types.intp)
        return builder.bitcast(builder.gep(data, [builder.mul(row, row.type(self.width))]), self.llvm.as_pointer())


register_model(VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.llvm))


def loader(kind: VectorType) -> Callable[..., Any]:
    @typed
    def load(_: Any, table: Any, row: Any) -> Any:
        """table[row]."""

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.load(kind.address(context, builder, signature, arguments), align=4, typ=kind.llvm)

        return (kind(table, row), generate) if table.dtype == kind.scalar else None

    return load


def broadcaster(kind: VectorType) -> Callable[..., Any]:
    @typed
    def broadcast(_: Any, number: Any) -> Any:
        """The same number in every lane."""

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            first = builder.insert_element(kind.llvm(None), arguments[0], _INDEX(0))
            return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, kind.width)(None))

        return kind(kind.scalar), generate

    return broadcast


@typed
def store(_: Any, table: Any, row: Any, value: Any) -> Any:
    """table[row] = value."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], value.address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return (types.void(table, row, value), generate) if table.dtype == value.scalar else None


@typed
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, fused where the CPU can."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(a.llvm, [a.llvm] * 3)
        fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{a.width}f{a.bits}")
        return builder.call(fused, arguments)

    return a(a, b, c), generate


@typed
def with_sign(_: Any, size: Any, sign: Any) -> Any:
    """In each lane, the first's size and the second's sign."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, name = ir.FunctionType(size.llvm, [size.llvm] * 2), f"llvm.copysign.v{size.width}f{size.bits}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return size(size, sign), generate


@typed
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums, width = arguments[0], vector.width
        while width := width // 2:
            masks = [ir.VectorType(_INDEX, width)([*range(first, first + width)]) for first in (0, width)]
            sums = builder.fadd(*(builder.shuffle_vector(sums, sums, mask) for mask in masks))
        return builder.extract_element(sums, _INDEX(0))

    return vector.scalar(vector), generate


def _define(operation: Callable[..., Any], instruction: str) -> None:
    type_callable(operation)(lambda _: lambda a, b: a if isinstance(a, VectorType) and a == b else None)
    lower_builtin(operation, VectorType, VectorType)(
        lambda context, builder, signature, arguments: getattr(builder, instruction)(*arguments)
    )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@inlined
def aligned_zeros(rows: int, width: int, dtype: Any) -> Any:
    """Starting on a cache line, so that no load straddles two."""
    room = np.zeros(rows * width + _CACHE_LINE, dtype)
    skip = (_CACHE_LINE - np.int64(room.ctypes.data) % _CACHE_LINE) % _CACHE_LINE // room.itemsize
    return room[skip : skip + rows * width].reshape(rows, width)
