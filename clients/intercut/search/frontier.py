"""The open nodes whose boxes we know, and the calls that are under way for them.

Which calls are made, and with what, depends only on the order in which the solver takes up nodes. So a solve
repeats exactly, however long each call takes.
"""

import heapq
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from intercut_core.bounds.reply import BoundReply, Part

# A state has some tens of kilobytes. Past this many open nodes, new ones start from the latest state instead.
MOST_STATES = 5000
# This many calls are queued for each that runs, so that one that ends early leaves no worker idle.
QUEUED = 2


class Frontier:
    def __init__(self, parallel: int) -> None:
        self._parts: dict[int, Part] = {}
        self._calls: dict[int, tuple[Part, Future[BoundReply]]] = {}
        self._parallel = parallel
        self._pool = ThreadPoolExecutor(parallel, thread_name_prefix="intercut-bound") if parallel > 1 else None

    def add(self, node: int, part: Part) -> None:
        self._parts[node] = part if len(self._parts) < MOST_STATES else part._replace(state=None)

    def state_of(self, node: int) -> bytes | None:
        return self._parts[node].state if node in self._parts else None

    def forget_below(self, cutoff: float) -> None:
        if len(self._parts) > MOST_STATES / 2 or self._pool is not None:
            self._parts = {node: part for node, part in self._parts.items() if part.bound >= cutoff}
            for node in self._calls.keys() - self._parts.keys():
                self._calls.pop(node)[1].cancel()

    def answer(self, node: int, part: Part, ask: Callable[[Part], BoundReply]) -> tuple[Part, BoundReply]:
        """ask(part), or the earlier call for this node, whose box may be larger. Meanwhile the best others start."""
        self._parts.pop(node, None)
        if self._pool is None:
            return part, ask(part)
        part, call = self._calls.pop(node) if node in self._calls else (part, self._pool.submit(ask, part))
        for other in heapq.nlargest(QUEUED * self._parallel - 1, self._parts, key=lambda k: (self._parts[k].bound, -k)):
            if other not in self._calls:
                self._calls[other] = self._parts[other], self._pool.submit(ask, self._parts[other])
        return part, call.result()

    def drop_calls(self) -> None:
        while self._calls:
            self._calls.popitem()[1][1].cancel()

    def clear(self) -> None:
        self.drop_calls()
        self._parts = {}

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait=False, cancel_futures=True)
