"""An httpx transport whose timeout is for the whole exchange. httpx's own is for each operation on the socket."""

import ssl
import threading
import time
from collections.abc import Iterable
from concurrent.futures import Future
from typing import Any

import httpcore
import httpx

_FAILURES = (httpcore.TimeoutException, httpcore.NetworkError, httpcore.ProtocolError, httpcore.ProxyError)
_TLS_RECORD = 1 << 14
_call = threading.local()  # `deadline` is that of the exchange on this thread.


def _left(error: type[Exception]) -> float:
    seconds: float = _call.deadline - time.monotonic()
    if seconds <= 0:
        raise error("timed out")
    return seconds


class _Stream(httpcore.NetworkStream):
    def __init__(self, inner: httpcore.NetworkStream, *, encrypted: bool = False) -> None:
        self._inner, self._encrypted = inner, encrypted

    def read(self, max_bytes: int, timeout: float | None = None) -> bytes:
        return self._inner.read(max_bytes, _left(httpcore.ReadTimeout))

    def write(self, buffer: bytes, timeout: float | None = None) -> None:
        if self._encrypted:
            for first in range(0, len(buffer), _TLS_RECORD):
                self._inner.write(buffer[first : first + _TLS_RECORD], _left(httpcore.WriteTimeout))
        elif buffer:
            connection = self._inner.get_extra_info("socket")
            try:
                connection.settimeout(_left(httpcore.WriteTimeout))
                connection.sendall(buffer)  # Its timeout is for all of it.
            except OSError as error:
                raise (httpcore.WriteTimeout if isinstance(error, TimeoutError) else httpcore.WriteError)(
                    error
                ) from error

    def close(self) -> None:
        self._inner.close()

    def start_tls(
        self, ssl_context: ssl.SSLContext, server_hostname: str | None = None, timeout: float | None = None
    ) -> httpcore.NetworkStream:
        return _Stream(
            self._inner.start_tls(ssl_context, server_hostname, _left(httpcore.ConnectTimeout)), encrypted=True
        )

    def get_extra_info(self, info: str) -> Any:
        return self._inner.get_extra_info(info)


class _Backend(httpcore.NetworkBackend):
    def connect_tcp(
        self,
        host: str,
        port: int,
        timeout: float | None = None,
        local_address: str | None = None,
        socket_options: Iterable[Any] | None = None,
    ) -> httpcore.NetworkStream:
        """On a thread, since looking a name up has no timeout."""
        connected: Future[httpcore.NetworkStream] = Future()

        def connect() -> None:
            try:
                connected.set_result(httpcore.SyncBackend().connect_tcp(host, port, timeout))
            except (*_FAILURES, UnicodeError) as error:
                connected.set_exception(httpcore.ConnectError(error))

        seconds, worker = _left(httpcore.ConnectTimeout), threading.Thread(target=connect, daemon=True)
        worker.start()
        worker.join(seconds)
        if not connected.done():
            connected.add_done_callback(lambda late: None if late.exception() else late.result().close())
            raise httpcore.ConnectTimeout("timed out")
        return _Stream(connected.result())


class DeadlineTransport(httpx.BaseTransport):
    """A request's read timeout is the time for all of it. The reply is read whole."""

    def __init__(self, verify: ssl.SSLContext, proxy: httpx.Proxy | None, idle_seconds: float) -> None:
        self._pool = httpcore.ConnectionPool(
            ssl_context=verify,
            proxy=None if proxy is None else httpcore.Proxy(str(proxy.url), auth=proxy.raw_auth),
            max_connections=None,
            keepalive_expiry=idle_seconds,
            network_backend=_Backend(),
        )

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        _call.deadline, url = time.monotonic() + request.extensions["timeout"]["read"], request.url
        address = httpcore.URL(scheme=url.raw_scheme, host=url.raw_host, port=url.port, target=url.raw_path)
        try:
            reply = self._pool.request(
                request.method,
                address,
                headers=request.headers.raw,
                content=request.content,
                extensions=request.extensions,
            )
        except _FAILURES as error:
            raise httpx.TransportError(str(error) or type(error).__name__) from error
        stream = httpx.ByteStream(reply.content)
        return httpx.Response(reply.status, headers=reply.headers, stream=stream, extensions=reply.extensions)

    def close(self) -> None:
        self._pool.close()
