"""Many workers: threads, executors and a real Dask cluster, and what happens when they fail."""

import json
import multiprocessing
import os
import random
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import distributed
import numpy as np
import pytest

import intercut
import intercut.scip
from benchmarks.harness.loopback import graph_file
from bound_cases import best_value
from intercut.search import tree
from intercut.sources import worker
from intercut_core.cores import usable_cores
from services import run_command
from tree_cases import TURNS, dense_graph, tuned


class Unsteady(intercut.Local):
    def bound(self, **request):
        time.sleep(0.004 * random.random())
        return super().bound(**request)


def course_of(graph, **options):
    seen = []
    answer = intercut.solve(graph, progress=lambda now: seen.append((now.primal, now.dual)), **options)
    return answer.status, answer.value, answer.solution, seen


@pytest.mark.parametrize("parallel", [2, 64])
def test_a_solve_repeats_whenever_its_replies_come(local, small_steps, short_calls, parallel):
    graph = dense_graph(18, parallel)
    first, second = (course_of(graph, client=Unsteady(tuning=local.tuning), parallel=parallel) for _ in range(2))
    assert first == second
    assert (first[:2], len(first[3]) > 5) == (("optimal", best_value(graph)), True)


def test_a_search_past_its_memory_drops_states_and_goes_depth_first(local, small_steps, short_calls, monkeypatch):
    graph, sizes, add = dense_graph(19), [], tree.Tree.add
    monkeypatch.setattr(
        tree.Tree, "add", lambda own, part: (add(own, part), sizes.append((len(own.waiting), len(own.deep))))
    )
    assert course_of(graph, client=tuned(local, tree_bytes=2000), parallel=1)[:2] == ("optimal", best_value(graph))
    waiting, deep = np.max(sizes, axis=0)
    assert waiting <= 2 <= deep <= 2 * graph.n


def test_a_reply_that_comes_twice_or_late_closes_nothing():
    own, ends = tree.Tree(1e9), (np.zeros(2, int), np.ones(2, int))
    for bound in (5.0, 4.0):
        own.add(intercut.Part(*ends, bound, None))
    number, reply = own.take()[0], intercut.BoundReply("bounded", 3.0, parts=[intercut.Part(*ends, 3.0, None)])
    own.replace(number, reply)
    own.replace(number, reply)
    late = own.take()[0]
    own.put_back()
    own.replace(late, intercut.BoundReply("infeasible", parts=[]))
    assert sorted(part.bound for part in own.parts) == [3, 4]


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("4:cpu,cpuacct:/docker/x\n0::/", {"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, 4),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
        ("0::/", {"cpu.max": "1600000 100000"}, 8),
    ],
)
def test_the_cores_are_those_of_the_affinity_and_the_container(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)))
    for name, text in {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{name}": files[name] for name in files}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(tmp_path) == cores


def in_short_calls(executor):
    return tuned(intercut.Pool(executor), TURNS["alone"], most_call_work=1e3)


def test_a_worker_is_sent_the_function_once(local, short_calls):
    class Counting(ThreadPoolExecutor):
        def submit(self, task, *arguments):
            sent.extend([arguments[2] is not None] if task is worker.answer else [])
            return super().submit(task, *arguments)

    graph, sent = dense_graph(45, 7), []
    with Counting(3) as executor:
        assert intercut.Pool(executor).workers == 3
        assert course_of(graph, client=in_short_calls(executor)) == course_of(graph, client=local, parallel=3)
    assert (sum(sent), len(sent) > 10) == (1, True)


def test_a_pool_gives_cuts_and_errors_as_other_sources_do(local):
    request = {"point": [0.5, 0.5, 0], "rays": [[1, 0, 1], [1, 1, 0]], "products": [[2, 0, 1]], "families": ["product"]}
    with ThreadPoolExecutor(1) as executor:
        pool = intercut.Pool(executor)
        assert pool.cuts(**request).cuts[0].coefficients.tolist() == local.cuts(**request).cuts[0].coefficients.tolist()
        with pytest.raises(intercut.InvalidRequest, match="overflow"):
            pool.bound(function=intercut.Multilinear(1, [[0]], [1e200]))
    with pytest.raises(intercut.InvalidRequest, match="executor"):
        intercut.Pool("tcp://127.0.0.1:1")


def at_call(count, action):
    seen = []
    return lambda _: (seen.append(None), len(seen) == count and action())


def solved_despite(action, source):
    graph, fired = dense_graph(48, 3), []
    answer = intercut.solve(graph, client=source, progress=at_call(6, lambda: fired.append(action())))
    assert (answer.status, answer.value, len(fired)) == ("optimal", intercut.solve(graph).value, 1)


def test_a_broken_process_pool_costs_one_warning(kernels):
    executor = ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    with executor, pytest.warns(intercut.ServiceWarning, match="the pool failed") as caught:
        solved_despite(lambda: next(iter(executor._processes.values())).kill(), in_short_calls(executor))
    assert len(caught) == 1


@pytest.fixture
def cluster(local):
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as made, distributed.Client(made) as client:
        yield made, client


def test_dask_goes_on_without_a_dead_worker_and_then_without_its_cluster(cluster, tmp_path):
    (made, client), graph = cluster, dense_graph(40)
    graph_file(tmp_path / "graph", graph)
    finished = run_command("solve", tmp_path / "graph", "--dask", made.scheduler_address, "--json")
    assert json.loads(finished.stdout)["primal_bound"] == intercut.solve(graph).value
    pool, victim = in_short_calls(client), next(iter(client.run(os.getpid).values()))
    assert pool.workers == 2
    solved_despite(lambda: os.kill(victim, 9), pool)
    with pytest.warns(intercut.ServiceWarning, match="the pool failed") as caught:
        solved_despite(made.close, pool)
    assert [warning.category for warning in caught].count(intercut.ServiceWarning) == 1


def test_a_worker_of_another_version_is_an_error(cluster):
    def pretend():
        from intercut.sources import worker

        worker.own_version = lambda: "0.0.1"

    client = cluster[1]
    client.run(pretend, workers=list(client.nthreads())[:1])
    with pytest.raises(intercut.WrongVersion, match=r"a worker has Intercut 0\.0\.1, and this process"):
        intercut.solve(dense_graph(20), client=intercut.Pool(client))
