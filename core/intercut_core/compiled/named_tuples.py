"""Lets Ctrl-C through a kernel that returns a named tuple.

Numba looks the tuple's class up with Python code, in which a waiting signal is handled. If that raises, Numba 0.68
calls the missing class, and the process crashes. So kernels are compiled with a conversion that checks first.
"""

from typing import Any

from numba.core import cgutils, event, pythonapi, types


def _to_python(kind: Any, value: Any, context: Any) -> Any:
    from numba.core.boxing import box_tuple

    api, builder = context.pyapi, context.builder
    result = cgutils.alloca_once_value(builder, api.get_null_object())
    maker = api.unserialize(api.serialize_object(kind.instance_class))
    items = box_tuple(kind, value, context)
    with builder.if_then(cgutils.is_null(builder, api.err_occurred())):
        builder.store(api.call(maker, items), result)
    api.decref(maker)
    api.decref(items)
    return builder.load(result)


class _Replacement(event.Listener):  # type: ignore[misc]
    """It waits for a compilation, since Numba's own conversions are slow to load."""

    def on_start(self, _: Any) -> None:
        import numba.core.boxing  # noqa: F401 - it registers them

        functions = getattr(getattr(pythonapi, "_boxers", None), "functions", {})  # A later Numba may lack these.
        functions.update(dict.fromkeys((types.NamedTuple, types.NamedUniTuple), _to_python))

    def on_end(self, _: Any) -> None:
        pass


def return_named_tuples_safely() -> None:
    event.register("numba:compile", _Replacement())
