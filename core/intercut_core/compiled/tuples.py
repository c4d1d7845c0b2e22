"""Lets Ctrl-C through a kernel that returns a tuple.

Numba looks up the class of a named tuple, and of each array, with Python code, in which a waiting signal is handled.
If that raises, Numba 0.68 goes on with the missing object, and the process crashes. So kernels are compiled with a
conversion that stops at the first error. Any further Python code could clear it.
"""

from typing import Any

from numba.core import cgutils, event, pythonapi, types


def _to_python(kind: Any, value: Any, context: Any) -> Any:
    api, builder = context.pyapi, context.builder
    result, items = cgutils.alloca_once_value(builder, api.get_null_object()), api.tuple_new(kind.count)
    maker = api.unserialize(api.serialize_object(getattr(kind, "instance_class", tuple)))
    for k, item in enumerate(kind):
        with builder.if_then(cgutils.is_null(builder, api.err_occurred())):
            api.tuple_setitem(items, k, context.box(item, builder.extract_value(value, k)))
    with builder.if_then(cgutils.is_null(builder, api.err_occurred())):
        named = isinstance(kind, types.BaseNamedTuple)
        builder.store(api.call(maker, items) if named else api.call_function_objargs(maker, [items]), result)
    api.decref(maker)
    api.decref(items)
    return builder.load(result)


class _Replacement(event.Listener):  # type: ignore[misc]
    """It waits for a compilation, since Numba's own conversions are slow to load."""

    def on_start(self, _: Any) -> None:
        import numba.core.boxing  # noqa: F401 - it registers them

        functions = getattr(getattr(pythonapi, "_boxers", None), "functions", {})  # A later Numba may lack these.
        kinds = (types.NamedTuple, types.NamedUniTuple, types.Tuple, types.UniTuple)
        functions.update(dict.fromkeys(kinds, _to_python))

    def on_end(self, _: Any) -> None:
        pass


def return_tuples_safely() -> None:
    event.register("numba:compile", _Replacement())
