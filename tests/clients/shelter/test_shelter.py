"""SCIP in its child process. A signal to that stands for a crash or a hang of SCIP's."""

import multiprocessing
import runpy
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import dimod
import psutil
import pytest

import intercut
import intercut.scip
from benchmarks.harness.loopback import ROOT
from intercut.shelter import child
from oracles import binary_points
from services import wait_until
from tree_cases import SMALL_STEPS, TURNS, dense_graph, tuned

SCIP_ALONE = {"bounds": "none", "cuts": False}


def shelters(process=None):
    children = (process or psutil.Process()).children()
    return [own for own in children if own.status() != "zombie" and "intercut.shelter" in own.cmdline()]


@pytest.fixture(autouse=True)
def _wake_idle_children():
    yield
    for process in shelters():  # One that was idle has had the signal too.
        process.send_signal(signal.SIGCONT)


def signalling(number, seen, times=1):
    """Once SCIP has worked on a node."""
    left = [times]

    def follow(now):
        seen.append(now)
        if now.nodes and now.primal is not None and left[0] and (own := shelters()):
            left[0] -= 1
            for process in own:
                process.send_signal(number)

    return follow


def optimum(graph):
    points, (i, j) = binary_points(graph.n), graph.edges.T
    return ((points[:, i] != points[:, j]) @ graph.weights).max()


def mixed(most):
    """Its continuous variable leaves it to SCIP, unless it is reduced. The optimum is -1 - most."""
    model, (a, b), y = dimod.ConstrainedQuadraticModel(), dimod.Binaries("ab"), dimod.Real("y", upper_bound=99)
    model.set_objective(-2 * a - 2 * b - y)
    model.add_constraint(a + 3 * b + y <= most)
    return model


def test_after_a_crash_the_solve_goes_on_and_says_so():
    graph = dense_graph(14)
    answer = intercut.solve(graph, progress=signalling(signal.SIGSEGV, []), **SCIP_ALONE)
    assert (answer.status, answer.value) == ("optimal", optimum(graph))
    assert "SCIP crashed (signal 11" in answer.message


def test_if_scip_crashes_every_time_its_solution_and_bound_survive():
    graph, seen = dense_graph(70), []
    with pytest.warns(intercut.PrecisionWarning, match="SCIP crashed"):
        answer = intercut.solve(graph, progress=signalling(signal.SIGKILL, seen, times=-1), **SCIP_ALONE)
    assert (answer.status, answer.bound) == ("unproved", min(now.dual for now in seen))
    assert 0 < answer.value == graph.value(list(answer.solution.values())) < answer.bound


def test_a_scip_that_hangs_is_ended_at_the_time_limit():
    graph, seen = dense_graph(30), []
    answer = intercut.solve(graph, time_limit=1.5, progress=signalling(signal.SIGSTOP, seen), **SCIP_ALONE)
    assert (answer.status, answer.message) == ("timelimit", "SCIP did not stop at the time limit, and was ended")
    assert 0 < answer.value == graph.value(list(answer.solution.values())) < answer.bound == seen[-2].dual


def test_the_search_finishes_beside_a_scip_that_hangs(local):
    tuned(local, SMALL_STEPS, TURNS["early"], semidefinite_rounds=0, silent_seconds=0.2)
    graph, seen = dense_graph(18), []
    stop = signalling(signal.SIGSTOP, seen)
    answer = intercut.solve(
        graph, client=local, parallel=1, progress=lambda now: stop(now._replace(nodes=now.nodes > 6))
    )
    assert (answer.status, answer.value) == ("optimal", optimum(graph))
    assert "SCIP did not answer" in answer.message
    assert [now.primal for now in seen] == sorted(now.primal for now in seen)


def test_ctrl_c_ends_the_child_and_keeps_the_answer():
    def follow(now):
        if now.nodes and not pressed:
            pressed.append(shelters())
            signal.raise_signal(signal.SIGINT)

    pressed = []
    answer = intercut.solve(dense_graph(70), progress=follow, **SCIP_ALONE)
    assert (answer.status, answer.value > 0, len(shelters())) == ("userinterrupt", True, len(pressed[0]) - 1)


def test_a_child_is_used_again_and_replaced_if_it_died(kernels):
    def solved():
        assert intercut.solve(mixed(3.5), reduce=False).value == -4.5
        return {process.pid for process in shelters()}

    assert (first := solved()) == solved()
    for process in shelters():
        process.kill()
    wait_until(lambda: not shelters())
    assert first.isdisjoint(solved())


def value_of(most):
    return intercut.solve(mixed(most), **SCIP_ALONE).value


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_solves_run_in_threads_and_in_forked_processes():
    sizes = [1.5 + k / 4 for k in range(8)]
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(value_of, sizes)) == [-1 - most for most in sizes]
    forked = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(value_of(2.5) != -3.5 or not shelters())
    )
    forked.start()
    forked.join(60)
    assert (forked.exitcode, value_of(2.5)) == (0, -3.5)


def test_a_child_does_not_outlive_a_parent_that_is_killed():
    script = "import intercut, tree_cases; intercut.solve(tree_cases.dense_graph(200), bounds='none', cuts=False)"
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT / "tests/support") as parent:
        wait_until(lambda: any(own.cpu_times().user > 1.5 for own in shelters(psutil.Process(parent.pid))))
        (orphan,) = shelters(psutil.Process(parent.pid))
        parent.kill()
    wait_until(lambda: not orphan.is_running() or orphan.status() == "zombie")


@pytest.mark.parametrize("python", ["/no/such/python", "/bin/false"])
def test_without_a_python_to_start_scip_runs_in_this_process(monkeypatch, python):
    monkeypatch.setattr(child, "_idle", [])
    monkeypatch.setattr(sys, "executable", python)
    assert value_of(2.5) == -3.5


def test_labels_need_not_be_picklable():
    a, b = lambda: 0, lambda: 1
    assert intercut.solve({(a,): 1, (a, b): -3}, **SCIP_ALONE).solution == {a: 1, b: 1}


def test_a_file_that_crashes_scips_reader_is_refused(tmp_path):
    header = "g3 1 1 0\n 2 1 1 0 0 0\n 0 1\n 0 0\n 0 0 0\n 0 0 0 1\n 2 0 0 0 0\n 2 2\n 0 0\n 0 0 0 0 0\n"
    body = "C0\nn1\nO0 1\nn0\nr\n1 2\nb\n0 0 1\n0 0 1\nk1\n1\nJ0 2\n0 1\n1 1\nG0 2\n0 2\n1 1\n"
    (tmp_path / "m.nl").write_text(header + body)
    for read in (intercut.solve, intercut.scip.read_model):
        with pytest.raises(intercut.FileFormatError, match=r"m\.nl: it cannot be read: SCIP crashed"):
            read(tmp_path / "m.nl")


def test_ctrl_c_works_after_solves_that_overlap_in_threads(kernels):
    with pytest.raises(SystemExit, match=r"^0$"):
        runpy.run_path(str(ROOT / "tests/data/limits/ctrl_c_is_lost_after_overlapping_solves_in_threads.py"))


def test_a_users_own_model_leaves_ctrl_c_alone_in_a_thread(local):
    model, seen = intercut.scip.maxcut_model(dense_graph(8)), []
    model.hideOutput()
    with ThreadPoolExecutor(1) as thread:
        thread.submit(
            intercut.scip.solve, model, None, on_solution=lambda *_: seen.append(model.getParam("misc/catchctrlc"))
        ).result()
    assert (set(seen), model.getParam("misc/catchctrlc")) == ({False}, True)
