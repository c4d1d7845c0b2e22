"""Checkpoints, gaps and starts, against enumeration."""

import errno
import json
import os
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pyscipopt
import pytest

import intercut
from benchmarks.harness.loopback import COMMAND, ROOT, graph_file, wait_until
from bound_cases import best_value
from intercut.checkpoints.file import read_checkpoint
from intercut.interruptions import past_numba
from intercut.results.report import gap_of
from intercut_core.bounds.semidefinite.kernels.spins import folded_columns
from intercut_core.compiled.sparse import Sparse
from oracles import binary_points
from services import run_command
from tree_cases import TURNS, Case, dense_graph, tuned

DATA = ROOT / "examples" / "data"


def interrupting(count, action=lambda: signal.raise_signal(signal.SIGINT)):
    seen = []

    def follow(_):
        seen.append(None)
        if len(seen) == count:
            action()

    return follow


def test_a_solve_that_is_stopped_again_and_again_ends_at_the_optimum(local, small_steps, tmp_path):
    """With any share for SCIP, and other options each time."""
    resumed = 0
    for seed in range(36):
        if (case := Case.random(seed)).extra not in ("none", "quadratic", "continuous"):
            continue
        case.model()[0].writeProblem(str(tmp_path / "model.pip"), verbose=False)
        file, path = tmp_path / "model.pip", tmp_path / f"{seed}.checkpoint"
        best = case.values(binary_points(case.n)).max()
        tuned(local, list(TURNS.values())[seed % 3])
        for sitting in range(4):
            options = {
                "parallel": 1 + sitting % 3,
                "reduce": seed % 5 == sitting,
                "gap": 0.3 * (seed % 4 == sitting < 3),
            }
            options["progress"] = interrupting(2) if sitting < 3 else False
            try:
                outcome = intercut.solve(file, client=local, checkpoint=path, checkpoint_seconds=0, **options)
            except KeyboardInterrupt:  # It came as the result was being made.
                continue
            assert outcome.bound is None or case.sign * outcome.bound >= best - 1e-5, seed
            resumed += outcome.status == "userinterrupt"
        assert outcome.status == ("optimal" if best > -np.inf else "infeasible"), seed
        assert best == -np.inf or case.sign * outcome.value == pytest.approx(best, abs=1e-5), seed
    assert resumed > 20


