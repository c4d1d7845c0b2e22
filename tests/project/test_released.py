"""Programs written against a release, and files saved by one, keep working."""

import json
import shutil
import subprocess
import sys
from importlib import import_module

import pytest

import intercut.scip
from intercut import moved
from intercut.bench.results import read_results, write_results
from intercut_core import moved as moved_in_core
from loopback import ROOT
from services import run_command
from surface import surface

RELEASED = ROOT / "tests" / "data" / "released"
MOVED = moved.MOVED | moved_in_core.MOVED
CUBIC = ROOT / "examples" / "data" / "cubic.opb"
# Their default has changed from 1, and they take all that they took.
NOW_AUTO = {
    "/names/intercut/solve/parallel",
    "/names/intercut.dimod/IntercutSampler/sample/parallel",
    "/flags/solve/--parallel",
}


def breaks(then, now, path=""):
    """What is gone or changed, and any new argument that has no default."""
    if not isinstance(then, dict):
        relaxed = isinstance(then, list) and then == [now[0], "required"]
        return [] if then == now or relaxed else [path]
    found = [f"{path}/{key}" for key in then.keys() - now.keys()]
    found += [
        f"{path}/{key}" for key in now.keys() - then.keys() if now[key] in ([i, "required"] for i in (None, *range(9)))
    ]
    return found + [fault for key in then.keys() & now.keys() for fault in breaks(then[key], now[key], f"{path}/{key}")]


@pytest.mark.parametrize("file", sorted(RELEASED.glob("surface-*.json")), ids=lambda file: file.stem)
def test_the_released_surface_stands(file):
    assert set(breaks(json.loads(file.read_text()), surface())) <= NOW_AUTO


def test_a_moved_module_is_still_found_at_its_released_path():
    assert {then: import_module(then).__name__ for then in MOVED} == MOVED
    assert callable(intercut.private_service)


def test_every_released_module_can_be_imported():
    paths = (RELEASED / "modules-875e936.txt").read_text().split()
    assert len([import_module(path) for path in paths]) > 200


@pytest.mark.parametrize("page", sorted((RELEASED / "manual-875e936").iterdir()), ids=lambda page: page.stem)
def test_the_python_examples_of_a_released_manual_run_unchanged(service, tmp_path, page):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    script = page.read_text().replace("http://127.0.0.1:8000", service.url)
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", script]
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr


def test_that_check_notices_a_break():
    then = {"f": {"a": [0, "required"], "b": [1, "1"]}, "g": {}}
    now = {"f": {"a": [0, "required"], "b": [1, "2"], "c": [None, "required"], "d": [None, "0"]}}
    assert sorted(breaks(then, now)) == ["/f/b", "/f/c", "/g"]


def test_released_benchmark_results_open_whole_and_are_written_again(tmp_path):
    stored = shutil.copy(RELEASED / "results-46407c0.csv", tmp_path / "results.csv")
    results = read_results(stored)
    assert [(r.file, r.setting, r.status, r.primal_bound, r.cuts) for r in results] == [
        ("cubic.opb", "none", "optimal", -82, 0),
        ("cubic.opb", "intercut", "timelimit", -24, 217),
        ("small.qubo", "none", "optimal", -1135, 0),
        ("small.qubo", "intercut", "optimal", -1135, 32),
    ]
    write_results(stored, results)
    assert stored.read_text() == (RELEASED / "results-46407c0.csv").read_text()


def test_benchmark_results_with_bounds_open_whole_and_are_written_again(tmp_path):
    stored = shutil.copy(RELEASED / "results-875e936.csv", tmp_path / "results.csv")
    results = read_results(stored)
    assert [(r.primal_bound, r.first_lp_bound is None) for r in results] == [
        (-82, False),
        (-82, True),
        (-1135, False),
        (-1135, True),
    ]
    write_results(stored, results)
    assert stored.read_text() == (RELEASED / "results-875e936.csv").read_text()


def test_a_result_with_bounds_keeps_its_fields_and_their_meaning(service):
    finished = run_command("solve", ROOT / "examples/data/small.qubo", "--url", service.url, "--json")
    now, then = json.loads(finished.stdout), json.loads((RELEASED / "result-875e936.json").read_text())
    assert list(now)[: len(then)] == list(then)
    timed = ("seconds", "bound_seconds")
    assert {name: now[name] for name in then if name not in timed} == {n: v for n, v in then.items() if n not in timed}


def test_a_released_solution_opens():
    model = intercut.scip.read_model(CUBIC)
    solution = model.readSolFile(str(RELEASED / "result-46407c0.sol"))
    stored = json.loads((RELEASED / "result-46407c0.json").read_text())["solution"]
    assert {v.name: solution[v] for v in model.getVars() if v.name in stored} == stored


def test_results_are_still_written_in_the_released_formats(service, tmp_path):
    finished = run_command("solve", CUBIC, "--url", service.url, "--json", "--output", tmp_path / "x.sol")
    now, then = json.loads(finished.stdout), json.loads((RELEASED / "result-46407c0.json").read_text())
    assert list(now)[: len(then)] == list(then)
    assert (now["status"], now["sense"], now["primal_bound"]) == ("optimal", "minimize", -82)
    assert now["solution"] == then["solution"]
    assert (tmp_path / "x.sol").read_text() == (RELEASED / "result-46407c0.sol").read_text()
