"""Real commands and services on loopback, for the benchmarks and the tests."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import httpx

from intercut import Cut

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "intercut"]


def graph_file(path: Path, graph: Cut) -> Path:
    """As the command line and other max cut solvers read one. The weights must be integers."""
    lines = (f"{i + 1} {j + 1} {weight:.0f}\n" for (i, j), weight in zip(graph.edges, graph.weights, strict=True))
    path.write_text(f"{graph.n} {len(graph.edges)}\n" + "".join(lines))
    return path


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def wait_until(condition: Callable[[], Any], seconds: float = 120) -> Any:
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError("the condition never came true")
        time.sleep(0.05)
    return result


def call(method: str, url: str, **options: Any) -> httpx.Response:
    return httpx.request(method, url, trust_env=False, verify=False, timeout=60, **options)


def is_healthy(url: str) -> bool:
    try:
        return call("GET", f"{url}/health").status_code == 200
    except httpx.TransportError:
        return False


@dataclass
class Service:
    url: str
    port: int
    process: subprocess.Popen[bytes]
    log: Path

    def post(self, body: Any = None, **options: Any) -> httpx.Response:
        return call("POST", f"{self.url}/cuts", json=body, **options)

    def solve(self, content: Any, headers: dict[str, str] | None = None, **flags: Any) -> httpx.Response:
        return call("POST", f"{self.url}/solve", content=content, headers=headers, params=flags)

    def get(self, path: str, **options: Any) -> httpx.Response:
        return call("GET", self.url + path, **options)


@contextmanager
def running(command: list[str], host: str, port: int, environment: dict[str, str]) -> Iterator[Service]:
    """Any command that comes to answer GET /health at this address."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Path(folder, "log").open("w") as log,
        subprocess.Popen(command, env=os.environ | environment, stdout=log, stderr=log) as process,
    ):
        service = Service(f"http://{host}:{port}", port, process, Path(log.name))
        try:
            wait_until(lambda: process.poll() is not None or is_healthy(service.url))
            if process.poll() is not None:
                raise RuntimeError(service.log.read_text())
            yield service
        finally:
            process.terminate()


@contextmanager
def running_service(*flags: str, **settings: Any) -> Iterator[Service]:
    """`intercut serve`, with the settings in its environment."""
    port = settings.pop("port", None) or free_port()
    environment = {f"INTERCUT_{name.upper()}": str(value) for name, value in settings.items()}
    command = [*COMMAND, "serve", "--port", str(port), *flags]
    with running(command, settings.get("host", "127.0.0.1"), port, environment) as service:
        yield service
