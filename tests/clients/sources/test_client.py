import asyncio
import json
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress

import numpy as np
import pytest
from scipy.sparse import csr_array

import intercut
from benchmarks.harness.loopback import free_port
from intercut.sources import endpoint
from intercut_core.cuts.request import FAMILIES
from oracles import random_case, random_rays
from services import mock_service

REQUEST = {
    "point": [0.5, 0.5, 0],
    "rays": [[1, 0, 1], [1, 1, 0]],
    "products": [[2, 0, 1]],
    "families": ["product"],
}
BATCH = {"family": "product", "violations": [0.5], "rows": [2, 0], "products": [0]}


def reply_with(**changes):
    return 200, {}, json.dumps({"status": "separated", "batches": [BATCH | changes], "skipped": []}).encode()


def contents(reply):
    rows = [
        cut.coefficients.tolist() if cut.inequality is None else [*cut.inequality[0], cut.inequality[1]]
        for cut in reply.cuts
    ]
    return [(cut.family, cut.violation, cut.product) for cut in reply.cuts], rows, reply.skipped


@pytest.mark.parametrize("kind", ["multilinear", "cut", "logdet"])
@pytest.mark.parametrize("count", [0, 9])
@pytest.mark.parametrize("layout", [np.asarray, csr_array])
def test_every_client_gives_exactly_the_local_answer(local, service, client, kind, count, layout):
    random = np.random.default_rng(count)
    request = {
        "function": random_case(random, kind, 4).function,
        "point": [*random.random(4), 500, 0.1],
        "rays": layout(random_rays(random, count, 6)),
        "products": [[5, 0, 1], [3, 0, 1, 2]],
        "families": FAMILIES,
        "strengthen": True,
    }

    async def awaited():
        async with intercut.AsyncClient(service.url) as asynchronous:
            return await asyncio.gather(*(asynchronous.cuts(**request) for _ in range(3)))

    with intercut.Client(service.url, encoding="json") as textual:
        replies = [client.cuts(**request), textual.cuts(**request), *asyncio.run(awaited())]
    assert [contents(reply) for reply in replies] == [contents(local.cuts(**request))] * 5


def test_the_services_refusal_is_the_local_error(client):
    with pytest.raises(intercut.InvalidRequest, match="overflow") as caught:
        client.cuts(**REQUEST | {"rays": [[-1e308, 0, 1e308]]})
    assert caught.value.field == "point"


def test_calls_share_one_connection():
    ports = []
    with (
        mock_service(lambda handler, _: ports.append(handler.client_address[1]) or reply_with()) as url,
        intercut.Client(url, encoding="json") as client,
    ):
        for _ in range(4):
            client.cuts(**REQUEST)
    assert ports == ports[:1] * 4


@pytest.mark.parametrize("failure", [None, (503, {"Retry-After": "0"}, b""), (502, {}, b"<html>")])
def test_retries_are_bounded(failure):
    answers = [failure, failure, reply_with(), *[failure] * 9]
    with (
        mock_service(lambda *_: answers.pop(0)) as url,
        intercut.Client(url, encoding="json", retries=2) as client,
    ):
        assert client.cuts(**REQUEST).cuts[0].coefficients.tolist() == [2, 0]
        with pytest.raises(intercut.ServiceUnavailable):
            client.cuts(**REQUEST)
    assert len(answers) == 6


@pytest.mark.parametrize(
    "answer",
    [
        (200, {}, b"<html>"),
        (200, {}, b"[]"),
        (200, {"Content-Encoding": "gzip"}, b"plain"),
        (200, {}, b'{"status": "no_cut", "batches": [], "skipped": []}'),
        reply_with(rows=[2]),
        reply_with(rows=[2, float("nan")]),
        reply_with(rows=[2, "0"]),
        reply_with(violations=[-1]),
        reply_with(products=[1]),
        reply_with(family="split"),
        reply_with(rows={"indptr": [0, 1], "indices": [2], "values": [1]}),
        reply_with(rows={"indptr": [0, 2], "indices": [1, 1], "values": [1, 1]}),
    ],
)
def test_rubbish_is_never_returned(answer):
    with (
        mock_service(lambda *_: answer) as url,
        intercut.Client(url, encoding="json") as client,
        pytest.raises(intercut.BadReply),
    ):
        client.cuts(**REQUEST)


