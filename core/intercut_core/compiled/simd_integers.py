"""Vectors of sixteen 32-bit integers, as `simd` has them of real numbers. `+`, `-` and `*` wrap around."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from intercut_core.compiled.compiler import inlined
from intercut_core.compiled.simd import typed

LANES = 16
_VECTOR = ir.VectorType(ir.IntType(32), LANES)


class _IntegersType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Integers")


_INTEGERS = _IntegersType()
register_model(_IntegersType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


@typed
def load(_: Any, array: Any, place: Any) -> Any:
    """array[place : place + LANES]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4, typ=_VECTOR)

    return (_INTEGERS(array, types.intp), generate) if array.dtype == types.int32 else None


@typed
def store(_: Any, array: Any, place: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return (types.void(array, types.intp, value), generate) if array.dtype == types.int32 else None


@typed
def every(_: Any, number: Any) -> Any:
    """The same number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _VECTOR(None))

    return _INTEGERS(types.int32), generate


@typed
def if_below(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then` if a < b."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.icmp_signed("<", *arguments[:2]), *arguments[2:])

    return a(a, b, then, otherwise), generate


@inlined
def lesser(a: Any, b: Any) -> Any:
    return if_below(a, b, a, b)


@inlined
def greater(a: Any, b: Any) -> Any:
    return if_below(b, a, a, b)


def _define(operation: Callable[..., Any], build: Callable[[Any, Any, Any], Any]) -> None:
    type_callable(operation)(lambda _: lambda a, b: a if a == b == _INTEGERS else None)
    lower_builtin(operation, _IntegersType, _IntegersType)(lambda _, builder, __, pair: build(builder, *pair))


_define(operator.add, ir.IRBuilder.add)
_define(operator.sub, ir.IRBuilder.sub)
_define(operator.mul, ir.IRBuilder.mul)
_define(operator.rshift, ir.IRBuilder.ashr)
