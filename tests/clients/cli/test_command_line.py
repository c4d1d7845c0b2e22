import itertools
import json
import os
import pty
import re
import signal
import subprocess

import numpy as np
import psutil
import pytest

import intercut.scip
from benchmarks.harness.loopback import COMMAND, ROOT, free_port, graph_file, running_service, wait_until
from intercut.results.plots import objective_range
from oracles import binary_points
from services import run_command
from tree_cases import dense_graph

DATA = ROOT / "examples" / "data"
FIELDS = "status sense primal_bound dual_bound first_lp_bound root_bound"
FIELDS += " nodes seconds separator_seconds rounds cuts solution"


def solved(*arguments):
    finished = run_command("solve", "--json", *arguments)
    assert finished.returncode == 0, finished.stderr
    return json.loads(finished.stdout), finished.stderr


def test_a_graph_through_a_private_service_agrees_with_scip_alone(local, tmp_path):
    files = [tmp_path / "result.json", tmp_path / "bounds.png"]
    outcome, notes = solved(DATA / "graph.txt", "--cuts", "product", "--output", files[0], "--plot", files[1])
    alone, _ = solved(DATA / "graph.txt", "--cuts", "none")
    edges = np.loadtxt(DATA / "graph.txt", skiprows=1, dtype=int)
    x = np.array([0] + [outcome["solution"][f"x{j}"] for j in range(1, 109)])
    assert outcome.keys() >= set(FIELDS.split())
    assert (outcome["status"], outcome["sense"], len(outcome["solution"])) == ("optimal", "maximize", 108)
    assert [outcome["primal_bound"], alone["dual_bound"]] == pytest.approx(
        [(x[edges[:, 0]] != x[edges[:, 1]]) @ edges[:, 2]] * 2
    )
    assert outcome["first_lp_bound"] == pytest.approx(np.maximum(edges[:, 2], 0).sum())
    assert outcome["cuts"] > alone["cuts"] == 0
    assert "max cut: 108 vertices" in notes
    assert json.loads(files[0].read_text()) == outcome
    assert files[1].read_bytes().startswith(b"\x89PNG")


def test_a_qubo_is_minimised_with_its_off_diagonal_counted_twice(service, tmp_path):
    outcome, notes = solved(DATA / "small.qubo", "--url", service.url, "--output", tmp_path / "x.sol")
    (i, j, w), points = np.loadtxt(DATA / "small.qubo", skiprows=1, dtype=int).T, binary_points(16)
    assert outcome["primal_bound"] == pytest.approx(
        ((points[:, i - 1] * points[:, j - 1]) @ np.where(i == j, w, 2 * w)).min()
    )
    assert (outcome["sense"], "QUBO" in notes) == ("minimize", True)
    model = intercut.scip.read_model(DATA / "small.qubo")
    saved = model.readSolFile(str(tmp_path / "x.sol"))
    assert {variable.name: saved[variable] for variable in model.x} == outcome["solution"]


def test_a_csv_design_with_a_prior(local, tmp_path):
    rows, prior = np.loadtxt(DATA / "candidates.csv", delimiter=",", skiprows=1)[:, 1:], np.eye(6) + 0.1
    np.savetxt(tmp_path / "prior.csv", prior, delimiter=",")
    outcome, notes = solved(DATA / "candidates.csv", "--local", "--choose", 3, "--prior", tmp_path / "prior.csv")
    best = max(
        np.linalg.slogdet(prior + rows[list(s)].T @ rows[list(s)])[1] for s in itertools.combinations(range(16), 3)
    )
    assert outcome["primal_bound"] == pytest.approx(best)
    assert "columns used: one, a, b, ab, aa, bb" in notes


def test_missing_bounds_are_null_and_an_opb_solution_has_the_files_variables(service, tmp_path):
    (tmp_path / "none.opb").write_text("min: +1 x1 ;\n+1 x1 x2 >= 2 ;\n")
    outcome, _ = solved(tmp_path / "none.opb", "--url", service.url)
    assert [outcome[name] for name in ("status", "primal_bound", "dual_bound", "root_bound", "solution")] == [
        "infeasible",
        *[None] * 4,
    ]
    outcome, _ = solved(DATA / "cubic.opb", "--url", service.url)
    assert set(outcome["solution"]) == {f"x{j}" for j in range(1, 13)}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing\x1b[2J.txt"], "missing\\x1b[2J.txt: cannot be read"),
        ([DATA / "cubic.opb", "--format", "maxcut"], "say --format opb"),
        ([DATA / "candidates.csv"], "--choose"),
        ([DATA / "graph.txt", "--choose", 3], "--choose"),
        ([DATA / "graph.txt", "--cuts", "gomory"], "'gomory' is not one of"),
        ([DATA / "graph.txt", "--output", DATA / "graph.txt"], "would overwrite"),
        ([DATA / "graph.txt", "--output", DATA / "no" / "x.json"], "no such folder"),
        ([DATA / "graph.txt", "--url", f"http://127.0.0.1:{free_port()}"], "cannot reach"),
    ],
    ids=range(8),
)
def test_a_mistake_is_one_line(local, arguments, cause):
    finished = run_command("solve", *arguments)
    assert (finished.returncode, finished.stdout, finished.stderr.count("\n")) == (1, "", 1)
    assert cause in finished.stderr


def test_a_wrong_token_fails_before_the_solve(local):
    with running_service("--token", "right") as service:
        finished = run_command("solve", DATA / "small.qubo", "--url", service.url, "--token", "wrong")
        assert (finished.returncode, finished.stdout, "token" in finished.stderr) == (1, "", True)
        assert solved(DATA / "small.qubo", "--url", service.url, "--token", "right")[0]["status"] == "optimal"


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_solve_leaves_no_service(local, tmp_path, sent):
    """On a terminal, whose progress line shows when the search is under way."""
    random = np.random.default_rng(0)
    edges = [f"{i} {j} 1\n" for i, j in itertools.combinations(range(1, 161), 2) if random.random() < 0.5]
    (tmp_path / "hard").write_text(f"160 {len(edges)}\n" + "".join(edges))
    screen, terminal = pty.openpty()
    command = [*COMMAND, "solve", tmp_path / "hard", "--service", "--json", "--time-limit", "100"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"gap .*%  nodes [1-9]", shown):
            shown += os.read(screen, 4096)
        [child] = psutil.Process(process.pid).children()
        process.send_signal(sent)
        output = process.stdout.read()
    os.close(screen)
    wait_until(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)
    if sent == signal.SIGINT:
        outcome = json.loads(output)
        assert (process.returncode, outcome["status"], len(outcome["solution"])) == (130, "userinterrupt", 160)


def test_a_plot_is_not_flattened_by_the_first_bound():
    low, high = objective_range(*np.array([[0, 1, 5, 10], [990, 1000, 1000, 1000], [9000, 1050, 1020, 1000]], float))
    assert 980 < low < 1000 < 1050 < high < 1100


def test_a_log_gets_the_progress_and_the_result_says_only_what_happened(local, tmp_path):
    graph_file(tmp_path / "hard", dense_graph(150))
    long, short = (
        run_command("solve", tmp_path / "hard", "--time-limit", "3"),
        run_command("solve", DATA / "small.qubo"),
    )
    assert re.search(r"^ +\d+\.\d s  best \d+  bound \d+  gap [\d.]+%", long.stderr, re.MULTILINE)
    labels = [line[:15].strip() for line in short.stdout.splitlines() if not line.startswith("reductions")]
    assert labels == ["status", "objective", "dual bound", "gap", "seconds", "route", "nonzero"]
