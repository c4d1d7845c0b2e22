"""Gives each request an id, one JSON log line and its metrics."""

import json
import logging
import re
import time
import uuid
from datetime import UTC, datetime

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from intercut_app.metrics import Metrics
from intercut_app.problems import CALLER_GONE

ACCESS_LOGGER = "intercut.access"
_ROUTES = ("/cuts", "/bounds", "/solve", "/health", "/metrics")
_PLAIN_ID = re.compile(rb"[\w.:-]{1,64}")
_log = logging.getLogger(ACCESS_LOGGER)


class Observation:
    """ASGI middleware. It logs no query, body or header but the id, so a token cannot reach the log."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        given = dict(scope["headers"]).get(b"x-request-id", b"")
        request_id = given if _PLAIN_ID.fullmatch(given) else uuid.uuid4().hex.encode()
        route = scope["path"] if scope["path"] in _ROUTES else "other"  # A bounded set of labels.
        started, status, is_recorded = time.perf_counter(), None, False

        def record(status: int) -> None:
            seconds = time.perf_counter() - started
            self._metrics.requests.labels(route, status).inc()
            self._metrics.seconds.labels(route).observe(seconds)
            if _log.isEnabledFor(logging.INFO):
                line = {
                    "time": datetime.now(UTC).isoformat(timespec="milliseconds"),
                    "request_id": request_id.decode(),
                    "method": scope["method"],
                    "path": scope["path"][:100],
                    "status": status,
                    "seconds": round(seconds, 6),
                }
                _log.info(json.dumps(line))

        async def send_observed(message: Message) -> None:
            nonlocal status, is_recorded
            if message["type"] == "http.response.start":
                status, message["headers"] = message["status"], [*message["headers"], (b"x-request-id", request_id)]
            elif status is not None and not message.get("more_body"):
                is_recorded = True
                record(status)
            await send(message)

        try:
            await self._app(scope, receive, send_observed)
        finally:
            if not is_recorded:
                record(500 if status is None else CALLER_GONE)
