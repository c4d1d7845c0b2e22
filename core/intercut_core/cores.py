"""How many cores this process may really use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def usable_cores(root: Path = Path("/")) -> int:
    """Its affinity, or its container's quota if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, math.ceil(min([cores, *_quotas(root)])))


def _quotas(root: Path) -> Iterator[float]:
    """Of the process's control group and those above it, in either version of Linux's interface."""
    try:
        groups = [line.split(":", 2) for line in (root / "proc/self/cgroup").read_text().splitlines()]
    except (OSError, ValueError):
        return
    for _, controllers, path in groups:
        if not controllers or "cpu" in controllers.split(","):
            names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            own, top = PurePosixPath(path.lstrip("/")), root / "sys/fs/cgroup" / ("cpu" if controllers else "")
            for group in (own, *own.parents):
                with suppress(OSError, ValueError):  # No quota is written as "max" or -1.
                    quota, period = map(int, " ".join((top / group / name).read_text() for name in names).split())
                    if quota > 0:
                        yield quota / period
