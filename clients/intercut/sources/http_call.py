"""One call to the service, apart from its input and output: the body, the retries, and the reply's meaning.

`Client` and `AsyncClient` differ only in how they wait.
"""

import random
import secrets
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import httpx

from intercut.errors import AuthenticationError, BadReply, NotOffered, ServiceError, ServiceUnavailable, printable
from intercut.interruptions import raise_if_interrupted
from intercut.sources.base import Request
from intercut.sources.endpoint import Endpoint, shown
from intercut_core.bounds.request import BoundRequest
from intercut_core.cuts.request import CutRequest
from intercut_core.errors import InvalidRequest
from intercut_core.wire import codecs
from intercut_core.wire.bound_documents import checked_bound_reply
from intercut_core.wire.reply_document import checked_reply
from intercut_core.wire.request_document import bound_request_document, request_document

CONNECT_SECONDS = 3.0
FIRST_BACKOFF_SECONDS = 0.05
_WORTH_A_RETRY = (429, 502, 503, 504)
_ID_PREFIX = "intercut-"  # A gateway may put an id of its own in the place of ours.
_LONGEST_QUOTE = 300
_jitter = random.Random()  # Its own, so that a retry does not disturb a user's seeded stream.


class StrayReply(BadReply):
    """The connection that brought it is out of step, and must not be used again."""


class _Route(NamedTuple):
    path: str
    document: Callable[[Any], dict[str, Any]]
    checked: Callable[[Any, Any], Any]


_ROUTES = {
    CutRequest: _Route("/cuts", request_document, checked_reply),
    BoundRequest: _Route("/bounds", bound_request_document, checked_bound_reply),
}


class Retries(ABC):
    """The retries of a call to any route, and what a refusal means."""

    def __init__(self, endpoint: Endpoint, timeout: float | None) -> None:
        self._endpoint = endpoint
        self._seconds = endpoint.timeout if timeout is None else min(timeout, endpoint.timeout)
        self._deadline = time.monotonic() + self._seconds
        self._id, self._failures = _ID_PREFIX + secrets.token_hex(12), 0
        self._asked_pause = 0.0  # Infinite if another attempt would be of no use.
        self._handled = sys.exception()

    def remaining(self) -> float:
        """Seconds left. Raises once there are none."""
        seconds = self._deadline - time.monotonic()
        if seconds <= 0:
            raise ServiceUnavailable(f"{self._endpoint.url} did not answer within {self._seconds:.3g} s")
        return seconds

    def pause_after(self, error: Exception) -> float:
        """How long to wait before the next attempt. Raises if there will be none."""
        raise_if_interrupted(error, since=self._handled)
        if not isinstance(error, httpx.RequestError | ServiceUnavailable | TimeoutError):
            raise error
        if isinstance(error, httpx.DecodingError):
            raise BadReply(f"{self._endpoint.url} sent a body that cannot be decoded") from error
        backoff = FIRST_BACKOFF_SECONDS * 2**self._failures * _jitter.uniform(1, 1.5)
        pause, self._asked_pause = max(backoff, self._asked_pause), 0.0
        self._failures += 1
        if self._failures <= self._endpoint.retries and pause < self._deadline - time.monotonic():
            return pause
        if isinstance(error, ServiceUnavailable):
            raise error
        self.remaining()
        cause = quoted(str(error)) or type(error).__name__
        raise ServiceUnavailable(f"cannot reach {self._endpoint.url}: {cause}") from error

    @abstractmethod
    def _own_refusal(self, status: int, problem: dict[str, Any]) -> Exception | None:
        """One that means something of its own on this route."""

    def _refusal(self, response: httpx.Response, body: bytes) -> Exception:
        status = response.status_code
        try:
            document = codecs.decode(body, codecs.JSON, codecs.DecodeLimits())
        except InvalidRequest:
            document = None
        problem = document if isinstance(document, dict) else {}
        if (own := self._own_refusal(status, problem)) is not None:
            return own
        if status in (400, 413, 422) and "field" in problem and "rule" in problem:
            return InvalidRequest(quoted(problem["field"]), quoted(problem["rule"]))
        if status in (401, 403):
            return AuthenticationError(f"{self._endpoint.url} refused the token: it is missing or wrong")
        message = f"{self._endpoint.url} answered {status}: {quoted(problem.get('detail', response.reason_phrase))}"
        if response.has_redirect_location:
            target = quoted(shown(response.url.join(response.headers["location"])))
            return ServiceError(f"{self._endpoint.url} redirects to {target}: give the client that service's URL")
        if status == 408 or problem.get("field") == "deadline":  # The same work would miss it again.
            self._asked_pause = float("inf")
            return ServiceUnavailable(message)
        if status not in _WORTH_A_RETRY:
            return ServiceError(message + (". Is that an Intercut service?" if status < 500 else ""))
        pause = response.headers.get("retry-after", "")
        self._asked_pause = float(pause) if pause.isdecimal() else 0.0
        return ServiceUnavailable(message)


class Exchange(Retries):
    """One call for cuts or a bound. Those are short and pure computations, so any of them is safe to repeat."""

    def __init__(self, endpoint: Endpoint, request: Request, timeout: float | None) -> None:
        super().__init__(endpoint, timeout)
        self._request, self._route = request, _ROUTES[type(request)]
        self._body = codecs.encode(self._route.document(request), endpoint.media_type)

    def attempt(self) -> dict[str, Any]:
        """The arguments of httpx's `request`."""
        seconds = self.remaining()
        return {
            "method": "POST",
            "url": self._endpoint.urls[self._route.path],
            "content": self._body,
            "headers": {"X-Deadline-Seconds": f"{seconds:.3g}", "X-Request-ID": self._id},
            "timeout": httpx.Timeout(seconds, connect=min(seconds, CONNECT_SECONDS)),
        }

    def reply(self, response: httpx.Response) -> Any:
        body, answered = response.content, response.headers.get("x-request-id", "")
        if answered.startswith(_ID_PREFIX) and answered != self._id:
            raise StrayReply(f"{self._endpoint.url} sent the reply to another request")
        if response.status_code != 200:
            raise self._refusal(response, body)
        try:
            document = codecs.decode(body, self._endpoint.media_type, codecs.DecodeLimits())
            return self._route.checked(document, self._request)
        except ValueError as error:
            raise BadReply(f"{self._endpoint.url} sent a bad reply: {quoted(str(error))}") from error

    def _own_refusal(self, status: int, problem: dict[str, Any]) -> Exception | None:
        wants_cycles = isinstance(self._request, CutRequest) and "cycle" in self._request.families
        if status == 422 and wants_cycles and str(problem.get("field")).startswith("families"):
            return NotOffered(f"{self._endpoint.url} has no cycle family: it may be of an earlier release")
        if status == 422 and (field := problem.get("field")) in ("reduce", "method", "polynomial_constraints"):
            return NotOffered(f"{self._endpoint.url} does not take this `{field}`: it may be of an earlier release")
        if status == 404 and isinstance(self._request, BoundRequest):
            return NotOffered(f"{self._endpoint.url} has no POST /bounds: it may be of an earlier release")
        return None


def quoted(text: object) -> str:
    """Another machine's words, cut short and free of control characters."""
    return printable(str(text)[:_LONGEST_QUOTE])
