"""Cuts and bounds computed by a service."""

import asyncio
import os
import time
from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any, Generic, Self, TypeVar

import httpx

from intercut.errors import ServiceError
from intercut.sources.base import Caller, CutSource, Request
from intercut.sources.endpoint import Encoding, Endpoint
from intercut.sources.http_call import Exchange, StrayReply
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


def _session(endpoint: Endpoint) -> httpx.Client:
    transport = DeadlineTransport(endpoint.tls(), endpoint.proxy, IDLE_SECONDS)
    return httpx.Client(headers=endpoint.headers, transport=transport, trust_env=False)


def _async_session(endpoint: Endpoint) -> httpx.AsyncClient:
    limits = httpx.Limits(keepalive_expiry=IDLE_SECONDS)
    return httpx.AsyncClient(
        headers=endpoint.headers, verify=endpoint.tls(), proxy=endpoint.proxy, limits=limits, trust_env=False
    )


class _Sessions(Generic[_Session]):
    """One for each process: a forked child must neither read from its parent's connections, nor close them."""

    def __init__(self, make: Callable[[], _Session]) -> None:
        self._make: Callable[[], _Session] = make
        self._by_process: dict[int, _Session] = {os.getpid(): make()}

    @property
    def own(self) -> _Session:
        return self._by_process.get(os.getpid()) or self._by_process.setdefault(os.getpid(), self._make())

    def replaced(self) -> _Session:
        """The old one, for the caller to close."""
        old, self._by_process[os.getpid()] = self.own, self._make()
        return old


class Client(CutSource):
    """Calls a service over kept-alive connections. Threads and forked processes may share it.

    `token` defaults to INTERCUT_TOKEN. `timeout` bounds each call, with its `retries`.
    """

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
        self._sessions = _Sessions(partial(_session, self._endpoint))
        self.url = self._endpoint.url

    def check(self) -> None:
        self._send(_probe(), CHECK_SECONDS)

    def close(self) -> None:
        self._sessions.own.close()

    def _answer(self, request: Request, timeout: float | None) -> Any:
        self._compile_for(request)
        return self._send(request, timeout)

    def _send(self, request: Request, timeout: float | None) -> Any:
        exchange = Exchange(self._endpoint, request, timeout)
        while True:
            try:
                return exchange.reply(self._sessions.own.request(**exchange.attempt()))
            except StrayReply:
                self._sessions.replaced().close()
                raise
            except (httpx.RequestError, ServiceError) as error:
                time.sleep(exchange.pause_after(error))


class AsyncClient(Caller[Coroutine[Any, Any, CutReply], Coroutine[Any, Any, BoundReply]]):
    """`Client` for asyncio: `reply = await client.cuts(...)`."""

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
        self._sessions = _Sessions(partial(_async_session, self._endpoint))
        self.url = self._endpoint.url

    async def check(self) -> None:
        await self._answer(_probe(), CHECK_SECONDS)

    async def aclose(self) -> None:
        await self._sessions.own.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def _answer(self, request: Request, timeout: float | None) -> Any:
        exchange = Exchange(self._endpoint, request, timeout)
        while True:
            try:
                async with asyncio.timeout(exchange.remaining()):
                    response = await self._sessions.own.request(**exchange.attempt())
                return exchange.reply(response)
            except StrayReply:
                await self._sessions.replaced().aclose()
                raise
            except (httpx.RequestError, ServiceError, TimeoutError) as error:
                await asyncio.sleep(exchange.pause_after(error))
