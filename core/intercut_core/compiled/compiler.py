"""The one way in which kernels are compiled."""

import re
import zlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from intercut_core.compiled.cache import load_lightly, private_cache
from intercut_core.compiled.tuples import return_tuples_safely

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (intercut_core[\w.]*) import ([\w, ]*)", re.MULTILINE)
_Function = TypeVar("_Function", bound=Callable[..., Any])

return_tuples_safely()


@cache
def _sources(module: str) -> frozenset[bytes]:
    """The text of a module of the core, and of all that it imports from there."""
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    if not path.is_file():
        return frozenset()
    text, imported = path.read_bytes(), set[str]()
    for package, names in _IMPORT.findall(text):
        imported |= {package.decode(), *(f"{package.decode()}.{name}" for name in re.findall(r"\w+", names.decode()))}
    return frozenset([text]).union(*map(_sources, imported))


def _compiled(function: _Function, **options: Any) -> _Function:
    # Numba's cache watches only a kernel's own file, and would keep stale copies of what it calls.
    function.__qualname__ += f"_{zlib.crc32(b''.join(sorted(_sources(function.__module__))))}"
    # The glue for calls from Python is much of the compile time. A private kernel has none: only kernels may call it.
    options |= {"no_cfunc_wrapper": True, "no_cpython_wrapper": function.__name__.startswith("_")}
    compile_ = partial(numba.njit, nogil=True, error_model="numpy", **options)
    try:
        dispatcher = compile_(function, cache=True)
    except RuntimeError:  # Numba found no folder that it may write to.
        with private_cache() as usable:
            dispatcher = compile_(function, cache=usable)
    load_lightly(dispatcher)
    return cast(_Function, dispatcher)


def kernel(function: _Function) -> _Function:
    """Compile on first use, keep the result on disk, and release the GIL.

    There is no fast-math, so NaN and infinity reach the caller, who reports the overflow.
    """
    return _compiled(function)


def in_place(function: _Function) -> _Function:
    """A kernel that allocates nothing. It then counts no references, which in an inner loop cost more than the work."""
    return _compiled(function, _nrt=False)


def summing(function: _Function) -> _Function:
    """An `in_place` kernel whose sums may be taken in any order, so that their loops can use SIMD."""
    return _compiled(function, _nrt=False, fastmath={"reassoc", "contract"})


def inlined(function: _Function) -> _Function:
    """For a step inside an inner loop, where a call would cost more than the work."""
    return cast(_Function, numba.njit(inline="always", error_model="numpy")(function))


@inlined
def plain(number: int) -> int:
    """Numba would compile a kernel once more for each constant that is passed to it. This hides the constant."""
    return number + 0