def test_a_resumed_solve_does_only_what_is_left(local, short_calls, tmp_path):
    graph, whole, rest = dense_graph(50), [], []
    options = {"client": local, "parallel": 1, "checkpoint": tmp_path / "saved"}
    best = intercut.solve(graph, client=local, parallel=1, progress=whole.append).value
    assert intercut.solve(graph, progress=interrupting(len(whole) * 3 // 4), **options).status == "userinterrupt"
    assert intercut.solve(graph, progress=rest.append, **options).value == best
    assert 1 < len(rest) < 0.7 * len(whole)
    assert intercut.solve(graph, time_limit=0, **options).status == "optimal"


@pytest.mark.filterwarnings("ignore::intercut.GuessWarning")
def test_a_design_with_replicates_is_resumed(local, small_steps, tmp_path):
    solve, path = (
        partial(intercut.solve, DATA / "candidates.csv", choose=9, replicates=3, parallel=1),
        tmp_path / "saved",
    )
    solve(client=local, checkpoint=path, progress=interrupting(2))
    assert max(part.upper.max() for part in read_checkpoint(path).tree.parts) == 3
    resumed, fresh = solve(checkpoint=path), solve()
    assert (resumed.status, resumed.value) == ("optimal", pytest.approx(fresh.value))


def test_a_damaged_or_foreign_checkpoint_is_refused_and_left_alone(local, tmp_path):
    graph, path = dense_graph(8), tmp_path / "saved"
    intercut.solve(graph, checkpoint=path)
    good = path.read_bytes()
    flipped = [good[:k] + bytes([good[k] ^ 1]) + good[k + 1 :] for k in range(0, len(good), 7)]
    for data in (b"", good[:30], good[:-1], good + b"\n", good.replace(b" 1\n", b" 2\n", 1), *flipped):
        path.write_bytes(data)
        with pytest.raises(intercut.FileFormatError, match=r"damaged|later Intercut"):
            intercut.solve(graph, checkpoint=path)
        assert path.read_bytes() == data
    path.write_bytes(good)
    for other, sense in ((graph, "minimize"), (intercut.Cut(8, graph.edges, graph.weights * (1 + 1e-15)), None)):
        with pytest.raises(intercut.FileFormatError, match="another problem"):
            intercut.solve(other, sense=sense, checkpoint=path)
    assert path.read_bytes() == good


def test_a_stored_checkpoint_of_version_1_is_resumed(local, tmp_path, caplog):
    (path := tmp_path / "saved").write_bytes((ROOT / "tests" / "data" / "checkpoint-1.bin").read_bytes())
    assert len(read_checkpoint(path).tree.parts) > 1
    assert (intercut.solve(dense_graph(20), checkpoint=path).value, caplog.text) == (best_value(dense_graph(20)), "")


def test_a_full_disk_warns_once_and_keeps_the_last_good_one(local, small_steps, monkeypatch, tmp_path):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    graph, path = dense_graph(18), tmp_path / "saved"
    intercut.solve(graph, client=local, checkpoint=path, progress=interrupting(2))
    good = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(intercut.CheckpointWarning, match="No space") as caught:
        assert intercut.solve(graph, client=local, checkpoint=path, checkpoint_seconds=0).value == best_value(graph)
    assert (len(caught), path.read_bytes(), list(tmp_path.iterdir())) == (1, good, [path])


def test_a_process_that_is_killed_while_it_saves_leaves_the_last_good_one(local, tmp_path):
    graph, path = dense_graph(8), tmp_path / "saved"
    intercut.solve(graph, checkpoint=path, time_limit=0)
    good = path.read_bytes()
    script = "import os, sys, intercut, tree_cases; os.fsync = lambda _: os.kill(os.getpid(), 9); "
    script += "intercut.solve(tree_cases.dense_graph(8), checkpoint=sys.argv[1])"
    assert subprocess.run([sys.executable, "-c", script, path], cwd=ROOT / "tests/support").returncode == -9
    assert (path.read_bytes(), len(list(tmp_path.iterdir()))) == (good, 2)
    assert (intercut.solve(graph, checkpoint=path).value, list(tmp_path.iterdir())) == (best_value(graph), [path])


@pytest.mark.parametrize(
    ("flags", "sent"), [((), signal.SIGTERM), (("--cuts", "none"), signal.SIGTERM), ((), signal.SIGKILL)]
)
def test_the_command_saves_when_it_is_stopped(local, tmp_path, flags, sent):
    graph, path = dense_graph(130), tmp_path / "saved"
    arguments = ["solve", graph_file(tmp_path / "graph", graph), "--json", "--checkpoint", path, *flags]
    command = [*COMMAND, *arguments, "--checkpoint-seconds", "0", "--time-limit", "100"]
    command = ["sh", "-c", 'trap "" INT; exec "$@"', "sh", *command]  # As a script's background job.
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        wait_until(lambda: path.exists() and None not in read_checkpoint(path)[1:4])
        process.send_signal(sent)
        output, said = process.communicate()
    saved = read_checkpoint(path)
    if sent == signal.SIGTERM:
        assert (process.returncode, json.loads(output)["primal_bound"]) == (143, saved.value)
    assert ("only the best solution and bound" in said, saved.tree is None) == (bool(flags),) * 2
    again = json.loads(run_command(*arguments, "--time-limit", "0").stdout)
    assert (again["primal_bound"], again["dual_bound"]) == (saved.value, saved.bound)


@pytest.mark.parametrize("how", ["alone", "early"])
def test_a_gap_stops_the_solve_with_a_valid_bound(local, small_steps, how):
    tuned(local, TURNS[how])
    stopped = 0
    for seed in range(12):
        polynomial, gap, sign = dense_graph(16, seed).polynomial, [0.02, 0.1, 0.5][seed % 3], [1, -1][seed % 2]
        terms = [*zip(range(16)), *polynomial.products.tolist()]
        weights, constant = np.append(polynomial.linear, polynomial.coefficients), [0, -90][seed // 6]
        best = sign * best_value(intercut.Multilinear(16, terms, weights, constant))
        function = intercut.Multilinear(16, terms, sign * weights, sign * constant)
        answer = intercut.solve(function, client=local, sense="maximize" if sign > 0 else "minimize", gap=gap)
        assert sign * answer.value <= sign * best <= sign * answer.bound + 1e-6
        assert gap_of(answer.value, answer.bound) <= gap * (answer.status == "gaplimit")
        stopped += answer.status == "gaplimit"
    assert stopped >= 2


INDICATOR = """Max
 x + y + 2 z + u
st
 both: x + y <= 1
 rule: z = 1 -> x + y <= 0
Bounds
 y <= 4
 u <= 1
Binary
 x z
SOS
 set: S1:: y:1 u:2
End
"""


@pytest.mark.parametrize("name", ["team.lp", "cubic.opb", "indicator.lp"])
def test_a_start_that_we_or_scip_wrote_is_the_first_solution(local, tmp_path, name):
    (tmp_path / "indicator.lp").write_text(INDICATOR)
    file, model = (tmp_path if name == "indicator.lp" else DATA) / name, pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(file))
    model.optimize()
    model.writeBestSol(str(tmp_path / "theirs.sol"))
    flags = ["--time-limit", "0", "--start", tmp_path / "theirs.sol", "--output"]
    for saved in ("ours.sol", "ours.json"):
        assert run_command("solve", file, *flags, tmp_path / saved).returncode == 0
        for options in ({}, {"bounds": "none", "cuts": False}):
            answer = intercut.solve(file, time_limit=0, start=tmp_path / saved, **options)
            assert answer.value == pytest.approx(model.getObjVal())


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ("x 1\ny 1", "breaks the row 'both'"),
        ("x 1\nz 1", "breaks the indicator constraint 'rule'"),
        ("u 1\ny 1", "breaks the SOS1 constraint 'set'"),
        ("y 5", "'y' is 5, and its bounds are 0 to 4"),
        ("x 0.5", "an integer value"),
        ("w 1", "'w', which is not a variable"),
        ("x one", "line 1: expected a name and a value"),
        ("no solution available", "holds no solution"),
    ],
)
def test_a_bad_start_is_refused_with_its_cause(local, tmp_path, start, cause):
    (tmp_path / "m.lp").write_text(INDICATOR)
    (tmp_path / "start.sol").write_text(start)
    with pytest.raises(intercut.IntercutError, match=cause):
        intercut.solve(tmp_path / "m.lp", start=tmp_path / "start.sol")


@pytest.mark.parametrize("calls", range(4))
def test_ctrl_c_while_numba_hands_over_a_named_tuple(kernels, monkeypatch, calls):
    """A signal that came during the kernel is handled in the Python code that looks up the result's types."""

    class Interrupted(dict):
        left = calls

        def __getitem__(self, key):
            sys._clear_type_cache()  # A lookup that misses it clears any pending error.
            self.left -= 1
            if self.left == -1:
                raise KeyboardInterrupt
            return super().__getitem__(key)

    matrix = Sparse(np.array([0, 1]), np.array([0]), np.array([1.0]))
    monkeypatch.setattr("numba.core.serialize._unpickled_memo", Interrupted())
    with pytest.raises(KeyboardInterrupt), past_numba():
        folded_columns(matrix, np.array([0]), np.array([1], np.int32))


def test_ctrl_c_within_a_kernel_gives_the_best_solution_so_far(local):
    graph, usual = dense_graph(150), signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        for seconds in np.linspace(0.01, 0.1, 12):
            follow = interrupting(1, partial(signal.setitimer, signal.ITIMER_REAL, seconds))
            assert intercut.solve(graph, parallel=1, progress=follow).status == "userinterrupt"
    finally:
        signal.signal(signal.SIGALRM, usual)
