"""POST /solve and its clients, against a real service."""

import asyncio
import csv
import gzip
import inspect
import json
import signal
import socket
import time
from dataclasses import fields
from typing import get_args

import httpx
import psutil
import pyscipopt
import pytest

import intercut
from benchmarks.harness.loopback import ROOT, running_service, wait_until
from intercut.cli.solve import solve as command
from intercut.readers.formats import FORMATS, MODEL_FORMATS, format_in, format_of
from intercut.results import report
from intercut.results.outcome import Outcome
from intercut_app import solve_process, solve_query
from intercut_app.api_text import SOLVE_EXAMPLE
from intercut_app.reply_schema import SolveResult
from intercut_app.settings import Settings
from intercut_app.solve_process import SolveProcess
from services import (
    endless_problem,
    first_solution,
    have_ended,
    metric,
    mock_service,
    processes_of,
    run_command,
    streamed_solve,
)

FILES, EXAMPLES = ROOT / "tests/data/files", ROOT / "examples/data"
ENDLESS = endless_problem()


def cut_of(solution):
    edges = (line.split() for line in ENDLESS.splitlines()[1:])
    return sum(int(weight) for i, j, weight in edges if solution[f"x{i}"] != solution[f"x{j}"])


def test_the_result_is_what_the_command_line_prints(service):
    response = service.solve(gzip.compress((EXAMPLES / "team.lp").read_bytes()), best=3)
    printed = json.loads(run_command("solve", EXAMPLES / "team.lp", "--best", "3", "--json").stdout)
    result, same = response.json(), ("status", "primal_bound", "dual_bound", "description")
    SolveResult.model_validate(result)
    assert (result.keys(), result["status"]) == (printed.keys(), "optimal")
    assert [result[name] for name in same] == [printed[name] for name in same]
    assert [value for value, _ in result["solutions"]] == [value for value, _ in printed["solutions"]]
    assert metric(service, "intercut_solves_total", status="optimal") >= 1


def test_the_schemas_follow_the_command_line():
    local_only = {"file", "url", "token", "local", "service", "dask", "as_json", "checkpoint_seconds"}
    flags = inspect.signature(command).parameters.keys() - local_only - solve_query._NOT_OFFERED.keys()
    assert solve_query.SolveQuery.model_fields.keys() == flags | {"extension"}
    assert set(get_args(solve_query.Format)) == set(FORMATS)
    assert SolveResult.model_fields.keys() == {own.name for own in fields(Outcome)} - {"history"}


def test_a_files_content_shows_its_format(tmp_path):
    (model := pyscipopt.Model()).hideOutput()
    model.addCons(model.addVar("x1", "B", obj=1) + model.addVar("x2", "B") >= 1)
    for kind in ("lp", "mps", "opb", "cip", "nl"):
        model.writeProblem(str(tmp_path / f"scip.{kind}"), verbose=False)
    texts = {"short.lp": "\\ a\nmax\n min:\n x\nend", "one_line.lp": "MIN obj: x\nEND", "rows.opb": "+1 x1 >= 1 ;"}
    texts |= {"names.txt": "max bob 3\nbob st 1", "own.qplib": "name\nQBN # type\n! a\nminimize\n2"}
    for name, text in texts.items():
        (tmp_path / name).write_text(text, encoding="utf-16")
    for path in (*FILES.iterdir(), *EXAMPLES.iterdir(), *tmp_path.iterdir()):
        known = "lp" if format_of(path) == "pip" else format_of(path)
        assert format_in(path, is_design=known == "csv") == (known if known in (*MODEL_FORMATS, "csv") else None), path


@pytest.mark.parametrize(
    ("name", "flags"),
    [("small.nl", {}), ("offset.qs", {"extension": "qs"}), ("test_no_column.csv", {"choose": 4})],
)
def test_other_kinds_of_file(service, name, flags):
    known = {row["file"]: row["right"] for row in csv.DictReader((FILES / "expected.csv").read_text().splitlines())}
    result = service.solve((FILES / name).read_bytes(), **flags).json()
    assert (result["status"], result["primal_bound"]) == ("optimal", pytest.approx(float(known.get(name, -1)), 1e-5))


