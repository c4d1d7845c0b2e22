"""A place for compiled kernels when neither the installation nor the home folder is writable."""

import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from numba import config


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
    config.CACHE_DIR = usual if folder is None else str(folder)
    try:
        yield folder is not None
    finally:
        config.CACHE_DIR = usual
