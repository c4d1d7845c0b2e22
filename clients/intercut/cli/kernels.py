"""`intercut compile`."""

import time

from intercut.cli.terminal import say_notices_and_warnings
from intercut_core.cores import usable_cores


def compile_kernels() -> None:
    """Compile the numerical kernels ahead of time.

    Otherwise each is compiled when a solve or the service first needs it. This is useful for images and CI.
    """
    from intercut_core.warmup import warm_up_on  # It loads Numba.

    say_notices_and_warnings()
    started = time.monotonic()
    warm_up_on(usable_cores())
    print(f"All kernels are ready, after {time.monotonic() - started:.0f} s.")