@pytest.mark.parametrize(
    ("query", "field", "rule"),
    [
        ("formula=dose", "formula", "is run as code"),
        ("prior=prior.csv", "prior", "names a file"),
        ("checkpoint=a", "checkpoint", "names a file"),
        ("start=a", "start", "names a file"),
        ("url=a", "url", "is not a parameter"),
        ("extension=../lp", "extension", "pattern"),
        ("time-limit=nan", "time_limit", "finite"),
        ("gap=0&gap=1", "gap", "more than once"),
        ("format=xlsx", "format", "'lp'"),
        ("explain&off-diagonal=once", "off_diagonal", "does not apply to lp files"),
    ],
)
def test_a_bad_parameter_is_named(service, query, field, rule):
    response = httpx.post(f"{service.url}/solve?{query}", content=SOLVE_EXAMPLE, trust_env=False, timeout=60)
    assert (response.status_code, response.json()["field"]) == (422, field)
    assert rule in response.json()["rule"]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (SOLVE_EXAMPLE.replace("<= 2", "<= <= 2"), 4, "read as LP"),
        ((FILES / "small.nl").read_text().replace("\no2", "\no99"), 13, "opcode"),
        ("2 2\n1 1 3\n1 2 1\n", 2, "say format=qubo, or format=maxcut"),
    ],
    ids=["lp", "nl", "qubo"],
)
def test_a_bad_file_gets_its_line_and_no_path(service, text, line, cause):
    response = service.solve(text, {"Accept": "application/x-ndjson"})
    assert (response.status_code, response.json()["line"]) == (422, line)
    assert (cause in response.json()["detail"], "/" in response.text) == (True, False), response.text


def test_the_client_sends_the_extension(client):
    with pytest.raises(
        intercut.FileFormatError, match="QUBO that does not state its convention: say off_diagonal=once"
    ):
        client.solve(FILES / "no_diagonal.bq")  # Its content alone would pass for a graph.


def test_headers_that_do_not_fit(service):
    assert service.solve("", {"Accept": "application/msgpack"}).status_code == 406
    assert service.solve("", {"Content-Type": "multipart/form-data; boundary=a"}).status_code == 415


def test_a_stream_has_each_better_solution_and_then_the_result(service):
    with streamed_solve(service, ENDLESS, time_limit=1.5) as stream:
        *lines, result = stream
    assert ({line["status"] for line in lines}, result["status"]) == ({"running"}, "timelimit")
    found = [(line["primal_bound"], cut_of(line["solution"])) for line in lines if line["solution"]]
    assert found == [(value, value) for value in sorted({line["primal_bound"] for line in lines} - {None})] != []
    assert found[-1][0] <= result["primal_bound"] == cut_of(result["solution"]) < result["dual_bound"]
    SolveResult.model_validate(lines[0])


