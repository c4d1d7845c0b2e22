"""The calls that a search has under way. Replies are taken in the order of the calls, so that a solve repeats."""

from collections import deque
from collections.abc import Callable, Container
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack

from intercut.search.provider import Call
from intercut_core.bounds.reply import BoundReply

# This many calls are queued for each worker, so that none is idle while the oldest call is still at work.
QUEUED = 4


class Workers:
    def __init__(self, workers: int, threads: int) -> None:
        self._workers, self._threads = workers, threads
        self._calls: deque[tuple[int, Call, Future[BoundReply | None]]] = deque()
        self._pool: ThreadPoolExecutor | None = None
        self._stack = ExitStack()

    def __len__(self) -> int:
        return len(self._calls)

    @property
    def has_room(self) -> bool:
        return len(self._calls) < QUEUED * self._workers

    def submit(self, number: int, call: Call, ask: Callable[[], BoundReply | None]) -> None:
        if self._pool is None:
            from threadpoolctl import threadpool_limits

            self._pool = ThreadPoolExecutor(self._threads, thread_name_prefix="intercut-bound")
            self._stack.enter_context(threadpool_limits(1, user_api="blas"))  # Idle ones would spin on our cores.
            self._stack.callback(self._pool.shutdown, wait=False, cancel_futures=True)
        self._calls.append((number, call, self._pool.submit(ask)))

    def keep_only(self, numbers: Container[int]) -> None:
        for entry in [entry for entry in self._calls if entry[0] not in numbers]:
            entry[2].cancel()
            self._calls.remove(entry)

    def oldest(self) -> tuple[int, Call, BoundReply | None]:
        number, call, future = self._calls.popleft()
        return number, call, future.result()

    def dismiss(self) -> None:
        self._stack.close()
        self._pool, self._calls = None, deque()
