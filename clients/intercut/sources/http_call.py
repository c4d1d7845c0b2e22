"""One call to the service, apart from its input and output: the body, the retries, and the reply's meaning.

`Client` and `AsyncClient` differ only in how they wait.
"""

import ipaddress
import math
import os
import random
import sys
import time
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import httpx

from intercut.errors import AuthenticationError, BadReply, NotOffered, ServiceError, ServiceUnavailable, printable
from intercut.interruptions import raise_if_interrupted
from intercut.sources.base import Request
from intercut_core.bounds.request import BoundRequest
from intercut_core.errors import InvalidRequest
from intercut_core.request import CutRequest
from intercut_core.wire import codecs
from intercut_core.wire.bound_documents import bound_request_document, checked_bound_reply
from intercut_core.wire.reply_document import checked_reply
from intercut_core.wire.request_document import request_document

Encoding = Literal["msgpack", "json"]

CONNECT_SECONDS = 3.0
FIRST_BACKOFF_SECONDS = 0.05
IDLE_SECONDS = 60.0  # Shorter than the service keeps a connection, and longer than most LP solves.
_MEDIA_TYPES = {"msgpack": codecs.MESSAGEPACK, "json": codecs.JSON}
_WORTH_A_RETRY = (408, 429, 502, 503, 504)
_LONGEST_QUOTE = 300
_jitter = random.Random()  # Its own, so that a retry does not disturb a user's seeded stream.


class _Route(NamedTuple):
    path: str
    document: Callable[[Any], dict[str, Any]]
    checked: Callable[[Any, Any], Any]


_ROUTES = {
    CutRequest: _Route("/cuts", request_document, checked_reply),
    BoundRequest: _Route("/bounds", bound_request_document, checked_bound_reply),
}


def _is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.rstrip(".").rpartition(".")[2] == "localhost"
    return address.is_loopback or address.is_unspecified


class Endpoint:
    """A service's checked address, and how to talk to it."""

    def __init__(self, url: str, token: str | None, timeout: float, retries: int, encoding: Encoding) -> None:
        try:
            self._base = httpx.URL(url)
        except httpx.InvalidURL as error:
            raise InvalidRequest("url", str(error)) from None
        if self._base.scheme not in ("http", "https") or not self._base.host or (self._base.port or 0) > 65535:
            raise InvalidRequest("url", "must look like http://host:port or https://host:port")
        if not 0 < timeout < math.inf:
            raise InvalidRequest("timeout", "must be a positive, finite number of seconds")
        if retries < 0:
            raise InvalidRequest("retries", "must not be negative")
        if encoding not in _MEDIA_TYPES:
            raise InvalidRequest("encoding", "must be 'msgpack' or 'json'")
        self._token = os.environ.get("INTERCUT_TOKEN") if token is None else token
        if not all("!" <= character <= "~" for character in self._token or ""):
            raise InvalidRequest("token", "must be printable ASCII without spaces")
        self.url = str(self._base.copy_with(userinfo=b"", query=None)).rstrip("/")  # Safe to show.
        prefix = self._base.path.rstrip("/")
        self.urls = {route.path: self._base.copy_with(path=prefix + route.path) for route in _ROUTES.values()}
        self.timeout, self.retries, self.media_type = timeout, retries, _MEDIA_TYPES[encoding]

    def httpx_options(self) -> dict[str, Any]:
        headers = {"Content-Type": self.media_type, "Accept": self.media_type}
        if self._token:
            headers["Authorization"] = f"Bearer {self._token}"
        options: dict[str, Any] = {"headers": headers, "limits": httpx.Limits(keepalive_expiry=IDLE_SECONDS)}
        if _is_loopback(self._base.host):
            options["trust_env"] = False  # A proxy's loopback is another machine.
            if self._base.scheme == "http":
                options["verify"] = False  # No TLS will be spoken, and loading certificates is slow.
            else:
                options["verify"] = httpx.create_ssl_context()
        return options


