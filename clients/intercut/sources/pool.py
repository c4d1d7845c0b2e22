"""Cuts and bounds computed by the workers of a Dask cluster, or of any executor. It does the scheduling."""

import copy
import hashlib
import math
import pickle
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import partial
from typing import Any

from intercut.errors import ServiceUnavailable, WrongVersion, printable
from intercut.interruptions import raise_if_interrupted
from intercut.readers.objects import is_instance
from intercut.sources import worker
from intercut.sources.base import CutSource, Request
from intercut_core import arrays
from intercut_core.errors import IntercutError, InvalidRequest
from intercut_core.kernel_groups import COMPILE_SECONDS, GROUPS

LOOK_SECONDS = 0.5  # How often a call that waits looks whether its cluster is still there.
_ADVICE = "install the same Intercut on the scheduler and every worker"


class Pool(CutSource):
    """`executor` is a `distributed.Client` or a `concurrent.futures.Executor`, and stays yours to close.

    Each call uses one thread. `workers` is their number, if the executor does not tell it.
    """

    calls_a_worker, _answers_bounds = 2, True

    def __init__(self, executor: Any, *, workers: int | None = None) -> None:
        if not callable(getattr(executor, "submit", None)):
            raise InvalidRequest("executor", "must be a Dask client or a concurrent.futures.Executor")
        self._executor, self._workers = executor, workers and arrays.count("workers", workers)
        self._is_dask = is_instance(executor, "distributed", "Client")
        self._submit = partial(executor.submit, pure=False) if self._is_dask else executor.submit
        self._uncompiled, self._lock = set(GROUPS), threading.Lock()
        self._last: tuple[Any, bytes, bytes] | None = None  # A function, its digest and its pickle.

    @property
    def workers(self) -> int:
        counted = sum(self._threads().values()) if self._is_dask else getattr(self._executor, "_max_workers", None)
        return self._workers or counted or super().workers

    def check(self) -> None:
        self._get_ready(set())

    @property
    def uncompiled(self) -> set[str]:
        return self._uncompiled

    def compile(self, groups: set[str]) -> None:
        with self._lock:
            if wanted := groups & self._uncompiled:
                try:
                    self._get_ready(wanted)
                except ServiceUnavailable:
                    self._uncompiled = self._uncompiled - wanted  # Later calls have their own timeouts.
                    raise
                self._uncompiled = self._uncompiled - wanted

    def _threads(self) -> dict[str, int]:
        """Of each of Dask's workers."""
        try:
            return dict(self._executor.nthreads()) if self._executor.status == "running" else {}
        except OSError:
            return {}

    def _get_ready(self, groups: set[str]) -> None:
        """Another executor cannot be told which worker to use, so one may be missed and compile in its first call."""
        if self._is_dask:
            places = [{"workers": [address], "allow_other_workers": True} for address in self._threads()]
        else:
            places = [{}] * self.workers
        task, deadline = (worker.get_ready, worker.own_version(), sorted(groups)), time.monotonic() + COMPILE_SECONDS
        for future in [self._guarded(partial(self._submit, *task, **place)) for place in places]:
            self._result(future, deadline)

    def _answer(self, request: Request, timeout: float | None) -> Any:
        self._compile_for(request)
        deadline, bare = time.monotonic() + (math.inf if timeout is None else timeout), copy.copy(request)
        if (last := self._last) is None or last[0] is not request.function:
            pickled = pickle.dumps(request.function)
            last = self._last = request.function, hashlib.sha256(pickled).digest(), pickled
        del bare.function
        rest = pickle.dumps(bare)
        for function in (None, last[2]):
            task = worker.answer, worker.own_version(), last[1], function, rest, deadline - time.monotonic()
            word, reply = self._result(self._guarded(partial(self._submit, *task)), deadline)
            if word == worker.DONE:
                break
        if isinstance(reply, IntercutError):
            raise reply
        return reply

    def _result(self, future: Any, deadline: float) -> tuple[str, Any]:
        def waited() -> Any:
            while (left := deadline - time.monotonic()) > 0:
                if self._is_dask and self._executor.status != "running":
                    raise ConnectionError("the connection to its scheduler is lost")
                try:
                    return future.result(min(left, LOOK_SECONDS))
                except TimeoutError as error:
                    raise_if_interrupted(error, since=None)
            if not self._is_dask:  # Dask gives up a task whose future is dropped.
                future.cancel()
            raise TimeoutError("no worker answered in time")

        word, reply = self._guarded(waited)
        if word == worker.OTHER_VERSION:
            raise WrongVersion(f"a worker has Intercut {reply}, and this process {worker.own_version()}: {_ADVICE}")
        return word, reply

    def _guarded(self, step: Callable[[], Any]) -> Any:
        """Each executor has its own errors."""
        handled = sys.exception()
        try:
            return step()
        except (Exception, CancelledError) as error:
            raise_if_interrupted(error, since=handled)
            cause = printable(str(error)[:300]) or type(error).__name__
            if any(isinstance(link, ImportError) for link in (error, error.__cause__)) or "deserializ" in cause:
                raise WrongVersion(f"the pool cannot load this version of Intercut: {_ADVICE} ({cause})") from None
            raise ServiceUnavailable(f"the pool failed: {cause}") from None


def connect_to_dask(address: str) -> Any:
    """A client, for the caller to close."""
    try:
        import distributed
    except ModuleNotFoundError:
        raise InvalidRequest("--dask", "needs Dask: pip install distributed") from None
    try:
        return distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ServiceUnavailable(f"cannot reach a Dask scheduler at {address}: {error}") from None
