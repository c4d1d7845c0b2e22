"""Work ends when nobody can use it, and is refused if it would not fit. The benchmarks measure how soon."""

import asyncio
import json
import random
import signal
import socket
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from types import SimpleNamespace

import msgpack
import numpy as np
import pytest

import intercut
from benchmarks.harness.loopback import running_service, wait_until
from intercut_app.handling import BOUNDS_ROUTE, CUTS_ROUTE, answer
from intercut_app.settings import Settings
from intercut_app.waiting import result_of
from intercut_core.arrays import IndexLists
from intercut_core.bounds.request import BoundRequest
from intercut_core.bounds.search import Search
from intercut_core.bounds.semidefinite import annealing
from intercut_core.bounds.semidefinite.kernels.replicas import REPLICAS
from intercut_core.bounds.semidefinite.problem import Box, Problem
from intercut_core.budget import Budget, checkpoint
from intercut_core.cuts.engine import separate
from intercut_core.cuts.request import CutRequest
from intercut_core.functions import polynomial
from intercut_core.wire import codecs, encoding
from services import MESSAGEPACK, in_flight, slow_corner, slow_request

ENCODERS = {codecs.JSON: lambda value: json.dumps(value).encode(), codecs.MESSAGEPACK: msgpack.packb}


def document(r, depth=0):
    kind = r.randrange(3 if depth > 3 else 7)
    if kind < 3:
        return r.choice([0, -7, 2**40, r.random(), -1e300, None, True, "", 'a,[{"ü\\'])
    if kind == 3:
        return {f"k{k}": document(r, depth + 1) for k in range(r.randrange(4))}
    if kind == 4:
        return [[r.randrange(999)] * r.choice([0, 2, 2, 300]) for _ in range(r.randrange(9))]
    return [document(r, depth + 1) for _ in range(r.randrange(5))]


@pytest.mark.parametrize("media", ENCODERS)
def test_the_parsers_agree_with_the_libraries_on_sound_and_damaged_bodies(media):
    def outcome(read, body):
        try:
            return repr(read(body))
        except (ValueError, msgpack.UnpackException):
            return None

    reference = json.loads if media == codecs.JSON else msgpack.unpackb
    for seed in range(1500):
        r = random.Random(seed)
        body = ENCODERS[media](document(r))
        if seed % 3:
            at = r.randrange(len(body))
            body = (
                body[:at]
                + r.choice([b"", b",", b"]", b"[", b" ", b"e", b"\x91", b"\x01"])
                + body[at + r.randrange(2) :]
            )
        expected = outcome(reference, body)
        found = outcome(lambda data: codecs.decode(data, media, codecs.DecodeLimits(max_depth=99)), body)
        assert found == expected or (
            found is None and ("ExtType" in expected or "b'" in expected or "Timestamp" in expected)
        ), body


@pytest.mark.parametrize("media", ENCODERS)
def test_values_are_counted_at_any_depth_and_without_numbers(media):
    nested = []
    for _ in range(6):
        nested = [*[[]] * 900, nested]
    for value in (nested, [None] * 1001, [[0, 0]] * 400):
        with pytest.raises(codecs.OversizedBody, match="max_values"):
            codecs.decode(ENCODERS[media](value), media, codecs.DecodeLimits(max_values=1000))
    with pytest.raises(intercut.DeadlineExceeded):
        codecs.decode(ENCODERS[media]([[]] * 50_000), media, codecs.DecodeLimits(budget=Budget(deadline=0)))
    with pytest.raises(codecs.OversizedBody, match="max_extra_bytes"):
        codecs.decode(ENCODERS[media]([[]] * 50_000), media, codecs.DecodeLimits(budget=Budget(free_bytes=1e6)))


@pytest.mark.parametrize("media", ENCODERS)
def test_a_long_reply_is_whole_and_its_encoding_can_be_stopped(media):
    numbers, budget = np.arange(100_000) / 7, Budget()
    sent = codecs.encode({"cuts": encoding.Stream(2, iter([{"a": numbers}, {"a": numbers[:2]}]))}, media)
    found = codecs.decode(sent, media, codecs.DecodeLimits())["cuts"][0]["a"]
    assert np.array_equal(found if media == codecs.JSON else np.frombuffer(found["data"]), numbers)
    with budget, pytest.raises(intercut.DeadlineExceeded):
        codecs.encode({"cuts": encoding.Stream(9, (budget.cancel() for _ in range(9)))}, media)


@pytest.mark.parametrize("few_rows", [0, 10**6])
def test_large_polynomials_are_merged_in_blocks_to_the_same_function(monkeypatch, few_rows):
    monkeypatch.setattr(polynomial, "BLOCK", 50)
    monkeypatch.setattr(polynomial, "FEW_ROWS", few_rows)
    r, n, expected = random.Random(0), 1 << 20, {}
    terms = [r.choices([0, 1, 5, 77, 1000, 99_999, n - 2, n - 1], k=r.randrange(12)) for _ in range(3000)]
    for term in map(frozenset, terms):
        expected[term] = expected.get(term, 0) + 1
    merged = polynomial.Polynomial.merged(n, IndexLists.checked("terms", terms, n), np.ones(3000), 0)
    found = dict(zip(map(frozenset, merged.products.tolist()), merged.coefficients, strict=True))
    assert (found, len(found)) == ({term: c for term, c in expected.items() if len(term) > 1}, len(merged.products))


