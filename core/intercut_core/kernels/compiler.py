"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use, keep the result on disk, and release the GIL.

    There is no fast-math, so NaN and infinity reach the caller, who reports the overflow.
    The cache watches only a kernel's own file: after editing a function that other files
    call, delete `__pycache__` here.
    """
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inlined(function: _Function) -> _Function:
    """For a step inside an inner loop, where a call would cost more than the work."""
    return cast(_Function, numba.njit(inline="always", error_model="numpy")(function))
