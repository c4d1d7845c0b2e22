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
_STATUSES = {MalformedBody: 400, OversizedBody: 413}


def _problem(status: int, detail: str, headers: Mapping[str, str] | None = None, **members: str) -> Response:
    document = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}
    return Response(json.dumps(document | members), status, headers, media_type=PROBLEM_JSON)


async def _explain(_: Request, error: Exception) -> Response:
    if isinstance(error, InvalidRequest):
        return _problem(_STATUSES.get(type(error), 422), str(error), field=error.field, rule=error.rule)
    if isinstance(error, HTTPException):
        return _problem(error.status_code, error.detail, error.headers)
    if isinstance(error, DeadlineExceeded):
        return _problem(503, str(error), {"Retry-After": "1"}, field="deadline")
    if isinstance(error, ClientDisconnect):
        return _problem(400, "body: the connection closed before it was complete", field="body")
    return _problem(500, "The service failed. Its log has the cause.")


def explain_errors(app: FastAPI) -> None:
    for kind in (InvalidRequest, HTTPException, DeadlineExceeded, ClientDisconnect, Exception):
        app.add_exception_handler(kind, _explain)