def test_a_hung_or_absent_service_is_unavailable():
    release = threading.Event()
    with mock_service(lambda *_: release.wait(30) and None) as url, intercut.Client(url) as client:
        with pytest.raises(intercut.ServiceUnavailable):
            client.cuts(**REQUEST, timeout=0.2)
        release.set()
    with (
        intercut.Client(f"http://user:secret@127.0.0.1:{free_port()}", retries=0) as client,
        pytest.raises(intercut.ServiceUnavailable) as caught,
    ):
        client.check()
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_loopback_calls_ignore_proxy_variables(service, monkeypatch, host):
    for name in ("HTTP_PROXY", "http_proxy", "ALL_PROXY"):
        monkeypatch.setenv(name, f"http://127.0.0.1:{free_port()}")
    for name in ("NO_PROXY", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
    with intercut.Client(f"http://{host}:{service.port}") as client:
        assert client.cuts(**REQUEST).status == "separated"


def ask(kind, url, **options):
    if kind is intercut.Client:
        with kind(url, encoding="json", **options) as client:
            return client.cuts(**REQUEST)

    async def awaited():
        async with kind(url, encoding="json", **options) as client:
            return await client.cuts(**REQUEST)

    return asyncio.run(awaited())


BOTH = pytest.mark.parametrize("kind", [intercut.Client, intercut.AsyncClient])


@BOTH
def test_the_timeout_is_for_the_whole_call(kind):
    """Each header comes well within the timeout, and the reply would be good."""

    def trickle(handler, _):
        with suppress(OSError):
            handler.wfile.write(b"HTTP/1.1 200 OK\r\n")
            for _ in range(40):
                handler.wfile.write(b"X-Wait: 1\r\n")
                time.sleep(0.05)
            handler.wfile.write(b"Content-Length: %d\r\n\r\n%s" % (len(reply_with()[2]), reply_with()[2]))

    with mock_service(trickle) as url, pytest.raises(intercut.ServiceUnavailable, match=r"within 0\.3 s"):
        ask(kind, url, timeout=0.3)


def test_a_slow_upload_is_cut_off():
    received = []

    def sip(listener):
        with listener.accept()[0] as connection:
            while len(received) < 200 and (piece := connection.recv(1 << 16)):
                received.append(len(piece))
                time.sleep(0.01)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        (reader := threading.Thread(target=sip, args=(listener,))).start()
        client = intercut.Client(f"http://127.0.0.1:{listener.getsockname()[1]}", timeout=0.4)
        with client, pytest.raises(intercut.ServiceUnavailable, match="within"):
            client.cuts(**REQUEST | {"rays": np.ones((2_000_000, 3))})
        assert len(received) < 200
        reader.join()


@BOTH
def test_a_missed_deadline_is_not_tried_again(kind):
    calls = []
    answer = 503, {"Retry-After": "0"}, b'{"field": "deadline", "detail": "too slow"}'
    with mock_service(lambda *_: calls.append(1) or answer) as url, pytest.raises(intercut.ServiceUnavailable):
        ask(kind, url)
    assert calls == [1]


@BOTH
def test_a_prefix_is_kept_as_written_and_a_redirect_names_its_target(kind):
    paths = []
    answer = 308, {"Location": "https://user:secret@127.0.0.1:9/cuts?key=secret"}, b""
    with (
        mock_service(lambda handler, _: paths.append(handler.path) or answer) as url,
        pytest.raises(intercut.ServiceError, match=r"redirects to https://127\.0\.0\.1:9/cuts: "),
    ):
        ask(kind, f"{url}/a%2Fb/?k=v")
    assert paths == ["/a%2Fb/cuts?k=v"]


@BOTH
def test_only_the_proxy_that_is_used_matters(kind, monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("ALL_PROXY", "socks5://127.0.0.1:9")
    monkeypatch.setenv("NO_PROXY", ".inside.test, 192.0.2.0/24")
    assert [kind(url).url for url in ("http://a.inside.test", "https://192.0.2.7:81")] == [
        "http://a.inside.test",
        "https://192.0.2.7:81",
    ]
    monkeypatch.setattr(endpoint, "find_spec", lambda _: None)
    with pytest.raises(intercut.InvalidRequest, match=r"socksio, or add notinside\.test to NO_PROXY"):
        kind("http://notinside.test")
    paths = []
    with mock_service(lambda handler, _: paths.append(handler.path) or reply_with()) as proxy:
        monkeypatch.setenv("HTTP_PROXY", proxy)
        assert ask(kind, "http://outside.test").status == "separated"
    assert paths == ["http://outside.test/cuts"]


@pytest.mark.parametrize(
    "options",
    [
        {"url": "127.0.0.1:8000"},
        {"url": "http://a:b@127.0.0.1", "token": "c"},
        {"timeout": float("inf")},
        {"token": "a\nb"},
    ],
)
def test_bad_options_are_refused_at_once(options):
    with pytest.raises(intercut.InvalidRequest, match=next(iter(options))):
        intercut.Client(**options)


def test_a_remote_call_loads_nothing_heavy(service):
    script = f"""
import sys, intercut
intercut.Client({service.url!r}).cuts(function=intercut.Cut(2, [[0, 1]]), point=[.5, .5, 1], rays=[[1, 0, 0]])
print([name for name in ("numba", "fastapi", "pyscipopt") if name in sys.modules])
import intercut.scip
print([name for name in ("numba", "fastapi") if name in sys.modules])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["[]", "[]"]
