"""Numba's cache of compiled kernels: a place for it when no usual one is writable, and a faster way to read it."""

import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numba import config

FOR_CHILDREN: dict[str, str] = {}  # The environment in which one with another temporary folder finds the same cache.


def _private_folder() -> Path | None:
    """The cache is code that is run, so the folder must be this user's alone."""
    if not hasattr(os, "getuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir(), f"intercut-kernels-{os.getuid()}")
        folder.mkdir(0o700, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return None
    private = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and stat.S_IMODE(found.st_mode) == 0o700
    return folder if private and os.access(folder, os.W_OK) else None


@contextmanager
def private_cache() -> Iterator[bool]:
    """Whether kernels that are defined in the block can be cached. Other users of Numba keep their own setting."""
    folder, usual = _private_folder(), config.CACHE_DIR
    if folder is not None:
        config.CACHE_DIR = FOR_CHILDREN["NUMBA_CACHE_DIR"] = str(folder)
    try:
        yield folder is not None
    finally:
        config.CACHE_DIR = usual


def load_lightly(dispatcher: Any) -> None:
    """Numba imports all that it could compile before it looks in its cache, which takes a fifth of a short run.

    A cached kernel needs only the memory manager. If a later Numba lacks the names used here, nothing changes.
    """
    cache = getattr(dispatcher, "_cache", None)
    read, usual = getattr(cache, "_load_overload", None), getattr(cache, "load_overload", None)
    if cache is None or read is None or usual is None:
        return

    def load(signature: Any, context: Any) -> Any:
        with suppress(Exception):
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            if (kernel := read(signature, context)) is not None:
                return kernel
        return usual(signature, context)

    cache.load_overload = load
