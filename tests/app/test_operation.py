import json
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib.metadata import version

import msgpack
import numpy as np
import psutil
import pytest

import intercut
from benchmarks.harness.loopback import is_healthy, running_service, wait_until
from intercut_app.openapi import EXAMPLES
from services import metric, run_command

TRIANGLE = EXAMPLES["cut"]["value"]
JSON = {"Content-Type": "application/json"}


@contextmanager
def half_sent_request(service):
    """Yields a call that sends the rest, and returns the reply's first bytes."""
    body = json.dumps(TRIANGLE).encode()
    head = f"POST /cuts HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
    with socket.create_connection(("127.0.0.1", service.port), timeout=30) as connection:
        connection.sendall(head.encode() + body[:10])
        wait_until(lambda: metric(service, "intercut_requests_in_flight") == 1)
        yield lambda: connection.sendall(body[10:]) or connection.recv(100)


@pytest.fixture(scope="module")
def limited(kernels):
    limits = {
        "max_variables": 50,
        "max_terms": 30,
        "max_rays": 40,
        "max_design_columns": 20,
        "max_design_rows": 10,
    }
    with running_service(
        max_body_bytes=20_000, max_values=2000, max_in_flight=1, max_work=1e5, max_reply_values=200, **limits
    ) as service:
        yield service


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({"point": [0.5] * 51}, "max_variables"),
        ({"rays": [[1, 0, 0, 0]] * 41}, "max_rays"),
        ({"function": {"kind": "cut", "n": 3, "edges": [[0, 1]] * 31}}, "max_terms"),
        ({"function": {"kind": "logdet", "matrices": [[[1] * 21]], "epsilon": 1}}, "max_design_columns"),
        ({"function": {"kind": "logdet", "matrices": [[1] * 11], "epsilon": 1}}, "max_design_rows"),
        (
            {
                "function": {"kind": "logdet", "matrices": [[[1] * 6] * 10] * 3, "epsilon": 1},
                "point": [0, 0, 0, 1],
                "rays": [[1] * 4] * 40,
            },
            "max_work",
        ),
        ({"products": [[2, 0, 1]] * 30, "families": ["product"], "rays": [[1] * 4] * 40}, "max_reply_values"),
    ],
)
def test_dimensions_and_work_are_limited(limited, changes, limit):
    response = limited.post(TRIANGLE | changes)
    assert response.status_code == 422
    assert limit in response.json()["detail"]


def test_bodies_are_limited_whether_declared_or_chunked(limited):
    for content in (b" " * 20_001, iter([b" " * 3000] * 7)):
        response = limited.post(content=content, headers=JSON)
        assert (response.status_code, response.json()["field"]) == (413, "body")
    for many in ({"point": [0] * 2001}, {"rays": [[0] * 50] * 50}):
        for options in (
            {"body": many},
            {"content": msgpack.packb(many), "headers": {"Content-Type": "application/msgpack"}},
        ):
            response = limited.post(**options)
            assert (response.status_code, "max_values" in response.text) == (413, True)


def test_a_full_service_says_so_and_stays_healthy(limited):
    with half_sent_request(limited):
        response = limited.post(TRIANGLE)
        assert (response.status_code, response.headers["retry-after"]) == (503, "1")
        assert limited.get("/health").json() == {"status": "ok", "version": version("intercut")}
    wait_until(lambda: limited.post(TRIANGLE).status_code == 200)


def test_health_answers_while_work_runs_and_the_deadline_ends_it(service):
    random = np.random.default_rng(0)
    function = {"kind": "logdet", "matrices": random.normal(size=(600, 150)).tolist(), "epsilon": 1}
    rays = {"indptr": list(range(8001)), "indices": [j % 600 for j in range(8000)], "values": [1] * 8000}
    body = {"function": function, "point": [*random.random(600), 1e5], "rays": rays}
    with ThreadPoolExecutor(1) as pool:
        pending = pool.submit(service.post, body, headers={"X-Deadline-Seconds": "2"})
        wait_until(lambda: metric(service, "intercut_requests_in_flight") == 1)
        assert is_healthy(service.url)
        assert not pending.done()
    assert (pending.result().status_code, pending.result().json()["field"]) == (503, "deadline")
    assert metric(service, "intercut_requests_in_flight") == 0


