"""A service of one's own, on loopback, that ends with its owner."""

import os
import secrets
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from intercut.errors import ServiceUnavailable
from intercut.sources.client import Client

_MODULE = "intercut_app.private"


class ServiceProcess:
    """Starts at once, so that the owner can read a model while the service loads its kernels."""

    def __init__(self) -> None:
        self._token = secrets.token_urlsafe()  # Other users of the machine can reach loopback too.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", _MODULE],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"INTERCUT_TOKEN": self._token, "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the owner, who may still want cuts while it stops.
        )

    def connect(self) -> Client:
        """Wait until the service is ready. Call it once."""
        assert self._process.stdout is not None
        port = self._process.stdout.readline().strip()
        if not port.isdigit():
            raise ServiceUnavailable("the private service stopped while it was starting")
        client = Client(f"http://127.0.0.1:{int(port)}", token=self._token)
        client.check()  # Also opens the connection, so that a solve does not pay for that.
        return client

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._process:
            self._process.kill()


@contextmanager
def private_service() -> Iterator[Client]:
    """A client of a new service on a free loopback port. The service stops when the block or this process ends."""
    with ServiceProcess() as process, process.connect() as client:
        yield client
