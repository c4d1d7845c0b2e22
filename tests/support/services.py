"""The command line, and stand-ins for a service that misbehaves."""

import json
import socket
import subprocess
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import numpy as np
import psutil
from prometheus_client.parser import text_string_to_metric_families

import intercut
from benchmarks.harness.loopback import COMMAND, wait_until
from intercut_core.cuts.request import CutRequest
from intercut_core.wire import codecs
from intercut_core.wire.request_document import request_document

MESSAGEPACK = {"Content-Type": codecs.MESSAGEPACK}


def slow_corner():
    """Minutes of work, in slices of seconds."""
    random = np.random.default_rng(0)
    function = intercut.LogDet(random.normal(size=(3000, 300)), 1.0)
    return {"function": function, "point": [*random.random(3000), 1e6], "rays": random.normal(size=(400, 3001))}


def slow_request():
    return {"content": codecs.encode(request_document(CutRequest(**slow_corner())), codecs.MESSAGEPACK)}


def metric(service, name, headers=None, **labels):
    families = text_string_to_metric_families(service.get("/metrics", headers=headers).text)
    return sum(
        s.value for family in families for s in family.samples if s.name == name and labels.items() <= s.labels.items()
    )


def in_flight(service):
    return metric(service, "intercut_requests_in_flight")


def endless_problem(n=200):
    """A graph that no solve proves within a test."""
    edges = np.transpose(np.triu_indices(n, 1)) + 1
    weights = np.random.default_rng(0).choice([-1, 1], len(edges))
    return f"{n} {len(edges)}\n" + "".join(f"{i} {j} {w}\n" for (i, j), w in zip(edges, weights, strict=True))


@contextmanager
def streamed_solve(service, content, headers=None, **flags):
    """Yields its lines, as objects. Leaving the block disconnects."""
    options = {"content": content, "params": flags, "headers": {"Accept": codecs.NDJSON} | (headers or {})}
    with httpx.stream("POST", f"{service.url}/solve", trust_env=False, verify=False, timeout=60, **options) as response:
        assert (response.status_code, response.headers["content-type"]) == (200, codecs.NDJSON), response.read()
        yield map(json.loads, response.iter_lines())


def first_solution(lines):
    return next(line for line in lines if line["solution"] is not None)


def processes_of(service):
    return psutil.Process(service.process.pid).children(recursive=True)


def have_ended(processes):
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return not any(map(is_alive, processes))


@contextmanager
def occupied(service):
    """With a request whose body never comes."""
    with socket.create_connection((service.url.split("/")[2].split(":")[0], service.port)) as connection:
        connection.sendall(
            b"POST /cuts HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nContent-Length: 9\r\n\r\n"
        )
        wait_until(lambda: in_flight(service) == 1)
        yield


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
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=200, **options)
