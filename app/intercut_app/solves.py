"""Answers POST /solve: admits a solve, streams its progress, and ends it once nobody can use its result."""

import asyncio
from contextlib import suppress

from fastapi import Request, Response
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

from intercut_app.admission import Admission
from intercut_app.metrics import Metrics
from intercut_app.problems import Busy
from intercut_app.settings import Settings
from intercut_app.solve_process import SolveProcess
from intercut_core.wire.codecs import NDJSON
from intercut_core.wire.frames import Frame

LINE_SECONDS = 0.5  # The longest silence in a stream.
LAST_REPLY_SECONDS = 2.0  # For a stopping service to send what its solves have found.


class Solves:
    """Those of one worker. It is used from the event loop only, so it needs no lock."""

    def __init__(self, settings: Settings, admission: Admission, metrics: Metrics) -> None:
        self._settings, self.admission, self.metrics = settings, admission, metrics
        self._running: set[asyncio.Task[Frame]] = set()
        self.replies = 0

    def start(self, solve: SolveProcess, body: bytes) -> asyncio.Task[Frame]:
        """Its place is free again once its process has ended, even if its caller is slow to read."""
        if len(self._running) >= self._settings.max_solves:
            raise Busy(f"The service is at its limit max_solves = {self._settings.max_solves}.")
        self._running.add(task := asyncio.create_task(solve.run(body)))
        self.metrics.solves_in_flight.inc()
        task.add_done_callback(self._forget)
        return task

    def _forget(self, task: asyncio.Task[Frame]) -> None:
        self._running.remove(task)
        self.metrics.solves_in_flight.dec()

    async def until_empty(self) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(LAST_REPLY_SECONDS):
                while self.replies:
                    await asyncio.sleep(0.01)


class SolveResponse(Response):
    """It sends nothing until the file is read, so that a bad file gets its own status."""

    def __init__(self, solves: Solves, solve: SolveProcess, media_type: str) -> None:
        super().__init__(media_type=media_type)
        self._solves, self._solve = solves, solve
        self._has_started = False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        metrics = self._solves.metrics
        self._solves.replies += 1
        try:
            with metrics.in_flight.track_inprogress():
                result = await self._result(Request(scope, receive), send)
            metrics.solves.labels(result.fields["status"]).inc()
            await self._send(send, result.document, is_last=True)
        except ClientDisconnect:
            if not self._has_started:
                raise
        finally:
            self._solves.replies -= 1

    async def _result(self, request: Request, send: Send) -> Frame:
        try:
            async with self._solves.admission.body_of(request, self._solve.deadline) as body:
                task = self._solves.start(self._solve, body)
            del body
            return await self._watched(task, request, send)
        except asyncio.CancelledError:  # By uvicorn, once drain_seconds have passed.
            if self._solve.latest is None:
                raise Busy("The service is stopping.") from None
            return self._solve.stopped("userinterrupt", "the service is stopping")

    async def _watched(self, task: asyncio.Task[Frame], request: Request, send: Send) -> Frame:
        gone = asyncio.ensure_future(request.receive())  # After the body, only a disconnect can come.
        gone.add_done_callback(lambda _: task.cancelling() or task.cancel())
        try:
            if self.media_type == NDJSON:
                await self._stream(task, send)
            await asyncio.wait([task])
            if task.cancelled():
                raise ClientDisconnect
            return task.result()
        finally:
            gone.cancel()
            await asyncio.wait([task])

    async def _stream(self, task: asyncio.Task[Frame], send: Send) -> None:
        """A caller who reads slowly misses some solutions, but never the best."""
        solve, sent = self._solve, Frame("running", {})
        while not task.done():
            if solve.latest is not None:
                before, sent = sent, solve.now
                await self._send(send, sent.since(before).document)
            with suppress(TimeoutError):
                await asyncio.wait_for(solve.changed.wait(), LINE_SECONDS)
            solve.changed.clear()

    async def _send(self, send: Send, line: bytes, *, is_last: bool = False) -> None:
        if not self._has_started:
            self._has_started = True
            headers = {"content-type": str(self.media_type), "vary": "Accept"}
            headers |= {"content-length": str(len(line))} if is_last else {"cache-control": "no-store"}
            pairs = [(name.encode(), value.encode()) for name, value in headers.items()]
            await send({"type": "http.response.start", "status": 200, "headers": pairs})
        await send({"type": "http.response.body", "body": line, "more_body": not is_last})
