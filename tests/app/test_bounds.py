"""POST /bounds, through real uvicorn."""

import asyncio
import subprocess
import sys
import time
from contextlib import nullcontext

import msgpack
import numpy as np
import pytest

import intercut
from benchmarks.harness.loopback import call
from bound_cases import best_value, check, random_request, with_polynomial_rows
from intercut_app.api_text import BOUND_EXAMPLES
from intercut_app.reply_schema import BoundsReply
from intercut_core.budget import Budget
from services import mock_service

TRIANGLE = BOUND_EXAMPLES["cut"]["value"]


def post(service, body, **options):
    return call("POST", f"{service.url}/bounds", json=body, **options)


def plain(reply):
    fields = vars(reply) | {"parts": [(p.lower.tolist(), p.upper.tolist(), p.bound, p.state) for p in reply.parts]}
    return {name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in fields.items()}


@pytest.mark.parametrize("seed", range(6))
def test_every_client_gives_exactly_the_local_answer(local, service, client, seed):
    request = random_request(seed, sizes=(60, 70)) | {
        "work": 5e6,
        "split": True,
        "seed": seed,
        "method": "semidefinite",
    }
    request["state"] = local.bound(**request).state

    async def ask():
        async with intercut.AsyncClient(service.url, encoding="json") as remote:
            return await remote.bound(**request)

    assert plain(local.bound(**request)) == plain(client.bound(**request)) == plain(asyncio.run(ask()))


def test_the_examples_fit_the_schema_and_are_counted(service):
    replies = [
        BoundsReply.model_validate(post(service, example["value"]).json()) for example in BOUND_EXAMPLES.values()
    ]
    assert [(reply.status, reply.bound) for reply in replies[:2]] == [("optimal", 2), ("optimal", 3)]
    assert replies[1].solution == [0, 1, 1, 0]
    metrics = service.get("/metrics").text
    assert 'intercut_requests_total{route="/bounds",status="200"}' in metrics
    assert 'status="optimal"}' in metrics


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"function": None}, "function"),
        ({"point": [1]}, "point"),
        ({"state": "not base64!"}, "state"),
        ({"state": [1]}, "state"),
        ({"work": 1e13}, "work"),
        ({"upper": [1, 1, 2]}, "upper"),
        ({"constraints": {"matrix": [[1, 1, 1]], "lower": ["a"]}}, "constraints.lower"),
        ({"constraints": {"matrix": [[1, 1, 1]], "side": []}}, "constraints.side"),
    ],
)
def test_a_bad_request_names_its_field(service, changes, field):
    response = post(service, TRIANGLE | changes)
    assert (response.status_code, response.json()["field"]) == (422, field)


def test_a_deadline_ends_the_work_with_a_valid_bound(service):
    edges = np.column_stack(np.triu_indices(200, 1))
    weights = np.random.default_rng(0).integers(-1, 2, len(edges))
    body = {"function": {"kind": "cut", "n": 200, "edges": edges.tolist(), "weights": weights.tolist()}, "work": 1e12}
    reply = post(service, body, headers={"X-Deadline-Seconds": "1"}).json()
    assert (reply["status"], reply["bound"] > reply["value"] > 0, reply["work"] < 1e11) == ("bounded", True, True)


@pytest.mark.parametrize(
    "changes",
    [
        {"bound": float("nan")},
        {"bound": None},
        {"status": "great"},
        {"solution": [0, 2, 0]},
        {"branch": 3},
        {"value": None},
    ],
)
def test_rubbish_is_never_returned(service, changes):
    content = msgpack.packb(post(service, TRIANGLE).json() | changes)
    with (
        mock_service(lambda *_: (200, {}, content)) as url,
        intercut.Client(url) as client,
        pytest.raises(intercut.BadReply),
    ):
        client.bound(function=intercut.Cut(3, TRIANGLE["function"]["edges"]))


def test_a_warm_process_compiles_nothing_more(local):
    script = """
import sys, intercut, numba
sys.path.insert(0, sys.argv[1])
from bound_cases import random_request
local = intercut.Local()
local.check()
modules = [module for name, module in sys.modules.items() if name.startswith("intercut_core.")]
kernels = {k for module in modules for k in vars(module).values() if isinstance(k, numba.core.dispatcher.Dispatcher)}
before = {k: len(k.signatures) for k in kernels}
for seed in range(12):
    request = random_request(seed, degree=2 + seed % 3, sizes=(20, 60))
    local.bound(**request, work=3e7, state=local.bound(**request, work=1e6).state)
local.bound(**random_request(0, sizes=(1100, 1101)), work=1e7)
print([k.__name__ for k in kernels if len(k.signatures) != before[k]])
"""
    folder = sys.modules["bound_cases"].__file__.rpartition("bound_cases")[0]
    assert subprocess.check_output([sys.executable, "-c", script, folder], text=True) == "[]\n"