def test_limits_a_token_and_each_way_that_a_solve_can_end_early(kernels, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    token = {"Authorization": "Bearer secret"}
    with running_service(token="secret", max_solves=1, drain_seconds=1, deadline_seconds=30) as service:
        assert service.solve(SOLVE_EXAMPLE).status_code == 401
        with streamed_solve(service, ENDLESS, token | {"X-Request-ID": "left"}, bounds="none") as lines:
            wait_until(lambda: len(processes_of(service)) == 2)  # SCIP's too.
            children, full = processes_of(service), service.solve(SOLVE_EXAMPLE, token)
            assert (full.status_code, full.headers["retry-after"], "max_solves" in full.text) == (503, "1", True)
            assert "INTERCUT_TOKEN" not in children[0].environ()
            with intercut.Client(service.url, token="secret") as client:
                client.check()
        wait_until(lambda: have_ended(children) and '"left"' in service.log.read_text())
        assert '"left", "method": "POST", "path": "/solve", "status": 499' in service.log.read_text()

        with socket.create_connection(("127.0.0.1", service.port)) as plain:
            head = f"POST /solve HTTP/1.1\r\nAuthorization: Bearer secret\r\nContent-Length: {len(ENDLESS)}\r\n\r\n"
            plain.sendall((head + ENDLESS).encode())
            children = wait_until(lambda: processes_of(service))
        wait_until(lambda: have_ended(children) and not metric(service, "intercut_solves_in_flight", token))

        for ending, status, message in (
            (lambda: processes_of(service)[0].send_signal(signal.SIGSEGV), "unproved", "crashed (signal 11"),
            (service.process.terminate, "userinterrupt", "stopping"),
        ):
            with streamed_solve(service, ENDLESS, token) as lines:
                first_solution(lines)
                ending()
                *_, result = lines
            assert (result["status"], message in result["message"]) == (status, True)
            assert result["primal_bound"] == cut_of(result["solution"])
        service.process.wait(30)
        assert "Traceback" not in service.log.read_text()
    assert list(tmp_path.glob("intercut-solve-*")) == []


def test_the_caps_on_time_and_memory_and_a_service_that_is_killed(kernels):
    with running_service(max_solve_seconds=1, max_solve_bytes=400 << 20) as service:
        result = service.solve(ENDLESS, time_limit=1e9).json()
        assert (result["status"], "max_solve_seconds = 1" in result["warnings"][0]) == ("timelimit", True)
        refusal = service.solve(gzip.compress(b"1 2 1\n" * 2**20) * 100)
        assert (refusal.status_code, "max_solve_bytes" in refusal.text) == (422, True)
        with streamed_solve(service, ENDLESS):
            children = processes_of(service)
            service.process.kill()
            wait_until(lambda: have_ended(children))


def test_a_solve_whose_tables_do_not_fit_keeps_its_solution(kernels):
    query, settings = solve_query.SolveQuery(bounds="elimination"), Settings(max_solve_bytes=320 << 20, threads=1)
    solve = SolveProcess(query, settings, time.monotonic() + 60)
    result = json.loads(asyncio.run(solve.run(endless_problem(29).encode())).document)
    assert (result["status"], len(result["solution"]), "max_solve_bytes" in result["message"]) == ("memlimit", 29, True)


def test_reading_the_file_ends_at_the_deadline():
    solve, others = SolveProcess(solve_query.SolveQuery(), Settings(), time.monotonic()), psutil.Process().children()
    with pytest.raises(intercut.DeadlineExceeded, match="while its file was read"):
        asyncio.run(solve.run(ENDLESS.encode()))
    assert set(psutil.Process().children()) <= set(others)


def test_a_solve_that_hangs_is_ended_and_keeps_its_solution(kernels, monkeypatch):
    async def stopped_at_its_first_solution():
        solve = SolveProcess(solve_query.SolveQuery(time_limit=2), Settings(), time.monotonic() + 60)
        others, task = psutil.Process().children(), asyncio.create_task(solve.run(ENDLESS.encode()))
        while solve.latest is None or solve.latest.solution == b"null":
            await asyncio.sleep(0.01)
        (child,) = set(psutil.Process().children()) - set(others)
        child.suspend()
        return json.loads((await task).document), child

    monkeypatch.setattr(solve_process, "GRACE_SECONDS", 2)
    result, child = asyncio.run(stopped_at_its_first_solution())
    assert (result["status"], "was ended" in result["message"], have_ended([child])) == ("timelimit", True, True)
    assert result["primal_bound"] == cut_of(result["solution"])


def test_the_client_solves_a_path_and_passes_on_warnings_and_errors(client, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(report, "FIRST_LINE_SECONDS", 0)
    with pytest.warns(UserWarning, match="line 8"):
        answer = client.solve(FILES / "commented_constraint.lp", best=2, explain=True, progress=True)
    assert " s  " in capsys.readouterr().err
    assert (answer.status, answer.value, answer.solutions[0]) == ("optimal", 3, (3, answer.solution))
    (tmp_path / "bad.pip").write_text("Maximize\n x y +\nEnd\n")
    with pytest.raises(intercut.FileFormatError, match=r"bad\.pip, line 3: "):
        client.solve(tmp_path / "bad.pip")
    with pytest.raises(intercut.InvalidRequest, match=r"^formula: "):
        client.solve(b"", formula="a")


@pytest.mark.parametrize("interruption", [StopIteration, KeyboardInterrupt])
def test_a_client_that_stops_keeps_its_solution(service, client, interruption):
    def stop(*_):
        raise interruption

    answer = client.solve(ENDLESS.encode(), on_solution=stop)
    assert (answer.status, answer.value) == ("userinterrupt", cut_of(answer.solution))
    wait_until(lambda: not processes_of(service))


def test_the_async_client(service):
    async def solve_and_cancel():
        async with intercut.AsyncClient(service.url) as client:
            started = asyncio.Event()
            endless = asyncio.create_task(client.solve(ENDLESS.encode(), progress=lambda _: started.set()))
            answer = await client.solve(SOLVE_EXAMPLE.encode())
            await started.wait()
            endless.cancel()
            await asyncio.to_thread(wait_until, lambda: not processes_of(service))
            return answer

    answer = asyncio.run(solve_and_cancel())
    assert (answer.status, answer.value, answer.solution) == ("optimal", 5, {"a": 1, "b": 0, "c": 1, "quadobjvar": 3})


def test_the_client_repeats_only_a_solve_that_cannot_have_started():
    line = dict.fromkeys(SolveResult.model_fields) | {"status": "running", "primal_bound": 4, "warnings": []}
    cut_short = json.dumps(line | {"solution": {"a": 1}}) + "\n" + json.dumps(line) + '\n{"status": "opt'
    replies = [(503, {}, b""), (200, {}, cut_short.encode()), (502, {}, b""), None, (404, {}, b""), (200, {}, b"[]\n")]
    with mock_service(lambda *_: replies.pop(0)) as url, intercut.Client(url) as client:
        with pytest.warns(intercut.ServiceWarning, match="was lost"):
            answer = client.solve(b"")
        assert (answer.status, answer.value, answer.solution) == ("unproved", 4, {"a": 1})
        for error in (intercut.ServiceUnavailable, intercut.ServiceUnavailable, intercut.NotOffered, intercut.BadReply):
            with pytest.raises(error):
                client.solve(b"")
    assert replies == []
