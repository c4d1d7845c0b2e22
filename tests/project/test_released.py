"""Programs written against a release, and files saved by one, keep working."""

import json
import shutil
from importlib import import_module

import pytest

import intercut.scip
from benchmarks.harness.loopback import ROOT
from intercut import moved
from intercut.bench.results import read_results, write_results
from intercut.checkpoints.file import read_checkpoint
from intercut_core import moved as moved_in_core
from manual import INTERPRETERS, PAGES, run_script, script_of
from released_problems import PROBLEMS, g05_100_1
from services import run_command
from surface import surface

RELEASED = ROOT / "tests" / "data" / "released"
CHECKPOINTS = RELEASED / "checkpoints-b0949f8"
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
    assert [then for then, now in MOVED.items() if import_module(then) is not import_module(now)] == []
    assert import_module("intercut_core.families.cover") is import_module("intercut_core.cuts.families.cover")
    assert callable(intercut.private_service)


def test_every_released_module_can_be_imported():
    paths = {path for file in RELEASED.glob("modules-*.txt") for path in file.read_text().split()}
    assert len([import_module(path) for path in paths]) > 300


def rewritten_examples():
    """The others are still in the manual, word for word, and run with it."""
    current = {script_of(page, language) for page in PAGES for language in INTERPRETERS}
    return [file for file in sorted(RELEASED.glob("manual-*/*")) if file.read_text() not in current]


@pytest.mark.parametrize("file", rewritten_examples(), ids=lambda file: f"{file.parent.name}-{file.stem}")
def test_the_examples_of_a_released_manual_run_unchanged(service, tmp_path, file):
    run_script(file.read_text(), "sh" if file.stem.endswith(".sh") else "python", service, tmp_path)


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


@pytest.mark.parametrize("release", ["875e936", "b0949f8"])
def test_benchmark_results_with_bounds_open_whole_and_are_written_again(tmp_path, release):
    stored = shutil.copy(RELEASED / f"results-{release}.csv", tmp_path / "results.csv")
    results = read_results(stored)
    assert [(r.primal_bound, r.first_lp_bound is None) for r in results] == [
        (-82, False),
        (-82, True),
        (-1135, False),
        (-1135, True),
    ]
    write_results(stored, results)
    assert stored.read_text() == (RELEASED / f"results-{release}.csv").read_text()


def test_a_result_with_bounds_keeps_its_fields_and_their_meaning(service):
    finished = run_command("solve", ROOT / "examples/data/small.qubo", "--url", service.url, "--json")
    now = json.loads(finished.stdout)
    for release in ("875e936", "b0949f8"):
        then = json.loads((RELEASED / f"result-{release}.json").read_text())
        assert list(now)[: len(then)] == list(then)
        assert [name for name in then if now[name] != then[name] and name not in ("seconds", "bound_seconds")] == []


def test_the_released_checkpoint_resumes_with_its_tree(local, tmp_path, caplog):
    class Watched(intercut.Local):
        def bound(self, **request):
            boxes.append((request["lower"].tolist(), request["upper"].tolist()))
            return super().bound(**request)

    path, boxes = shutil.copy(CHECKPOINTS / "g05_100.1.bin", tmp_path / "saved"), []
    saved = [(part.lower.tolist(), part.upper.tolist()) for part in read_checkpoint(path).tree.parts]
    answer = intercut.solve(g05_100_1(), client=Watched(), checkpoint=path)
    assert (answer.status, answer.value, caplog.text) == ("optimal", 1425, "")
    assert (len(saved), [box for box in saved if box not in boxes]) == (52, [])


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_released_checkpoint_of_each_front_door_resumes(local, tmp_path, name):
    path = shutil.copy(CHECKPOINTS / f"{name.replace(' ', '-')}.bin", tmp_path / "saved")
    before, optimum = read_checkpoint(path), json.loads((CHECKPOINTS / "optima.json").read_text())[name]
    assert PROBLEMS[name](path) == pytest.approx(optimum)
    # A tree is taken up only by a search with the same fingerprint.
    assert before.tree is None or read_checkpoint(path).tree.goal == before.tree.goal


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