class Exchange:
    """The state of one call. Requests are pure computations, so any of them is safe to repeat."""

    def __init__(self, endpoint: Endpoint, request: Request, timeout: float | None) -> None:
        self._endpoint, self._request, self._route = endpoint, request, _ROUTES[type(request)]
        self._seconds = endpoint.timeout if timeout is None else min(timeout, endpoint.timeout)
        self._deadline = time.monotonic() + self._seconds
        self._body = codecs.encode(self._route.document(request), endpoint.media_type)
        self._failures = 0
        self._asked_pause = 0.0
        self._handled = sys.exception()

    def remaining(self) -> float:
        """Seconds left. Raises once there are none, which also ends a reply that only trickles in."""
        seconds = self._deadline - time.monotonic()
        if seconds <= 0:
            raise ServiceUnavailable(f"{self._endpoint.url} did not answer within {self._seconds:.3g} s")
        return seconds

    def attempt(self) -> dict[str, Any]:
        """The arguments of httpx's `stream`."""
        seconds = self.remaining()
        return {
            "method": "POST",
            "url": self._endpoint.urls[self._route.path],
            "content": self._body,
            "headers": {"X-Deadline-Seconds": f"{seconds:.3g}"},
            "timeout": httpx.Timeout(seconds, connect=min(seconds, CONNECT_SECONDS)),
        }

    def pause_after(self, error: Exception) -> float:
        """How long to wait before the next attempt. Raises if there will be none."""
        raise_if_interrupted(error, since=self._handled)
        if not isinstance(error, httpx.RequestError | ServiceUnavailable):
            raise error
        if isinstance(error, httpx.DecodingError):
            raise BadReply(f"{self._endpoint.url} sent a body that cannot be decoded") from error
        backoff = FIRST_BACKOFF_SECONDS * 2**self._failures * _jitter.uniform(1, 1.5)
        pause, self._asked_pause = max(backoff, self._asked_pause), 0.0
        self._failures += 1
        if self._failures <= self._endpoint.retries and pause < self.remaining():
            return pause
        if isinstance(error, ServiceUnavailable):
            raise error
        cause = _quoted(str(error)) or type(error).__name__
        raise ServiceUnavailable(f"cannot reach {self._endpoint.url}: {cause}") from error

    def reply(self, response: httpx.Response, body: bytes) -> Any:
        if response.status_code != 200:
            raise self._refusal(response, body)
        try:
            document = codecs.decode(body, self._endpoint.media_type, codecs.DecodeLimits())
            return self._route.checked(document, self._request)
        except ValueError as error:
            raise BadReply(f"{self._endpoint.url} sent a bad reply: {_quoted(str(error))}") from error

    def _refusal(self, response: httpx.Response, body: bytes) -> Exception:
        status = response.status_code
        try:
            document = codecs.decode(body, codecs.JSON, codecs.DecodeLimits())
        except InvalidRequest:
            document = None
        problem = document if isinstance(document, dict) else {}
        wants_cycles = isinstance(self._request, CutRequest) and "cycle" in self._request.families
        if status == 422 and wants_cycles and str(problem.get("field")).startswith("families"):
            return NotOffered(f"{self._endpoint.url} has no cycle family: it may be of an earlier release")
        if status in (400, 413, 422) and "field" in problem and "rule" in problem:
            return InvalidRequest(_quoted(problem["field"]), _quoted(problem["rule"]))
        if status == 404 and isinstance(self._request, BoundRequest):
            return NotOffered(f"{self._endpoint.url} has no POST /bounds: it may be of an earlier release")
        if status in (401, 403):
            return AuthenticationError(f"{self._endpoint.url} refused the token: it is missing or wrong")
        message = f"{self._endpoint.url} answered {status}: {_quoted(problem.get('detail', response.reason_phrase))}"
        if status not in _WORTH_A_RETRY:
            return ServiceError(message + (". Is that an Intercut service?" if status < 500 else ""))
        pause = response.headers.get("retry-after", "")
        self._asked_pause = float(pause) if pause.isdecimal() else 0.0
        return ServiceUnavailable(message)


def _quoted(text: object) -> str:
    """Another machine's words, cut short and free of control characters."""
    return printable(str(text)[:_LONGEST_QUOTE])
