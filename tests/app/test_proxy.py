import os
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

import intercut
from benchmarks.harness.loopback import wait_until
from benchmarks.harness.replicas import NGINX, replicas_behind_nginx
from intercut_app.openapi import EXAMPLES
from services import MESSAGEPACK, endless_problem, first_solution, metric, occupied, slow_request, streamed_solve

pytestmark = pytest.mark.skipif(NGINX is None and "CI" not in os.environ, reason="nginx is not installed")
TRIANGLE = EXAMPLES["cut"]["value"]


def test_the_shipped_proxy_spreads_requests_and_survives_a_replica(local):
    with replicas_behind_nginx(max_in_flight=1) as (proxy, replicas):
        expected = replicas[0].post(TRIANGLE).json()
        assert [proxy.post(TRIANGLE).json() for _ in range(40)] == [expected] * 40
        assert all(replica.log.read_text().count('"/cuts"') > 1 for replica in replicas)

        with intercut.Client(proxy.url, retries=0) as client:  # Larger than nginx allows by default.
            reply = client.cuts(function=intercut.Cut(2, [[0, 1]]), point=[0.5, 0.5, 1], rays=[[1, 0, 0]] * 300_000)
        assert reply.cuts[0].coefficients.tolist() == [1] * 300_000
        with socket.create_connection(("127.0.0.1", proxy.port)) as connection:
            connection.sendall(b"POST /cuts HTTP/1.1\r\nHost: x\r\nContent-Length: 999999999\r\n\r\n")
            refusal = connection.recv(1000)
        assert (refusal[9:12], b"application/problem+json" in refusal) == (b"413", True)

        missed = proxy.post(**slow_request(), headers=MESSAGEPACK | {"X-Deadline-Seconds": "1", "X-Request-ID": "once"})
        assert (missed.status_code, missed.json()["field"]) == (503, "deadline")
        assert sum(replica.log.read_text().count('"once"') for replica in replicas) == 1
        with occupied(replicas[0]):
            assert [proxy.post(TRIANGLE).json() for _ in range(10)] == [expected] * 10
            with occupied(replicas[1]):
                full = proxy.post(TRIANGLE)
                assert (full.status_code, full.json()["status"], full.headers["retry-after"]) == (503, 503, "1")
        wait_until(lambda: replicas[1].post(TRIANGLE).status_code == 200)

        replicas[0].process.kill()
        assert [proxy.post(TRIANGLE).json() for _ in range(20)] == [expected] * 20
        replicas[1].process.kill()
        replicas[1].process.wait()
        response = proxy.post(TRIANGLE)
        assert (response.json()["status"], response.status_code, response.headers["retry-after"]) == (
            503,
            503,
            "1",
        )


def test_the_shipped_proxy_streams_solves_and_starts_none_twice(local):
    def running():
        return [metric(replica, "intercut_solves_in_flight") for replica in replicas]

    endless, large = endless_problem(), "3 2\n1 2 1\n2 3 1\n" + "# No buffer holds this.\n" * 250_000
    with replicas_behind_nginx(max_solves=1) as (proxy, replicas):
        with streamed_solve(proxy, endless) as lines:
            assert first_solution(lines)["status"] == "running"
            busy = replicas[running().index(1)]
            while not metric(busy, "intercut_requests_total", route="/solve", status="429"):  # Until it is tried first.
                assert proxy.solve(large).json()["primal_bound"] == 2
            with streamed_solve(proxy, endless):
                full = proxy.solve(endless)
                assert (full.status_code, full.json()["status"], full.headers["retry-after"]) == (503, 503, "1")
        wait_until(lambda: running() == [0, 0])

        with ThreadPoolExecutor(1) as pool:
            lost = pool.submit(proxy.solve, endless, {"X-Request-ID": "once"})
            wait_until(lambda: 1 in running())
            dead = replicas.pop(running().index(1))
            dead.process.kill()
            assert (lost.result().status_code, "retry-after" in lost.result().headers) == (502, False)
        assert (running(), '"once"' in replicas[0].log.read_text()) == ([0], False)
        assert {proxy.solve(endless, seed=-1).status_code for _ in range(20)} == {422}
        replicas[0].process.kill()
        replicas[0].process.wait()
        nobody = proxy.solve(endless)
        assert (nobody.status_code, nobody.json()["status"], nobody.headers["retry-after"]) == (503, 503, "1")
