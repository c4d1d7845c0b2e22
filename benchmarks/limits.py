"""Holds the service to its promises of time and memory, on loopback. It needs Linux.

    python benchmarks/limits.py [PATTERN] [--deadlines 1 3 8]

Each request goes to a new service, whose data segment is capped at what the request may take. The table has the
worst over the deadlines. `late` is how long after its deadline the answer came or the service was still computing.
"""

import argparse
import resource
import sys
import threading
import time
from pathlib import Path
from typing import NamedTuple

import httpx
import psutil

from heavy_requests import CASES, Request
from intercut_app.handling import BODY_MULTIPLE
from intercut_app.settings import Settings
from loopback import Service, running_service

POLL_SECONDS = 0.05


class Measure(NamedTuple):
    answer: str
    late: float
    health: float
    memory: float


def kilobytes(service: Service, name: str) -> int:
    return int(Path(f"/proc/{service.process.pid}/status").read_text().partition(f"{name}:")[2].split()[0])


def measure(service: Service, request: Request, deadline: float, resident: int) -> Measure:
    route, body, sent, wanted = request
    headers = {"Content-Type": sent, "Accept": wanted, "X-Deadline-Seconds": str(deadline)}
    process, waits, done = psutil.Process(service.process.pid), [0.0], threading.Event()

    def poll_health() -> None:
        with httpx.Client(trust_env=False, timeout=60) as http:
            while not done.wait(POLL_SECONDS):
                waits.append(http.get(f"{service.url}/health").elapsed.total_seconds())

    (poller := threading.Thread(target=poll_health)).start()
    with httpx.Client(trust_env=False, timeout=deadline + 120) as http:
        started = time.monotonic()
        response = http.post(service.url + route, content=body, headers=headers)
    ended = time.monotonic()
    done.set()
    poller.join()
    while process.cpu_percent(POLL_SECONDS) > 50:
        ended = time.monotonic()
    problem = response.json() if response.status_code != 200 else {}
    answer = f"{response.status_code} {problem.get('field', problem.get('detail', ''))}".strip()
    return Measure(answer, ended - started - deadline, max(waits), 1024.0 * (kilobytes(service, "VmHWM") - resident))


def row(name: str, deadlines: list[float]) -> bool:
    request = CASES[name]()
    allowed = BODY_MULTIPLE * len(request[1]) + Settings().max_extra_bytes
    with running_service() as service:
        cap, resident = 1024 * kilobytes(service, "VmData") + allowed, kilobytes(service, "VmRSS")
        resource.prlimit(service.process.pid, resource.RLIMIT_DATA, (cap, cap))
        measures = [measure(service, request, deadline, resident) for deadline in deadlines]
    answers, lates, healths, memories = zip(*measures, strict=True)
    cells = f"{max(*lates, 0):.2f} | {max(healths):.2f} | {max(memories) / 1e6:.0f} | {allowed / 1e6:.0f}"
    print(f"| {name} | {len(request[1]) / 1e6:.1f} | {', '.join(dict.fromkeys(answers))} | {cells} |", flush=True)
    return max(lates) < 1 and max(memories) < allowed and not any("memory" in a or "failed" in a for a in answers)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--deadlines", type=float, nargs="+", default=[1, 3, 8])
    arguments = parser.parse_args()
    print(
        "| request | body, MB | answers | late, s | slowest /health, s | peak, MB | allowed, MB |\n"
        + "| --- " * 7
        + "|"
    )
    broken = [name for name in CASES if arguments.pattern in name and not row(name, arguments.deadlines)]
    sys.exit(f"Promises were broken by: {'; '.join(broken)}" if broken else 0)
