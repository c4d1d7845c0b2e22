"""Native code, such as SCIP, writes to file descriptors itself, past `sys.stdout` and `sys.stderr`."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

STANDARD_OUTPUT, STANDARD_ERROR = 1, 2


@contextmanager
def redirected(descriptor: int, *, to: int) -> Iterator[None]:
    """Send what is written to standard output or standard error to another descriptor."""
    (sys.stdout if descriptor == STANDARD_OUTPUT else sys.stderr).flush()
    saved = os.dup(descriptor)
    try:
        os.dup2(to, descriptor)
        yield
    finally:
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, descriptor)
        os.close(saved)
