"""A bounded load on a service on loopback."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import psutil
import pyscipopt
from scipy.sparse import csr_array

import intercut
import intercut.scip
from benchmarks.harness.loopback import Service, running_service
from benchmarks.harness.measuring import peak_megabytes, timed
from benchmarks.harness.replicas import replicas_behind_nginx

__all__ = ["run"]

CLIENTS = 32
CALLS_EACH = 40
MANY_REQUESTS = 20_000
ROUNDS, REPEATS = 4, 5


def request(seed: int, size: int = 1, more_rays: int = 1) -> dict[str, Any]:
    """At size 1 it is like a g05_100 round. Size s has s times the variables, edges and products."""
    random, n, edges, count = np.random.default_rng(seed), 100 * size, 2500 * size, 2500 * more_rays
    entries = (random.normal(size=4 * count), random.integers(0, n + 1, 4 * count), 4 * np.arange(count + 1))
    factors = random.integers(0, n, (30 * size, 1))
    return {
        "function": intercut.Cut(n, random.integers(0, n, (edges, 2))),
        "point": np.append(random.random(n), edges),
        "rays": csr_array(entries, shape=(count, n + 1)),
        "products": (factors + np.arange(3)) % n,
        "families": ["submodular", "product"],
        "strengthen": True,
    }


def numbers(reply: intercut.CutReply) -> list[bytes]:
    return [part.tobytes() for batch in reply.batches for part in batch.sparse_rows()]


def crowd(url: str, victim: Service | None = None) -> None:
    """Every answer is compared with the local one. With a victim, clients do not retry: the proxy must."""
    requests = [request(seed) for seed in range(CLIENTS)]
    expected = [numbers(intercut.Local().cuts(**arguments)) for arguments in requests]

    def client(k: int) -> int:
        with intercut.Client(url, retries=0) as connection:
            right = 0
            for turn in range(CALLS_EACH):
                if victim is not None and (k, turn) == (0, CALLS_EACH // 3):
                    victim.process.kill()
                right += numbers(connection.cuts(**requests[k])) == expected[k]
            return right

    started = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        right = sum(pool.map(client, range(CLIENTS)))
    label = "one of two replicas killed" if victim else "one service"
    print(
        f"{CLIENTS} clients, {label}: {right} of {CLIENTS * CALLS_EACH} right in {time.perf_counter() - started:.1f} s"
    )
    if right != CLIENTS * CALLS_EACH:
        raise SystemExit("some answers differ from the local ones")


def memory(service: Service) -> None:
    """Each request has a new function, so that anything kept for one would show."""
    process, random, sizes = psutil.Process(service.process.pid), np.random.default_rng(0), []
    with intercut.Client(service.url) as client:
        for count in range(1, MANY_REQUESTS + 1):
            function = intercut.Cut(20, random.integers(0, 20, (60, 2)))
            client.cuts(function=function, point=[0.5] * 20 + [60], rays=random.normal(size=(20, 21)))
            if count == 1000 or count % 5000 == 0:
                sizes.append(f"{process.memory_info().rss / 1e6:.1f} MB at {count}")
    print("resident memory:", ", ".join(sizes))


def scaling() -> None:
    """Each size has a new service, so that its peak is its own."""
    for size, more_rays in ((1, 1), (10, 1), (1, 10), (10, 10)):
        arguments = request(0, size, more_rays)
        with running_service(threads=1) as service, intercut.Client(service.url) as client:
            client.check()
            before = peak_megabytes(service.process.pid)
            times = [timed(partial(client.cuts, **arguments))[1] for _ in range(9)]
            print(
                f"function x{size}, rays x{more_rays}: {1e3 * median(times):.1f} ms, peak memory "
                f"up {peak_megabytes(service.process.pid) - before:.1f} MB"
            )


def _round_times(source: intercut.CutSource, graph: Path) -> list[float]:
    """The separator's time for each root round but the first, which also discovers the products."""
    model = intercut.scip.read_model(graph)
    model.hideOutput()
    statistics = intercut.scip.attach(model, source, effort="bound").statistics
    totals: dict[int, float] = {}

    def note(*_: object) -> None:
        totals[statistics.rounds] = statistics.seconds
        if statistics.rounds == ROUNDS:
            model.interruptSolve()

    model.attachEventHandlerCallback(note, [pyscipopt.SCIP_EVENTTYPE.ROWADDEDLP])
    model.optimize()
    return [totals[k + 1] - totals[k] for k in range(1, ROUNDS)]


def round_cost(url: str, graph: Path) -> None:
    """Solves repeat exactly, so both sources do the same rounds. Each round counts with its best time."""
    with intercut.Client(url) as client:
        sources: list[intercut.CutSource] = [intercut.Local(), client]
        for source in sources:
            source.check()
        times = np.array([[_round_times(source, graph) for source in sources] for _ in range(REPEATS)])
    inside, through = 1e3 * times.min(axis=0).mean(axis=1)
    print(f"{graph.name}: {inside:.1f} ms a round in process, {through:.1f} by HTTP: {through / inside:.2f} times")


def run(graphs: list[Path]) -> None:
    """Concurrent clients, a killed replica, memory, larger requests, and the cost of HTTP.

    GRAPHS are max cut files, on which a round of cuts is timed through the service and in process. It needs nginx.
    It exits with an error if any answer is wrong or any call fails.
    """
    with running_service() as single:
        memory(single)
        crowd(single.url)
        for path in graphs:
            round_cost(single.url, path)
    with replicas_behind_nginx() as (proxy, replicas):
        crowd(proxy.url, victim=replicas[0])
    scaling()
