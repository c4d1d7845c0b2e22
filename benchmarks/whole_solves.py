"""What POST /solve costs, how soon a solve ends when its caller leaves, and what solves do to POST /cuts.

python benchmarks/whole_solves.py EASY_FILE HARD_FILE
"""

import statistics
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx
import psutil

from intercut_app.openapi import EXAMPLES
from intercut_core.wire.codecs import NDJSON
from loopback import Service, running_service
from replicas import replicas_behind_nginx

ROUNDS = 10
SEARCHING_SECONDS = 2.0


def seconds(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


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
        times = [seconds(lambda: client.post(f"{service.url}/cuts", json=EXAMPLES["cut"]["value"])) for _ in range(500)]
    return f"{1000 * statistics.median(times):.1f} ms, and at most {1000 * max(times):.0f} ms"


if __name__ == "__main__":
    easy, hard = (Path(name).read_bytes() for name in sys.argv[1:3])
    with running_service() as service:
        whole = statistics.median(seconds(lambda: service.solve(easy).raise_for_status()) for _ in range(ROUNDS))
        print(f"| A whole request | {whole:.1f} s, of which {service.solve(easy).json()['seconds']:.2f} s solving |")
        print(f"| /cuts alone | {cut_times(service)} |")
        with solving(service, hard), solving(service, hard):
            print(f"| /cuts beside two solves | {cut_times(service)} |")
        time.sleep(1)
        print(f"| A solve ends | {max(seconds_to_end(service, [service], hard) for _ in range(ROUNDS)):.2f} s |")
    with replicas_behind_nginx() as (proxy, replicas):
        print(f"| The same behind nginx | {max(seconds_to_end(proxy, replicas, hard) for _ in range(ROUNDS)):.2f} s |")
