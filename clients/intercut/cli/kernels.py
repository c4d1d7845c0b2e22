"""`intercut compile`."""

import time

from intercut.cli.terminal import say_notices_and_warnings
from intercut_core.cores import usable_cores


def compile_kernels() -> None:
    """Compile every kernel now, on all cores, so that no solve or service has to. For images and CI."""
    from intercut_core.warmup import warm_up_on  # It loads Numba.

    say_notices_and_warnings()
    started = time.monotonic()
    warm_up_on(usable_cores())
    print(f"All kernels are ready, after {time.monotonic() - started:.0f} s.")