def test_the_default_limits_allow_real_use(client):
    random, n, count = np.random.default_rng(0), 200_000, 100_000
    function = intercut.Multilinear(n, random.integers(0, n, (1_000_000, 2)), -np.ones(1_000_000))
    rays = {"indptr": np.arange(count + 1), "indices": np.arange(count), "values": np.ones(count)}
    assert (
        len(client.cuts(function=function, point=np.append(np.full(n, 0.5), 0), rays=rays).cuts[0].coefficients)
        == count
    )
    design = intercut.LogDet(random.normal(size=(1000, 30)), 1e-6)
    reply = client.cuts(
        function=design, point=[0.5] * 1000 + [1e4], rays=np.eye(1001)[::10], families=["submodular", "base"]
    )
    assert not reply.skipped


def test_token_metrics_and_log_with_two_workers(local, monkeypatch):
    secret = "correct-horse"
    allowed = {"Authorization": f"Bearer {secret}"}
    with running_service("--workers", "2", token=secret) as service:
        for headers in (
            {},
            {"Authorization": "Bearer wrong"},
            {"Authorization": b"Bearer \xff"},
            {"Authorization": f"Basic {secret}"},
        ):
            assert service.post(TRIANGLE, headers=headers).status_code == 401
        assert service.get("/metrics").status_code == 401
        with (
            intercut.Client(service.url, token="wrong") as client,
            pytest.raises(intercut.AuthenticationError),
        ):
            client.check()
        monkeypatch.setenv("INTERCUT_TOKEN", secret)
        with intercut.Client(service.url) as client:
            client.check()
        with ThreadPoolExecutor(8) as pool:
            list(
                pool.map(
                    lambda k: service.post(TRIANGLE, headers=allowed | {"X-Request-ID": f"job-{k}"}),
                    range(60),
                )
            )
        for _ in range(6):
            assert metric(service, "intercut_requests_total", allowed, route="/cuts", status="200") == 61
            assert metric(service, "intercut_cuts_total", allowed, family="submodular") == 60
        forged = service.get("/a%0Afake", headers={"X-Request-ID": 'a" b'}).headers["x-request-id"]
        log = service.log.read_text()
    lines = [json.loads(line) for line in log.splitlines() if line.startswith("{")]
    assert sorted(line["request_id"] for line in lines if "job" in line["request_id"]) == sorted(
        f"job-{k}" for k in range(60)
    )
    assert [line["path"] for line in lines if line["request_id"] == forged] == ["/a\nfake"]
    assert secret not in log


@pytest.mark.parametrize("workers", [1, 2])
def test_it_binds_to_loopback_and_drains_on_sigterm(local, workers):
    def refuses():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", service.port)) != 0

    with running_service(workers=workers) as service, half_sent_request(service) as finish:
        listening = [c.laddr.ip for c in psutil.Process(service.process.pid).net_connections() if c.status == "LISTEN"]
        assert listening == ["127.0.0.1"]
        wait_until(lambda: service.log.read_text().count("startup complete") == workers)
        service.process.send_signal(signal.SIGTERM)
        wait_until(refuses, 20)
        assert finish().startswith(b"HTTP/1.1 200")
        assert service.process.wait(30) == 0


def test_a_bad_setting_is_one_line(monkeypatch):
    monkeypatch.setenv("INTERCUT_MAX_RAYS", "many")
    finished = run_command("serve", "--port", "0")
    assert finished.returncode == 1
    assert finished.stderr.startswith("intercut: INTERCUT_MAX_RAYS:")
    assert finished.stderr.count("\n") == 1
