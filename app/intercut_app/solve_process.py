"""A solve in a child process, which no file can make hang or crash the service."""

import asyncio
import json
import logging
import os
import shutil
import signal
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from intercut_app.problems import BadFile
from intercut_app.settings import Settings
from intercut_app.solve_query import SolveQuery
from intercut_core.compiled.cache import FOR_CHILDREN
from intercut_core.errors import DeadlineExceeded, InvalidRequest
from intercut_core.wire.frames import BODY, NULL, QUERY, Frame

CHILD = "intercut.served"
# A solve keeps its own time limit, which loading kernels is no part of. It is killed if it is this much later.
GRACE_SECONDS, GRACE_SHARE = 10.0, 0.05
_log = logging.getLogger("intercut.solves")


class SolveProcess:
    """`latest` is where the solve stands, with the best solutions so far. It is None until the file is read.

    `changed` is set when there is a better solution, and at the start and the end. The `deadline` is for receiving
    and reading the file.
    """

    def __init__(self, query: SolveQuery, settings: Settings, deadline: float) -> None:
        self._settings, self.deadline = settings, deadline
        self._is_capped = query.time_limit is None or query.time_limit > settings.max_solve_seconds
        self._seconds = settings.max_solve_seconds if self._is_capped else query.time_limit or 0.0
        self._most_seconds = (1 + GRACE_SHARE) * self._seconds + GRACE_SECONDS
        parallel = query.parallel if query.parallel == "auto" else min(query.parallel, settings.threads)
        self._flags = query.model_dump() | {"time_limit": self._seconds, "parallel": parallel}
        self.latest: Frame | None = None
        self.changed, self._heard = asyncio.Event(), 0.0

    @property
    def now(self) -> Frame:
        assert self.latest is not None
        seconds = self.latest.fields["seconds"] + time.monotonic() - self._heard
        return self.latest._replace(fields=self.latest.fields | {"seconds": seconds})

    def stopped(self, status: str, message: str) -> Frame:
        """The result of a solve that did not come to its own end."""
        return (now := self.now)._replace(kind="result", fields=now.fields | {"status": status, "message": message})

    async def run(self, body: bytes) -> Frame:
        """The result. It raises only if the solve has not started."""
        folder = Path(tempfile.mkdtemp(prefix="intercut-solve-"))
        try:
            await asyncio.to_thread((folder / BODY).write_bytes, body)
            del body  # It may be large, and the solve long.
            process = await self._started(folder)
            try:
                return await self._followed(process)
            finally:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL) if os.name == "posix" else process.kill()
                await process.communicate()
        finally:
            shutil.rmtree(folder, ignore_errors=True)
            self.changed.set()

    async def _started(self, folder: Path) -> asyncio.subprocess.Process:
        settings = self._settings
        longest = settings.deadline_seconds + self._most_seconds + GRACE_SECONDS
        limits = {"threads": settings.threads, "most_bytes": settings.max_solve_bytes, "most_seconds": longest}
        (folder / QUERY).write_text(json.dumps({"flags": self._flags} | limits))
        environment = {name: value for name, value in os.environ.items() if not name.upper().startswith("INTERCUT_")}
        return await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", CHILD, folder),
            stdin=asyncio.subprocess.PIPE,  # It ends when this closes, however the service ends.
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.DEVNULL,  # SCIP would quote the user's file in the log.
            env=environment | FOR_CHILDREN | {"TMPDIR": str(folder), "OPENBLAS_NUM_THREADS": "1"},
            limit=settings.max_solve_bytes,
            start_new_session=True,
        )

    async def _followed(self, process: asyncio.subprocess.Process) -> Frame:
        assert process.stdout is not None
        try:
            async with asyncio.timeout(self.deadline - time.monotonic()) as limit:
                while (line := await process.stdout.readline()).endswith(b"\n"):
                    if (frame := Frame.of(line)).kind != "running":
                        return self._ended(frame)
                    if self.latest is None:
                        limit.reschedule(asyncio.get_running_loop().time() + self._most_seconds)
                    self._take(frame)
                    await asyncio.sleep(0)  # So that each solution can be sent before the next replaces it.
                code = await process.wait()
        except TimeoutError:
            if self.latest is None:
                raise DeadlineExceeded("the request's deadline passed while its file was read") from None
            return self.stopped("timelimit", "the solve did not stop at its time limit, and was ended")
        how = f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit status {code}"
        _log.warning("A solve's process crashed (%s).", how)
        message = f"the solve's process crashed ({how}), perhaps at the limit {self._memory_limit}"
        return self._ended(Frame("failed", {"message": message}))

    @property
    def _memory_limit(self) -> str:
        return f"max_solve_bytes = {self._settings.max_solve_bytes}"

    def _take(self, frame: Frame) -> None:
        if self.latest is None or (frame.solution, frame.solutions) != (NULL, NULL):
            self.changed.set()
        self.latest, self._heard = frame.after(self.latest or frame), time.monotonic()

    def _ended(self, frame: Frame) -> Frame:
        fields = frame.fields
        if frame.kind == "result":
            if self._is_capped and fields["status"] == "timelimit":
                fields["warnings"].append(f"The service ends a solve at max_solve_seconds = {self._seconds:g}.")
            return frame
        if frame.kind == "fault":
            _log.error("A solve failed: %s", json.dumps(fields["message"]))  # On one line: it may quote the file.
            error: Exception = RuntimeError("Intercut failed, and the service's log has the cause")
        elif frame.kind == "memory":
            error = InvalidRequest("body", f"the problem needs more memory than the limit {self._memory_limit}")
        elif frame.kind == "failed":
            error = InvalidRequest("body", fields["message"])
        elif fields["field"] == "body":
            error = BadFile(fields["line"], fields["rule"])
        else:
            error = InvalidRequest(fields["field"], fields["rule"])
        if self.latest is None:
            raise error
        return self.stopped("memlimit" if frame.kind == "memory" else "unproved", str(error).removeprefix("body: "))
