"""Prometheus metrics. With several workers each writes to a shared folder, and any of them reports the sum."""

import os
from pathlib import Path

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest, multiprocess

from intercut_core.bounds.reply import BoundReply
from intercut_core.cuts.reply import CutReply

FOLDER_VARIABLE = "PROMETHEUS_MULTIPROC_DIR"
_BUCKETS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 60, 180, 600)


class Metrics:
    def __init__(self) -> None:
        own = self._registry = CollectorRegistry()
        self.requests = Counter("intercut_requests", "Requests answered.", ["route", "status"], registry=own)
        self.seconds = Histogram(
            "intercut_request_seconds", "Time to answer.", ["route"], buckets=_BUCKETS, registry=own
        )
        self.cuts = Counter("intercut_cuts", "Cuts returned.", ["family"], registry=own)
        self.bounds = Counter("intercut_bounds", "Bounds returned.", ["method", "status"], registry=own)
        self.in_flight = Gauge(
            "intercut_requests_in_flight",
            "Requests for cuts, bounds or solves under way.",
            multiprocess_mode="livesum",
            registry=own,
        )
        self.solves = Counter("intercut_solves", "Results of solves returned.", ["status"], registry=own)
        self.solves_in_flight = Gauge(
            "intercut_solves_in_flight", "Solves under way.", multiprocess_mode="livesum", registry=own
        )

    def count(self, reply: CutReply | BoundReply) -> None:
        if isinstance(reply, BoundReply):
            self.bounds.labels(reply.method or "none", reply.status).inc()
        else:
            for batch in reply.batches:
                self.cuts.labels(batch.family).inc(len(batch))

    def exposition(self) -> bytes:
        folder = os.environ.get(FOLDER_VARIABLE)
        if not folder:
            return generate_latest(self._registry)
        _forget_dead_workers(Path(folder))
        registry = CollectorRegistry()
        multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        return generate_latest(registry)


def _forget_dead_workers(folder: Path) -> None:
    """A worker that was killed in mid-request would count as in flight for ever."""
    if os.name != "posix":  # Elsewhere, signal 0 is not a harmless probe.
        return
    for file in folder.glob("gauge_livesum_*.db"):
        try:
            os.kill(int(file.stem.rpartition("_")[2]), 0)
        except ProcessLookupError:
            file.unlink(missing_ok=True)