@pytest.mark.parametrize(
    ("route", "body"),
    [
        (BOUNDS_ROUTE, {"function": {"kind": "cut", "n": 4_000_000, "edges": [[0, 1]]}}),
        (BOUNDS_ROUTE, {"function": {"kind": "cut", "n": 90_000, "edges": [[0, 1]]}, "method": "semidefinite"}),
        (
            CUTS_ROUTE,
            {
                "products": [[2, 0, 1]] * 3000,
                "point": [0.5, 0.5, 0],
                "rays": [[1, 0, 0]] * 3000,
                "families": ["product"],
            },
        ),
    ],
)
def test_a_small_body_cannot_take_much_memory(local, route, body):
    settings, data = Settings(max_extra_bytes=64 << 20), json.dumps(body).encode()
    with pytest.raises(intercut.InvalidRequest, match="max_extra_bytes"):
        answer(data, codecs.JSON, codecs.JSON, settings, time.monotonic() + 60, route)


@pytest.mark.parametrize("families", [["submodular"], ["cover"], ["product"]])
def test_a_halted_kernel_never_gives_a_cut(local, monkeypatch, families):
    budget, run = Budget(), Budget.run
    monkeypatch.setattr(Budget, "run", lambda self, *more, **options: self.cancel() or run(self, *more, **options))
    corner = {"point": [0.5, 0.5, 9, 0], "rays": np.eye(4), "products": [[3, 0, 1]], "families": families}
    with pytest.raises(intercut.DeadlineExceeded):
        separate(CutRequest(function=intercut.Cut(2, [[0, 1]]), **corner), budget)


def test_a_timeout_in_process_halts_a_long_kernel(local):
    with pytest.raises(intercut.DeadlineExceeded):
        local.cuts(**slow_corner(), timeout=0.2)


@pytest.mark.parametrize("running", [False, True])
def test_the_answer_comes_at_the_deadline_whether_the_work_is_queued_or_stuck(running):
    task, budget = Future(), Budget(deadline=time.monotonic() + 0.06)
    if running:
        task.set_running_or_notify_cancel()
    with pytest.raises(intercut.DeadlineExceeded, match="before its answer" if running else "waited"):
        asyncio.run(result_of(task, SimpleNamespace(receive=asyncio.Event().wait), budget))
    assert (task.cancelled(), budget.halt[0]) == (not running, 1)


def test_work_ends_when_its_caller_goes_and_when_the_drain_is_over(local):
    body = slow_request()["content"]
    head = f"POST /cuts HTTP/1.1\r\nHost: x\r\nContent-Type: application/msgpack\r\nContent-Length: {len(body)}\r\n\r\n"
    with running_service(drain_seconds=1, threads=1, deadline_seconds=600) as service, ThreadPoolExecutor(1) as pool:
        with socket.create_connection(("127.0.0.1", service.port)) as connection:
            connection.sendall(head.encode() + body)
            wait_until(lambda: in_flight(service) == 1)
            threading.Event().wait(0.3)
        wait_until(lambda: in_flight(service) == 0 and '"status": 499' in service.log.read_text(), 20)

        pending = pool.submit(service.post, content=body, headers=MESSAGEPACK)
        wait_until(lambda: in_flight(service) == 1)
        service.process.send_signal(signal.SIGTERM)
        assert (pending.result().status_code, "stopping" in pending.result().json()["detail"]) == (503, True)
        assert service.process.wait(20) == 0  # It would still be computing for either request.
        assert "Traceback" not in service.log.read_text()


def test_a_reply_may_use_the_memory_that_its_bound_is_done_with(local):
    n = 10_000
    function = {"kind": "cut", "n": n, "edges": np.random.default_rng(0).integers(0, n, (2 * n, 2)).tolist()}
    body = json.dumps({"function": function, "method": "semidefinite", "split": True, "work": 0}).encode()
    settings = Settings(max_extra_bytes=148_000_000)  # The bound takes nearly all, and the states 10 MB.
    data, _ = answer(body, codecs.JSON, codecs.JSON, settings, float("inf"), BOUNDS_ROUTE)
    assert len(json.loads(data)["parts"]) == 2


@pytest.mark.parametrize("sweeps_in_time", [150, 10**9], ids=["cut short", "finished"])
def test_annealing_looks_at_the_clock_while_it_quenches_too(local, monkeypatch, sweeps_in_time):
    lengths = []
    monkeypatch.setattr(annealing, "anneal", lambda costs, signs, temperatures, *_: lengths.append(len(temperatures)))
    monkeypatch.setattr(annealing, "SLICE_WORK", 1e5)
    monkeypatch.setattr(Search, "late", property(lambda _: sum(lengths) > sweeps_in_time))
    graph = intercut.Cut(300, np.random.default_rng(0).integers(0, 300, (3000, 2)))
    search = Search(request := BoundRequest(function=graph), Budget())
    box = Box(Problem(graph.polynomial, request.constraints), request.lower, request.upper)
    annealing.Annealer(search, box, np.random.default_rng(0)).cooled(np.ones((box.size, REPLICAS), np.float32), 1e8)
    assert max(lengths) <= 20
    assert sum(lengths) > 10_000 if sweeps_in_time > 10_000 else sum(lengths) <= sweeps_in_time + 20 + annealing.QUENCH


@pytest.mark.parametrize("threads", [1, 2])
def test_a_step_that_would_not_fit_is_refused_on_any_thread(threads):
    budget = Budget(threads, deadline=time.monotonic() + 600)
    with budget, pytest.raises(intercut.DeadlineExceeded):
        budget.run(lambda first, stop: checkpoint(seconds_needed=1e6), items=4, work=1e9)
