"""Rows of 64 bytes, as entries of one of four kinds: whole numbers of 1, 2 or 4 bytes, or doubles.

A kind is the binary logarithm of its entries' size, and is an ordinary argument, so each kernel is compiled once.

Whole entries wrap around. The larger of two is told by the sign of their difference, which is exact as long as the
true difference fits the kind. How large the entries themselves would grow does not matter.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import models, register_model
from numpy.typing import NDArray

from intercut_core.compiled.simd import typed

ROW_BITS, DOUBLES = 6, 3
ROW_BYTES = 1 << ROW_BITS
Rows = NDArray[np.uint8]

_BYTES, _WORD, _DOUBLE = ir.VectorType(ir.IntType(8), ROW_BYTES), ir.IntType(64), ir.DoubleType()
_SCALARS = (ir.IntType(8), ir.IntType(16), ir.IntType(32), _DOUBLE)


class RowType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="RowOfEntries")


register_model(RowType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BYTES))
_ROW, _INDEX = RowType(), types.int64


def _switch(builder: Any, selector: Any, cases: Sequence[Callable[[], Any]]) -> Any:
    """The value of the case with this number. LLVM keeps only that one if the number is a constant."""
    blocks, after = [builder.append_basic_block() for _ in cases], builder.append_basic_block()
    switch, results = builder.switch(selector, blocks[-1]), []
    for number, (block, case) in enumerate(zip(blocks, cases, strict=True)):
        if block is not blocks[-1]:
            switch.add_case(selector.type(number), block)
        builder.position_at_end(block)
        results.append(case())
        builder.branch(after)
    builder.position_at_end(after)
    joined = builder.phi(results[0].type)
    for result, block in zip(results, blocks, strict=True):
        joined.add_incoming(result, block)
    return joined


def _address(context: Any, builder: Any, signature: Any, arguments: Any, element: Any) -> Any:
    """Of element arguments[1] of the rows arguments[0]."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, element.as_pointer()), [arguments[1]], source_etype=element)


@typed
def load(_: Any, rows: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, _BYTES), align=1, typ=_BYTES)

    return _ROW(rows, _INDEX), generate


@typed
def store(_: Any, rows: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments, _BYTES), align=1)
        return context.get_dummy_value()

    return types.void(rows, _INDEX, _ROW), generate


@typed
def zeros(_: Any) -> Any:
    return _ROW(), lambda *_: _BYTES(None)


def _on_two_rows(result: Any, operation: Callable[..., Any]) -> Callable[..., Any]:
    @typed
    def apply(_: Any, kind: Any, first: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            def case(number: int) -> Any:
                vector = ir.VectorType(_SCALARS[number], ROW_BYTES >> number)
                value = operation(builder, *(builder.bitcast(row, vector) for row in arguments[1:]), number < DOUBLES)
                return builder.bitcast(value, _BYTES) if result is _ROW else value

            return _switch(builder, arguments[0], [lambda number=number: case(number) for number in range(4)])

        return result(_INDEX, _ROW, _ROW), generate

    return apply


def _second_wins(builder: Any, first: Any, second: Any, whole: bool) -> Any:
    if whole:
        return builder.icmp_signed("<", builder.sub(first, second), first.type(None))
    return builder.fcmp_ordered(">", second, first)


def _larger(builder: Any, first: Any, second: Any, whole: bool) -> Any:
    if not whole:
        return builder.select(_second_wins(builder, first, second, whole), second, first)
    lead, zero = builder.sub(second, first), first.type(None)
    return builder.add(first, builder.select(builder.icmp_signed(">", lead, zero), lead, zero))


def _winners(builder: Any, first: Any, second: Any, whole: bool) -> Any:
    bits = builder.bitcast(_second_wins(builder, first, second, whole), ir.IntType(first.type.count))
    return builder.zext(bits, _WORD)


plus = _on_two_rows(_ROW, lambda builder, first, second, whole: (builder.add if whole else builder.fadd)(first, second))
larger = _on_two_rows(_ROW, _larger)
winners = _on_two_rows(types.int64, _winners)  # A bit for each entry in which the second row is larger.


def _on_halves(source: Callable[[int, int], int]) -> Callable[..., Any]:
    """Byte i of the result is byte source(i, size) of two rows end to end, for parts of size = 2^level bytes."""

    @typed
    def apply(_: Any, level: Any, first: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            def case(size: int) -> Any:
                mask = ir.VectorType(ir.IntType(32), ROW_BYTES)([source(i, size) for i in range(ROW_BYTES)])
                return builder.shuffle_vector(*arguments[1:], mask)

            return _switch(builder, arguments[0], [lambda k=k: case(1 << k) for k in range(ROW_BITS)])

        return _ROW(_INDEX, _ROW, _ROW), generate

    return apply


at_zero = _on_halves(lambda i, size: i & ~size)  # Of the first row, as if that bit of each index were 0.
at_one = _on_halves(lambda i, size: i | size)
blended = _on_halves(lambda i, size: i + ROW_BYTES * bool(i & size))  # The second row where that bit is 1.


@typed
def entry(_: Any, rows: Any, index: Any, kind: Any) -> Any:
    """As a word: with its sign, or a double's bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def case(scalar: Any) -> Any:
            return builder.sext(
                builder.load(_address(context, builder, signature, arguments, scalar), typ=scalar), _WORD
            )

        return _switch(builder, arguments[2], [lambda k=k: case(ir.IntType(8 << k)) for k in range(4)])

    return types.int64(rows, _INDEX, _INDEX), generate


@typed
def put(_: Any, rows: Any, index: Any, kind: Any, word: Any) -> Any:
    """The opposite of `entry`. A whole number wraps around."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def case(scalar: Any) -> Any:
            builder.store(builder.trunc(arguments[3], scalar), _address(context, builder, signature, arguments, scalar))
            return arguments[3]

        return _switch(builder, arguments[2], [lambda k=k: case(ir.IntType(8 << k)) for k in range(4)])

    return types.int64(rows, _INDEX, _INDEX, types.int64), generate
