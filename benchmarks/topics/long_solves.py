"""Long solves of a random graph that has half of all possible edges."""

import heapq
import json
import math
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import intercut
from benchmarks.harness.loopback import COMMAND, graph_file
from benchmarks.harness.measuring import timed
from benchmarks.harness.solving import local
from intercut.checkpoints.checkpointer import Checkpointer
from intercut.modelling.objects import problem_of_object
from intercut.options import Options
from intercut.results.outcome import Outcome
from intercut.search import provider
from intercut.search.driver import Driver
from intercut.search.workers import Workers
from intercut.solving.entry import solve_problem
from intercut.sources.connection import Connection

__all__ = ["coordinator", "cores", "resume", "workers"]

JOURNEY_SECONDS = 0.01  # Of a simulated call, to its worker and back.


def graph_of(n: int) -> intercut.Cut:
    pairs = np.column_stack(np.triu_indices(n, 1))
    return intercut.Cut(n, pairs[np.random.default_rng(1).random(len(pairs)) < 0.5])


def _solved(n: int, source: intercut.Local, parallel: int) -> Outcome:
    return solve_problem(problem_of_object(graph_of(n), None), Options(client=source, parallel=parallel))


def cores(n: int) -> None:
    """A graph of N vertices, on one core and on two."""
    (source := intercut.Local()).check()
    one, two = (_solved(n, source, k) for k in (1, 2))
    print(
        f"{one.seconds:.1f} s and {one.bound_nodes} nodes on one core, {two.seconds:.1f} s and {two.bound_nodes} on two"
    )


def _recorded(n: int, workers: int) -> tuple[list[tuple[str, Any]], float, int]:
    """What the coordinator did, in order, with each call's seconds. Also its own seconds, and the nodes."""
    events: list[tuple[str, Any]] = []
    seconds, turn, main = dict[Any, float](), threading.Lock(), threading.get_ident()
    submit, oldest, reply = Workers.submit, Workers.oldest, provider.BoundProvider.reply

    def submitting(own: Workers, number: int, call: provider.Call, ask: Callable[[], Any]) -> None:
        def recording(key: int = len(events)) -> Any:
            with turn:
                started, answer = time.thread_time(), ask()
            seconds[key], keys[id(answer)] = time.thread_time() - started, key
            return answer

        events.append(("sent", len(events)))
        submit(own, number, call, recording)

    def taking(own: Workers) -> Any:
        taken = oldest(own)
        events.append(("taken", keys[id(taken[2])]))
        return taken

    def replying(*arguments: Any, **options: Any) -> Any:
        started, answer = time.thread_time(), reply(*arguments, **options)
        if threading.get_ident() == main:
            events.append(("alone", time.thread_time() - started))
        return answer

    keys: dict[int, int] = {}
    for owner, name, method in (
        (Workers, "submit", submitting),
        (Workers, "oldest", taking),
        (provider.BoundProvider, "reply", replying),
    ):
        setattr(owner, name, method)
    source = local()
    started = time.thread_time()
    outcome = _solved(n, source, workers)
    own = time.thread_time() - started - sum(value for kind, value in events if kind == "alone")
    typical = float(np.mean(list(seconds.values()) or [0]))  # For a call that was cancelled.
    return (
        [(kind, (key, seconds.get(key, typical)) if kind == "sent" else key) for kind, key in events],
        own,
        outcome.bound_nodes,
    )


def _replayed(events: list[tuple[str, Any]], own: float, workers: int) -> float:
    """All of the coordinator's own time, SCIP's turns included, is counted as if no worker were busy meanwhile."""
    now, free, ends = 0.0, [0.0] * workers, dict[int, float]()
    for kind, value in events:
        if kind == "sent":
            ends[value[0]] = max(now, heapq.heappop(free)) + value[1] + JOURNEY_SECONDS
            heapq.heappush(free, ends[value[0]])
        else:
            now = max(now, ends[value]) if kind == "taken" else now + value + JOURNEY_SECONDS * (workers > 1)
    return now + own


def workers(n: int, count: int = 64) -> None:
    """A simulation of many workers, on a graph of N vertices.

    It runs the real search for one worker and for many, in two processes, and records each call's processor time.
    Replies are taken in a fixed order, so the calls do not depend on those times. It then replays them on a virtual
    clock.
    """
    with ProcessPoolExecutor(2) as pool:
        runs = list(pool.map(_recorded, (n, n), (1, count)))
    one, many = (_replayed(events, own, k) for (events, own, _), k in zip(runs, (1, count), strict=True))
    print(f"One worker: {one:.0f} s, of which {runs[0][1]:.1f} s in the coordinator, and {runs[0][2]} nodes")
    print(f"{count} simulated workers: {many:.1f} s, {runs[1][1]:.1f} s and {runs[1][2]} nodes: {one / many:.1f} times")


class _Instant(intercut.CutSource):
    """Leaves one part of each box open, at once."""

    _answers_bounds = True

    def check(self) -> None:
        """It is always ready."""

    def _answer(self, request: Any, timeout: float | None) -> intercut.BoundReply:
        part = intercut.Part(request.lower, request.upper, 1e6 - time.monotonic() % 1000, None)
        return intercut.BoundReply("bounded", part.bound, parts=[part], nodes=1)


def coordinator(n: int, nodes: int = 100_000, calls: int = 3000) -> None:
    """The coordinator's processor time for each call, with many open nodes, and the cost of their checkpoint."""
    driver = Driver(problem_of_object(graph_of(n), None), Options(parallel=64), Connection(_Instant(), "warn"))
    with tempfile.TemporaryDirectory() as folder:
        keeper = Checkpointer(Path(folder, "saved"), driver)  # It must be there before the search, to save its tree.
        search = driver.search
        assert search is not None
        for bound in np.random.default_rng(0).uniform(9e5, 1e6, nodes).tolist():
            search.tree.add(search.relaxation.box._replace(bound=bound))
        started = time.process_time()
        for _ in range(calls):
            search.step(math.inf, [np.arange(n) % 2])
        print(f"{1e3 * (time.process_time() - started) / calls:.2f} ms a call, at {len(search.tree)} open nodes")
        search.rest()
        _, seconds = timed(keeper.save)
        print(f"Saving them takes {seconds:.2f} s: {keeper.path.stat().st_size / 1e6:.1f} MB")


def _value_from(command: list[str]) -> float:
    return float(json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["primal_bound"])


def resume(n: int) -> None:
    """A solve that is killed at 60% of its time, and resumed from its checkpoint."""
    graph = graph_of(n)
    with tempfile.TemporaryDirectory() as folder:
        file = graph_file(Path(folder, "graph"), graph)
        command = [*COMMAND, "solve", str(file), "--json"]
        saving = [*command, "--checkpoint", f"{folder}/saved", "--checkpoint-seconds", "1"]

        best, whole = timed(lambda: _value_from(command))
        with subprocess.Popen(saving, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            time.sleep(0.6 * whole)
            process.kill()
        found, rest = timed(lambda: _value_from(saving))
    print(f"{best} in {whole:.1f} s. Killed at 60% and resumed: {found} in {rest:.1f} s, or {rest / whole:.2f}")
