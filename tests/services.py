"""Real services and misbehaving stand-ins, all on loopback."""

import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "intercut"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return result


def call(method, url, **options):
    return httpx.request(method, url, trust_env=False, verify=False, timeout=60, **options)


def is_healthy(url):
    try:
        return call("GET", f"{url}/health").status_code == 200
    except httpx.TransportError:
        return False


@dataclass
class Service:
    url: str
    port: int
    process: subprocess.Popen
    log: Path

    def post(self, body=None, **options):
        return call("POST", f"{self.url}/cuts", json=body, **options)

    def get(self, path, **options):
        return call("GET", self.url + path, **options)


@contextmanager
def running_service(*flags, **settings):
    port = free_port()
    environment = os.environ | {f"INTERCUT_{name.upper()}": str(value) for name, value in settings.items()}
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        command = [*COMMAND, "serve", "--port", str(port), *flags]
        with subprocess.Popen(command, env=environment, stdout=log, stderr=log) as process:
            service = Service(f"http://127.0.0.1:{port}", port, process, Path(log.name))
            try:
                wait_until(lambda: process.poll() is not None or is_healthy(service.url))
                assert process.poll() is None, service.log.read_text()
                yield service
            finally:
                process.terminate()


@contextmanager
def mock_service(answer):
    """`answer(handler, body)` gives (status, headers, content), or None to drop the connection."""

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def do_POST(self):
            reply = answer(self, self.rfile.read(int(self.headers["Content-Length"])))
            if reply is None:
                self.close_connection = True
                return
            status, headers, content = reply
            self.send_response(status)
            for name, value in {**headers, "Content-Length": len(content)}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(content)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def run_command(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=200, **options
    )
