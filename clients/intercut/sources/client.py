"""Cuts and bounds computed by a service."""

import asyncio
import time
from collections.abc import Coroutine
from typing import Any, Self

import httpx

from intercut.errors import ServiceError
from intercut.sources.base import Caller, CutSource, Request
from intercut.sources.endpoint import Encoding, Endpoint
from intercut.sources.http_call import Exchange
from intercut.sources.transport import DeadlineTransport
from intercut_core.bounds.reply import BoundReply
from intercut_core.bounds.request import BoundRequest
from intercut_core.cuts.reply import CutReply
from intercut_core.cuts.request import CutRequest

DEFAULT_URL = "http://127.0.0.1:8000"
DEFAULT_TIMEOUT = 65.0  # Just past the service's own deadline, so that its answer comes first.
DEFAULT_RETRIES = 3
CHECK_SECONDS = 5.0
IDLE_SECONDS = 60.0  # Shorter than the service keeps a connection, and longer than most LP solves.


def _probe() -> CutRequest:
    """The smallest real request. It needs no kernel, and unlike GET /health, it also tries the token."""
    rays = {"indptr": [0, 1], "indices": [0], "values": [1]}
    return CutRequest(point=[0, 0, 0], rays=rays, products=[[2, 0, 1]], families=["product"])


class Client(CutSource):
    """Calls a service over kept-alive connections. Threads may share it.

    `token` defaults to INTERCUT_TOKEN. `timeout` bounds each call, with its `retries`.
    """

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
        transport = DeadlineTransport(self._endpoint.tls(), self._endpoint.proxy, IDLE_SECONDS)
        self._http = httpx.Client(headers=self._endpoint.headers, transport=transport, trust_env=False)
        self.url = self._endpoint.url

    def check(self) -> None:
        self._send(_probe(), CHECK_SECONDS)

    def close(self) -> None:
        self._http.close()

    def _answer_bound(self, request: BoundRequest, timeout: float | None) -> BoundReply:
        reply: BoundReply = self._answer(request, timeout)
        return reply

    def _answer(self, request: Request, timeout: float | None) -> Any:
        self._compile_for(request)
        return self._send(request, timeout)

    def _send(self, request: Request, timeout: float | None) -> Any:
        exchange = Exchange(self._endpoint, request, timeout)
        while True:
            try:
                return exchange.reply(self._http.request(**exchange.attempt()))
            except (httpx.RequestError, ServiceError) as error:
                time.sleep(exchange.pause_after(error))


class AsyncClient(Caller[Coroutine[Any, Any, CutReply], Coroutine[Any, Any, BoundReply]]):
    """`Client` for asyncio: `reply = await client.cuts(...)`."""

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
        self._http = httpx.AsyncClient(
            headers=self._endpoint.headers,
            verify=self._endpoint.tls(),
            proxy=self._endpoint.proxy,
            limits=httpx.Limits(keepalive_expiry=IDLE_SECONDS),
            trust_env=False,
        )
        self.url = self._endpoint.url

    async def check(self) -> None:
        await self._answer(_probe(), CHECK_SECONDS)

    async def aclose(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    def _answer_bound(self, request: BoundRequest, timeout: float | None) -> Coroutine[Any, Any, BoundReply]:
        return self._answer(request, timeout)

    async def _answer(self, request: Request, timeout: float | None) -> Any:
        exchange = Exchange(self._endpoint, request, timeout)
        while True:
            try:
                async with asyncio.timeout(exchange.remaining()):
                    response = await self._http.request(**exchange.attempt())
                return exchange.reply(response)
            except (httpx.RequestError, ServiceError, TimeoutError) as error:
                await asyncio.sleep(exchange.pause_after(error))
