import dataclasses
import shutil

import pytest

from benchmarks.harness.loopback import ROOT
from intercut.bench.references import Gaps, contradicts, shifted_geometric_mean
from intercut.bench.report import markdown
from intercut.bench.results import Result, read_results, write_results
from services import run_command

RUN = Result("g", "embedded", "none", 60.0, "nodelimit", "maximize", 50.0, 80.0, 100.0, 80.0, 1, 2.0, 0.5, 3, 40)
STORED = """file,configuration,setting,time_limit,status,sense,primal_bound,dual_bound,first_lp_bound,root_bound,nodes,seconds,separator_seconds,rounds,cuts
g,embedded,none,60.0,nodelimit,maximize,50.0,80.0,100.0,80.0,1,2.0,0.5,3,40
"""  # noqa: E501


def test_stored_results_open(tmp_path):
    (tmp_path / "results.csv").write_text(STORED)
    assert read_results(tmp_path / "results.csv") == [RUN]


def test_a_files_name_stays_text(tmp_path):
    runs = [dataclasses.replace(RUN, file=name, dual_bound=None) for name in ("=1+1", "'x", "a|<b>,\n[c]")]
    write_results(tmp_path / "results.csv", runs)
    assert "\n'=1+1," in (tmp_path / "results.csv").read_text()
    assert read_results(tmp_path / "results.csv") == runs
    assert "| a\\|\\<b\\>, \\[c\\] |" in markdown(runs, Gaps(runs, {}), {})


def test_measures():
    assert shifted_geometric_mean([0, 3]) == pytest.approx(1)
    assert [Gaps([RUN], best).closed("g", 80) for best in ({}, {"g": 60})] == [0.4, 0.5]
    assert [contradicts(RUN, best) for best in (80, 80.01)] == [False, True]
    assert [contradicts(dataclasses.replace(RUN, sense="minimize"), best) for best in (80, 79.99)] == [
        False,
        True,
    ]


def test_a_benchmark_reports_resumes_and_checks_its_bounds(service, tmp_path):
    folder, output = tmp_path / "files", tmp_path / "out"
    folder.mkdir()
    shutil.copy(ROOT / "examples/data/small.qubo", folder / "small.qubo")
    (folder / "best-known.csv").write_text("file,sense,value\nsmall.qubo,min,-1135\n")
    (tmp_path / "paper.csv").write_text(
        "file,configuration,cuts,root_bound,closed_gap,seconds\nx/small.qubo,embedded,default,4.5,0.5,7\n"
    )
    command = [
        "bench",
        folder,
        "--suite",
        "root",
        "--output",
        output,
        "--url",
        service.url,
        "--published",
        tmp_path / "paper.csv",
    ]
    assert run_command(*command).returncode == 0
    results = read_results(output / "results.csv")
    assert [(result.setting, result.root_bound) for result in results] == [
        ("none", pytest.approx(-1135)),
        ("intercut", pytest.approx(-1135)),
    ]
    assert "| 0.500 | 7.00 |" in (output / "report.md").read_text()
    assert (output / "qubo-embedded-60s.png").exists()

    write_results(output / "results.csv", results[:1])
    (folder / "best-known.csv").write_text("file,sense,value\nsmall.qubo,min,-1136\n")
    finished = run_command(*command)
    assert (
        finished.returncode,
        "1 are done already" in finished.stderr,
        "excludes the known value" in finished.stderr,
    ) == (1, True, True)
    assert read_results(output / "results.csv")[0] == results[0]
