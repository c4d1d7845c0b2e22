"""Bounds the requests and bytes that one worker holds, before the memory is taken."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import HTTPException, Request

from intercut_app.problems import Busy
from intercut_app.settings import Settings
from intercut_core.wire.codecs import OversizedBody


class Admission:
    """Used from the event loop only, so it needs no lock."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._requests = 0
        self._bytes = 0

    async def until_empty(self) -> None:
        while self._requests:
            await asyncio.sleep(0.01)

    @asynccontextmanager
    async def body_of(self, request: Request, deadline: float) -> AsyncIterator[bytes]:
        """Read the body, and hold the request's place until the block ends."""
        declared = request.headers.get("content-length", "")
        self._require_room(int(declared) if declared.isdecimal() else 0, 0)
        if self._requests >= self._settings.max_in_flight:
            raise self._busy("max_in_flight")
        self._requests += 1
        chunks: list[bytes] = []
        held = 0
        try:
            try:
                async with asyncio.timeout(deadline - time.monotonic()):
                    async for chunk in request.stream():
                        self._require_room(len(chunk), held)
                        held += len(chunk)
                        self._bytes += len(chunk)
                        chunks.append(chunk)
            except TimeoutError:
                raise HTTPException(408, "body: it did not arrive before the deadline") from None
            chunks = [b"".join(chunks)]
            yield chunks[0]
        finally:
            self._requests -= 1
            self._bytes -= held

    def _require_room(self, more: int, held: int) -> None:
        limit = self._settings.max_body_bytes
        if held + more > limit:
            raise OversizedBody("body", f"is larger than the limit max_body_bytes = {limit}")
        if self._bytes + more > max(self._settings.max_bytes_in_flight, limit):
            raise self._busy("max_bytes_in_flight")

    def _busy(self, limit: str) -> Busy:
        return Busy(f"The service is at its limit {limit} = {getattr(self._settings, limit)}.")
