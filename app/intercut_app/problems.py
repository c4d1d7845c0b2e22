"""Every failure as one problem document (RFC 9457)."""

import json
from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from intercut_core.errors import DeadlineExceeded, InvalidRequest
from intercut_core.wire.codecs import MalformedBody, OversizedBody

PROBLEM_JSON = "application/problem+json"
PROXY_PAGES = ("@unavailable", "@solve_elsewhere")
CALLER_GONE = 499  # As nginx logs it. Nobody receives this status.
LONGEST_NAME = 40  # Of a caller's field or parameter, as an error quotes it.
_STATUSES = {MalformedBody: 400, OversizedBody: 413}


class Busy(Exception):
    """This replica cannot take the request now, but another could."""


class BadFile(InvalidRequest):
    """The body of a solve cannot be read. `line` counts from 1."""

    def __init__(self, line: int | None, cause: str) -> None:
        super().__init__("body", cause)
        self.line = line

    def __str__(self) -> str:
        return super().__str__() if self.line is None else f"body, line {self.line}: {self.rule}"


def _problem(status: int, detail: str, headers: Mapping[str, str] | None = None, **members: object) -> Response:
    title = "Client Closed Request" if status == CALLER_GONE else HTTPStatus(status).phrase
    document = {"type": "about:blank", "title": title, "status": status, "detail": detail}
    return Response(json.dumps(document | members), status, headers, media_type=PROBLEM_JSON)


async def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, InvalidRequest):
        place = {"line": error.line} if isinstance(error, BadFile) else {}
        return _problem(_STATUSES.get(type(error), 422), str(error), None, field=error.field, rule=error.rule, **place)
    if isinstance(error, HTTPException):
        return _problem(error.status_code, error.detail, error.headers)
    if isinstance(error, DeadlineExceeded):
        return _problem(503, str(error), {"Retry-After": "1"}, field="deadline")
    if isinstance(error, ClientDisconnect):
        return _problem(CALLER_GONE, "The connection closed before the reply was ready.")
    if isinstance(error, Busy):
        # nginx picks another replica by the status alone, and must not do so for a missed deadline's 503. So it asks
        # for 429. If it has no other replica to try, the redirect leads to its own 503.
        if (page := request.headers.get("x-busy-redirect", "")) in PROXY_PAGES:
            return _problem(429, str(error), {"X-Accel-Redirect": page})
        return _problem(503, f"{error} Try again shortly.", {"Retry-After": "1"})
    if isinstance(error, MemoryError):
        return _problem(503, "The service ran out of memory.", {"Retry-After": "1"})
    return _problem(500, "The service failed. Its log has the cause.")


def explain_errors(app: FastAPI) -> None:
    for kind in (InvalidRequest, HTTPException, DeadlineExceeded, ClientDisconnect, Busy, MemoryError, Exception):
        app.add_exception_handler(kind, _explain)
