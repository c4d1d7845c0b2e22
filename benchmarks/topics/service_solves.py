"""Whole solves through POST /solve, on loopback."""

import statistics
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx
import psutil

from benchmarks.harness.loopback import Service, running_service
from benchmarks.harness.measuring import timed
from benchmarks.harness.replicas import replicas_behind_nginx
from benchmarks.harness.tables import heading, row
from intercut_app.openapi import EXAMPLES
from intercut_core.wire.codecs import NDJSON

__all__ = ["run"]

ROUNDS = 10
SEARCHING_SECONDS = 2.0


@contextmanager
def solving(service: Service, body: bytes) -> Iterator[None]:
    url, headers = f"{service.url}/solve", {"Accept": NDJSON}
    with httpx.stream("POST", url, content=body, headers=headers, timeout=60, trust_env=False) as response:
        response.raise_for_status()
        time.sleep(SEARCHING_SECONDS)
        yield


def seconds_to_end(front: Service, replicas: list[Service], body: bytes) -> float:
    with solving(front, body):
        children = [child for own in replicas for child in psutil.Process(own.process.pid).children(recursive=True)]
        started = time.perf_counter()
    if not children or psutil.wait_procs(children, timeout=60)[1]:
        sys.exit("The solve had not started, or did not end.")
    return time.perf_counter() - started


def cut_times(service: Service) -> str:
    with httpx.Client(trust_env=False) as client:
        times = [
            timed(lambda: client.post(f"{service.url}/cuts", json=EXAMPLES["cut"]["value"]))[1] for _ in range(500)
        ]
    return f"{1000 * statistics.median(times):.1f} ms, and at most {1000 * max(times):.0f} ms"


def run(easy_file: Path, hard_file: Path) -> None:
    """What POST /solve costs, how soon a solve ends when its caller leaves, and what solves do to POST /cuts.

    HARD_FILE must take longer than a minute to solve. It needs nginx.
    """
    easy, hard = easy_file.read_bytes(), hard_file.read_bytes()
    heading("measure", "result")
    with running_service() as service:
        whole = statistics.median(timed(lambda: service.solve(easy).raise_for_status())[1] for _ in range(ROUNDS))
        row("A whole request", f"{whole:.2f} s, of which {service.solve(easy).json()['seconds']:.2f} s solving")
        row("/cuts alone", cut_times(service))
        with solving(service, hard), solving(service, hard):
            row("/cuts beside two solves", cut_times(service))
        time.sleep(1)
        row("Seconds until a solve ends", max(seconds_to_end(service, [service], hard) for _ in range(ROUNDS)))
    with replicas_behind_nginx() as (proxy, replicas):
        row("The same behind nginx", max(seconds_to_end(proxy, replicas, hard) for _ in range(ROUNDS)))
