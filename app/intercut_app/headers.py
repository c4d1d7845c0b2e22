"""What a request's headers decide before its body is read: access, media types and the deadline."""

import hashlib
import hmac
import time

from fastapi import HTTPException, Request

from intercut_app.settings import Settings
from intercut_core.errors import InvalidRequest
from intercut_core.wire.codecs import JSON, MESSAGEPACK

SHORTEST_DEADLINE = 1.0  # Below this, a request could expire in the queue of a healthy service.
_MEDIA_TYPES = {
    JSON: JSON,
    MESSAGEPACK: MESSAGEPACK,
    "application/x-msgpack": MESSAGEPACK,
    "application/vnd.msgpack": MESSAGEPACK,
}


def require_token(request: Request, settings: Settings) -> None:
    if settings.token is None:
        return
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    # Digests have one length, so the comparison's time tells nothing about the token's.
    digests = [hashlib.sha256(text.encode()).digest() for text in (given.strip(), settings.token.get_secret_value())]
    if not hmac.compare_digest(*digests) or scheme.lower() != "bearer":
        raise HTTPException(401, "Authorization: a valid bearer token is required", {"WWW-Authenticate": "Bearer"})


def sent_type(request: Request) -> str:
    name = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if name not in _MEDIA_TYPES:
        raise HTTPException(415, f"Content-Type: must be {JSON} or {MESSAGEPACK}")
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise HTTPException(415, "Content-Encoding: compressed bodies are not accepted")
    return _MEDIA_TYPES[name]


def require_a_plain_file(request: Request) -> None:
    """Any type will do, since curl calls a file a form. Its content shows whether it is compressed."""
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise HTTPException(415, "Content-Type: the body must be the file itself, as curl's --data-binary sends it")
    if request.headers.get("content-encoding", "identity").lower() not in ("identity", "gzip", "x-gzip"):
        raise HTTPException(415, "Content-Encoding: must be gzip, if anything")


def wanted_type(request: Request, usual: str, offered: tuple[str, str] = (JSON, MESSAGEPACK)) -> str:
    """The type that Accept ranks highest. On a tie, or with no preference, the `usual` one."""
    named: dict[str, float] = {}
    others = 0.0
    for entry in (request.headers.get("accept") or "*/*").lower().split(","):
        name, *parameters = (part.strip() for part in entry.split(";"))
        quality = next((_quality(part[2:]) for part in parameters if part.startswith("q=")), 1.0)
        if name in ("*/*", "application/*"):
            others = quality
        else:
            named[_MEDIA_TYPES.get(name, name)] = quality
    best = max(offered, key=lambda name: (named.get(name, others), name in named, name == usual))
    if named.get(best, others) <= 0:
        raise HTTPException(406, f"Accept: must allow {' or '.join(offered)}")
    return best


def _quality(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return 0.0


def deadline_of(request: Request, settings: Settings) -> float:
    """A caller who will not wait as long as the service allows says so, and the work stops sooner."""
    try:
        seconds = float(request.headers.get("x-deadline-seconds", "inf"))
    except ValueError:
        seconds = 0.0
    if not seconds > 0:
        raise InvalidRequest("X-Deadline-Seconds", "must be a positive number")
    return time.monotonic() + min(max(seconds, SHORTEST_DEADLINE), settings.deadline_seconds)
