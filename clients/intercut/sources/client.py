"""Cuts, bounds and whole solves computed by a service."""

import asyncio
import os
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Coroutine
from typing import Any, Generic, Self, TypeVar

import httpx

from intercut.errors import ServiceError
from intercut.results.answer import Answer
from intercut.results.outcome import Progress
from intercut.sources.base import Caller, CutSource, Request
from intercut.sources.endpoint import Encoding, Endpoint
from intercut.sources.http_call import Exchange, StrayReply
from intercut.sources.solve_call import File, SolveCall
from intercut.sources.transport import DeadlineTransport
from intercut_core.bounds.reply import BoundReply
from intercut_core.cuts.reply import CutReply
from intercut_core.cuts.request import CutRequest

DEFAULT_URL = "http://127.0.0.1:8000"
DEFAULT_TIMEOUT = 65.0  # Just past the service's own deadline, so that its answer comes first.
DEFAULT_RETRIES = 3
CHECK_SECONDS = 5.0
IDLE_SECONDS = 60.0  # Shorter than the service keeps a connection, and longer than most LP solves.
_Session = TypeVar("_Session", httpx.Client, httpx.AsyncClient)


def _probe() -> CutRequest:
    """The smallest real request. It needs no kernel, and unlike GET /health, it also tries the token."""
    rays = {"indptr": [0, 1], "indices": [0], "values": [1]}
    return CutRequest(point=[0, 0, 0], rays=rays, products=[[2, 0, 1]], families=["product"])


class _Remote(ABC, Generic[_Session]):
    """It has a session for each process: a forked child must neither use its parent's connections, nor close them."""

    _answers_bounds = True

    def __init__(
        self,
        url: str = DEFAULT_URL,
        *,
        token: str | None = None,
        timeout: float = DEFAULT_TIMEOUT,
        retries: int = DEFAULT_RETRIES,
        encoding: Encoding = "msgpack",
    ) -> None:
        self._endpoint = Endpoint(url, token, timeout, retries, encoding)
        self._sessions: dict[int, _Session] = {os.getpid(): self._new_session()}
        self.url = self._endpoint.url

    @abstractmethod
    def _new_session(self) -> _Session: ...

    @property
    def _session(self) -> _Session:
        return self._sessions.get(os.getpid()) or self._sessions.setdefault(os.getpid(), self._new_session())

    def _replaced_session(self) -> _Session:
        """The old one, for the caller to close."""
        old, self._sessions[os.getpid()] = self._session, self._new_session()
        return old


class Client(_Remote[httpx.Client], CutSource):
    """Calls a service over kept-alive connections. Threads and forked processes may share it.

    `token` defaults to INTERCUT_TOKEN. `timeout` bounds each call, with its `retries`.
    """

    def _new_session(self) -> httpx.Client:
        transport = DeadlineTransport(self._endpoint.tls(), self._endpoint.proxy, IDLE_SECONDS)
        return httpx.Client(headers=self._endpoint.headers, transport=transport, trust_env=False)

    def check(self) -> None:
        self._send(_probe(), CHECK_SECONDS)

    def solve(
        self,
        problem: File,
        *,
        progress: bool | Callable[[Progress], object] = False,
        on_solution: Callable[[dict[Any, float], float], object] | None = None,
        **flags: Any,
    ) -> Answer:
        """Has the service solve a problem file, given by its path or as bytes.

        flags: the parameters of POST /solve, such as `time_limit`, `best` and `format`.
        progress: True shows it on standard error, and a function gets it.
        on_solution: gets each better solution and its value.

        If either raises StopIteration, the solve ends, and the best solution so far is returned, as on Ctrl-C.
        The client's `timeout` bounds only a silence. A solve that may have started is never sent again.
        """
        call, own = SolveCall(self._endpoint, problem, flags, progress, on_solution), self._endpoint
        # The session for cuts reads a reply whole, within one deadline.
        with httpx.Client(headers=own.headers, verify=own.tls(), proxy=own.proxy, trust_env=False) as session:
            while not call.has_ended:
                with call.outliving_the_stream(), session.stream(**call.attempt()) as response:
                    if not call.is_accepted(response):
                        call.refused(response, response.read())
                    for chunk in response.iter_bytes():
                        if not call.wants_more_after(chunk):
                            break
                time.sleep(call.pause)
        return call.answer()

    def close(self) -> None:
        self._session.close()

    def _answer(self, request: Request, timeout: float | None) -> Any:
        self._compile_for(request)
        return self._send(request, timeout)

    def _send(self, request: Request, timeout: float | None) -> Any:
        exchange = Exchange(self._endpoint, request, timeout)
        while True:
            try:
                return exchange.reply(self._session.request(**exchange.attempt()))
            except StrayReply:
                self._replaced_session().close()
                raise
            except (httpx.RequestError, ServiceError) as error:
                time.sleep(exchange.pause_after(error))


class AsyncClient(_Remote[httpx.AsyncClient], Caller[Coroutine[Any, Any, CutReply], Coroutine[Any, Any, BoundReply]]):
    """`Client` for asyncio: `reply = await client.cuts(...)`."""

    def _new_session(self) -> httpx.AsyncClient:
        own, limits = self._endpoint, httpx.Limits(keepalive_expiry=IDLE_SECONDS)
        return httpx.AsyncClient(headers=own.headers, verify=own.tls(), proxy=own.proxy, limits=limits, trust_env=False)

    async def check(self) -> None:
        await self._answer(_probe(), CHECK_SECONDS)

    async def solve(
        self,
        problem: File,
        *,
        progress: bool | Callable[[Progress], object] = False,
        on_solution: Callable[[dict[Any, float], float], object] | None = None,
        **flags: Any,
    ) -> Answer:
        """As `Client.solve`. Cancelling it ends the solve."""
        call = await asyncio.to_thread(SolveCall, self._endpoint, problem, flags, progress, on_solution)
        while not call.has_ended:
            with call.outliving_the_stream():
                async with self._session.stream(**call.attempt()) as response:
                    if not call.is_accepted(response):
                        call.refused(response, await response.aread())
                    async for chunk in response.aiter_bytes():
                        if not call.wants_more_after(chunk):
                            break
            await asyncio.sleep(call.pause)
        return call.answer()

    async def aclose(self) -> None:
        await self._session.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def _answer(self, request: Request, timeout: float | None) -> Any:
        exchange = Exchange(self._endpoint, request, timeout)
        while True:
            try:
                async with asyncio.timeout(exchange.remaining()):
                    response = await self._session.request(**exchange.attempt())
                return exchange.reply(response)
            except StrayReply:
                await self._replaced_session().aclose()
                raise
            except (httpx.RequestError, ServiceError, TimeoutError) as error:
                await asyncio.sleep(exchange.pause_after(error))
