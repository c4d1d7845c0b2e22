"""Holds the service to its promises of time and memory, on loopback."""

import resource
import threading
import time
from typing import NamedTuple

import httpx
import psutil

from benchmarks.cases.heavy_requests import CASES, Request
from benchmarks.harness.loopback import Service, running_service
from benchmarks.harness.measuring import memory_bytes
from benchmarks.harness.tables import heading, row
from intercut_app.handling import BODY_MULTIPLE
from intercut_app.settings import Settings

__all__ = ["requests"]

POLL_SECONDS = 0.05


class Measure(NamedTuple):
    answer: str
    late: float
    health: float
    memory: float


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
    return Measure(answer, ended - started - deadline, max(waits), memory_bytes("VmHWM", process.pid) - resident)


def keeps_its_promises(name: str, deadlines: list[float]) -> bool:
    request = CASES[name]()
    allowed = BODY_MULTIPLE * len(request[1]) + Settings().max_extra_bytes
    with running_service() as service:
        cap, resident = memory_bytes("VmData", pid := service.process.pid) + allowed, memory_bytes("VmRSS", pid)
        resource.prlimit(pid, resource.RLIMIT_DATA, (cap, cap))
        measures = [measure(service, request, deadline, resident) for deadline in deadlines]
    answers, lates, healths, memories = zip(*measures, strict=True)
    worst = max(*lates, 0.0), max(healths), max(memories) / 1e6
    row(name, len(request[1]) / 1e6, ", ".join(dict.fromkeys(answers)), *worst, allowed / 1e6)
    return max(lates) < 1 and max(memories) < allowed and not any("memory" in a or "failed" in a for a in answers)


def requests(match: str = "", deadlines: str = "1,3,8") -> None:
    """Requests that are within every limit and built to be hard: how late they end, and their memory.

    Each goes to a new service, whose data segment is capped at what the request may take. The table has the worst
    over the deadlines. "Late" is how long after its deadline the answer came, or the service was still computing.
    """
    heading("request", "body, MB", "answers", "late, s", "slowest /health, s", "peak, MB", "allowed, MB")
    seconds = list(map(float, deadlines.split(",")))
    if broken := [name for name in CASES if match in name and not keeps_its_promises(name, seconds)]:
        raise SystemExit(f"Promises were broken by: {'; '.join(broken)}")
