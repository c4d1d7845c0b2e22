"""One call of POST /solve, apart from its input and output. It always streams, so that an early end loses nothing."""

import json
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any, NoReturn

import httpx

from intercut.errors import BadReply, FileFormatError, NotOffered, ServiceError, ServiceUnavailable, ServiceWarning
from intercut.interruptions import raise_if_interrupted
from intercut.results.answer import Answer, answer_of
from intercut.results.outcome import RUNNING, Outcome, Progress
from intercut.results.report import shown_progress
from intercut.sources.endpoint import Endpoint
from intercut.sources.http_call import CONNECT_SECONDS, Retries, quoted
from intercut_core.errors import InvalidRequest
from intercut_core.wire.codecs import NDJSON

File = str | PathLike[str] | bytes
Listener = Callable[..., object] | None
_FIELDS = [own.name for own in fields(Outcome) if own.name != "history"]  # A later release may send more.
_NOT_STARTED = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout, ServiceUnavailable)


def _as_text(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


class SolveCall(Retries):
    """Until it `has_ended`, the caller makes an attempt, and then waits for `pause` seconds."""

    def __init__(
        self, endpoint: Endpoint, problem: File, flags: dict[str, Any], progress: bool | Listener, on_solution: Listener
    ) -> None:
        from intercut.readers.formats import extension_of, format_of  # A caller who wants only cuts needs no readers.

        if isinstance(problem, bytes | bytearray):
            self._path, self._body = Path("body"), bytes(problem)
        elif isinstance(problem, str | PathLike):
            self._path = Path(problem)
            try:
                self._body = self._path.read_bytes()
            except OSError as error:
                raise FileFormatError(problem, None, f"cannot be read: {error.strerror}") from None
        else:
            raise InvalidRequest("problem", "must be a path or bytes: for an object, call intercut.solve(client=...)")
        super().__init__(endpoint, None)
        flags = {"extension": extension_of(self._path)[1:] if format_of(self._path) else None} | flags
        self._query = {name: _as_text(value) for name, value in flags.items() if value is not None}
        self._shows_progress, self._progress = progress is True, progress if callable(progress) else None
        self._on_solution, self._unread = on_solution, bytearray()
        self._latest: Outcome | None = None
        self.pause = 0.0

    @property
    def has_ended(self) -> bool:
        return self._latest is not None and self._latest.status != RUNNING

    def attempt(self) -> dict[str, Any]:
        """The arguments of httpx's `stream`."""
        seconds, self.pause = self._endpoint.timeout, 0.0
        return {
            "method": "POST",
            "url": self._endpoint.urls["/solve"].copy_merge_params(self._query),
            "content": self._body,
            "headers": {"Content-Type": "application/octet-stream", "Accept": NDJSON, "X-Request-ID": self._id},
            "timeout": httpx.Timeout(seconds, connect=min(seconds, CONNECT_SECONDS)),
        }

    @staticmethod
    def is_accepted(response: httpx.Response) -> bool:
        return response.status_code == httpx.codes.OK

    def refused(self, response: httpx.Response, body: bytes) -> NoReturn:
        raise self._refusal(response, body)

    def _own_refusal(self, status: int, problem: dict[str, Any]) -> Exception | None:
        if status == 404:
            return NotOffered(f"{self._endpoint.url} has no POST /solve: it may be of an earlier release")
        if status == 422 and isinstance(line := problem.get("line", ""), int | None):
            return FileFormatError(self._path, line, quoted(problem.get("rule")))
        if status in (502, 504):  # A gateway lost a service that may have had the solve.
            self._asked_pause = float("inf")
            return ServiceUnavailable(f"{self._endpoint.url} answered {status}: the solve was lost")
        return None

    def wants_more_after(self, chunk: bytes) -> bool:
        *lines, rest = chunk.split(b"\n")
        for line in lines:
            self._unread += line
            if self._unread.strip() and not self.has_ended:
                self._take(self._outcome(bytes(self._unread)))
            self._unread.clear()
        self._unread += rest
        return not self.has_ended

    def _outcome(self, line: bytes) -> Outcome:
        try:
            document = json.loads(line)
            outcome = Outcome(history=[], **{name: document[name] for name in _FIELDS})
            return replace(outcome, solutions=outcome.solutions and [(value, x) for value, x in outcome.solutions])
        except (ValueError, KeyError, TypeError) as error:
            raise BadReply(f"{self._endpoint.url} sent a bad reply: {quoted(repr(error))}") from error

    def _take(self, now: Outcome) -> None:
        old, self._latest = self._latest, now
        if old is not None and now.status == RUNNING:
            self._latest = replace(now, solution=now.solution or old.solution, solutions=now.solutions or old.solutions)
        is_better = now.solution is not None and (old is None or now.status == RUNNING or now.solution != old.solution)
        try:
            if is_better and self._on_solution is not None:
                self._on_solution(now.solution, now.primal_bound)
            if self._progress is not None:
                self._progress(Progress(now.seconds, now.primal_bound, now.dual_bound, now.nodes, now.cuts))
        except StopIteration:
            self._stop("userinterrupt")

    def _stop(self, status: str, message: str | None = None) -> None:
        if self._latest is not None and not self.has_ended:
            self._latest = replace(self._latest, status=status, message=message or self._latest.message)

    @contextmanager
    def outliving_the_stream(self) -> Iterator[None]:
        """Around an attempt. It raises unless there is a solution to keep, or a reason to try again."""
        try:
            with shown_progress(sys.stderr) if self._shows_progress else nullcontext(self._progress) as self._progress:
                yield
            if not self.has_ended:
                raise httpx.ReadError("the stream ended before the result")
        except KeyboardInterrupt:
            if self._latest is None:
                raise
            self._stop("userinterrupt")
        except (httpx.RequestError, ServiceError) as error:
            if self._latest is None and isinstance(error, _NOT_STARTED):
                self.pause = self.pause_after(error)
                return
            raise_if_interrupted(error, since=self._handled)
            if isinstance(error, ServiceError):
                raise
            message = f"the connection to {self._endpoint.url} was lost: {quoted(str(error)) or type(error).__name__}"
            if self._latest is None or self._latest.solution is None:
                raise ServiceUnavailable(message) from error
            self._stop("unproved", message)
            warnings.warn(f"The result is not proved: {message}.", ServiceWarning, stacklevel=4)

    def answer(self) -> Answer:
        assert self._latest is not None
        for text in self._latest.warnings:
            warnings.warn(quoted(text), stacklevel=3)
        return answer_of(self._latest)