def test_a_forked_process_does_not_take_its_parents_replies(service):
    script = """
import os, sys, intercut
client = intercut.Client(sys.argv[1])
client.check()
children = [os.fork() for _ in range(2)]
weight = float(os.getpid())
right = all(client.bound(function=intercut.Cut(2, [[0, 1]], [weight + k])).bound == weight + k for k in range(60))
print(right and all(os.waitpid(child, 0)[1] == 0 for child in children[-1:] if child), flush=True)
os._exit(0)
"""
    assert subprocess.check_output([sys.executable, "-c", script, service.url], text=True).count("True") == 4


@pytest.mark.parametrize("replayed", [False, True])
def test_a_reply_is_tied_to_its_request_unless_a_gateway_renames_it(service, replayed):
    replies = []

    def answer(handler, body):
        headers = {name: handler.headers[name] for name in ("Content-Type", "X-Request-ID")}
        replies.append(call("POST", service.url + handler.path, content=body, headers=headers))
        reply = replies[0 if replayed else -1]
        return 200, {"X-Request-ID": reply.headers["x-request-id"] if replayed else "f3a9"}, reply.content

    with mock_service(answer) as url, intercut.Client(url) as client:
        assert client.bound(function=intercut.Cut(2, [[0, 1]], [1])).bound == 1
        with pytest.raises(intercut.BadReply, match="another request") if replayed else nullcontext():
            assert client.bound(function=intercut.Cut(2, [[0, 1]], [5])).bound == 5


@pytest.mark.parametrize("method", ["auto", "semidefinite", "elimination"])
def test_a_step_that_would_miss_the_deadline_leaves_a_valid_bound(local, monkeypatch, method):
    request = random_request(3)
    best, checks = best_value(**request), 0

    def check_deadline(budget, _=0.0):
        nonlocal checks
        if budget.deadline < time.monotonic() + 900:  # Only the methods have one that is shorter than the caller's.
            checks += 1
            if checks > allowed:
                raise intercut.DeadlineExceeded("late")

    monkeypatch.setattr(Budget, "check_deadline", check_deadline)
    statuses = set()
    for allowed in (0, 1, 2, 4, 8, 16, 32, 10**9):  # noqa: B007 - the check above reads it
        checks, reply = 0, local.bound(**request, method=method, work=1e8, split=True, timeout=1000)
        check(reply, request, best)
        boxes = [best_value(**request | {"lower": part.lower, "upper": part.upper}) for part in reply.parts]
        assert max(value for value in [reply.value, *boxes] if value is not None) == pytest.approx(best)
        statuses.add(reply.status)
    assert statuses == {"bounded", "optimal"}


@pytest.mark.parametrize("coefficient", [1e-310, 1e-12, 0.5, -3, 1e100])
@pytest.mark.parametrize("side", [1.7e308, -1.7e308, 1e200, -1e25])
def test_a_side_that_nothing_can_reach_is_infeasible_or_says_nothing(client, coefficient, side):
    design, cubic = intercut.LogDet([[1, 0], [0, 1], [1, 1]], 1e-3), intercut.Multilinear(20, [[0, 1, 2]], [1])
    for function in (design, cubic, intercut.Cut(20, [[j, j + 1] for j in range(19)])):
        for name in ("lower", "upper"):
            reply = client.bound(function=function, constraints={"matrix": [[coefficient] * function.n], name: [side]})
            if abs(side) > 100 * abs(coefficient):
                assert (reply.status == "infeasible") == ((side > 0) == (name == "lower"))


@pytest.mark.parametrize("seed", range(4))
def test_polynomial_constraints_cross_the_wire(local, service, client, seed):
    request = with_polynomial_rows(seed) | {"work": 5e6, "split": True}
    with intercut.Client(service.url, encoding="json") as in_json:
        assert plain(local.bound(**request)) == plain(client.bound(**request)) == plain(in_json.bound(**request))


PAIR = {"kind": "multilinear", "n": 3, "terms": [[0, 1]], "coefficients": [1]}


@pytest.mark.parametrize(
    ("rows", "field"),
    [
        ({"function": PAIR}, ""),
        ([{"function": PAIR}] * 1001, ""),
        ([{"upper": 1}], ".0.function"),
        ([{"function": PAIR, "upper": "1"}], ".0.upper"),
        ([{"function": PAIR, "most": 1}], ".0.most"),
        ([{"function": PAIR | {"kind": "cube"}}], ".0.function.kind"),
        ([{"function": PAIR | {"n": 4}}], ".0.function"),
        ([{"function": PAIR | {"n": 10**12}}], ".0.function.n"),
        ([{"function": PAIR}, {"function": PAIR | {"terms": [[0, 3]]}}], ".1.function.terms"),
        ([{"function": PAIR | {"coefficients": [1e200]}}], ".0.function"),
        ([{"function": {"kind": "logdet", "matrices": [[1], [2], [3]], "epsilon": 1}}], ".0.function"),
    ],
)
def test_a_bad_polynomial_constraint_is_named(service, rows, field):
    response = post(service, TRIANGLE | {"polynomial_constraints": rows})
    assert (response.status_code, response.json()["field"]) == (422, f"polynomial_constraints{field}")
