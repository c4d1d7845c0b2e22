"""A service of one's own, on loopback, that ends with its owner."""

import json
import os
import secrets
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Self

from intercut.errors import ServiceUnavailable
from intercut_core.kernel_groups import COMPILE_SECONDS

if TYPE_CHECKING:
    from intercut.sources.client import Client

_MODULE = "intercut_app.private"
START_SECONDS = 120.0
# It works for its owner alone, who would otherwise do the same work in process.
_DEFAULTS = {"INTERCUT_DEADLINE_SECONDS": str(COMPILE_SECONDS), "INTERCUT_MAX_EXTRA_BYTES": str(16 << 30)}


class ServiceProcess:
    """Starts at once, so that the owner can read a model while the service loads its kernels."""

    def __init__(self) -> None:
        self._token = secrets.token_urlsafe()  # Other users of the machine can reach loopback too.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", _MODULE],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_DEFAULTS | dict(os.environ) | {"INTERCUT_TOKEN": self._token, "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the owner, who may still want cuts while it stops.
        )

    def connect(self) -> "Client":
        """Wait until the service is ready. Call it once."""
        from intercut.sources.private_client import PrivateClient  # Slow to load, and the service starts meanwhile.

        assert self._process.stdout is not None
        lines, read = list[bytes](), self._process.stdout.readline
        reader = threading.Thread(target=lambda: lines.append(read()), daemon=True)
        reader.start()
        reader.join(START_SECONDS)
        if not lines:
            self._process.kill()
            raise ServiceUnavailable(f"the private service did not start within {START_SECONDS:.0f} s")
        try:
            ready = json.loads(lines[0])
        except ValueError:
            raise ServiceUnavailable("the private service stopped while it was starting") from None
        client = PrivateClient(f"http://127.0.0.1:{ready['port']}", self._token, ready["uncompiled"])
        client.check()  # Also opens the connection, so that a solve does not pay for that.
        return client

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._process:
            self._process.kill()


@contextmanager
def private_service() -> Iterator["Client"]:
    """A client of a new service on a free loopback port. The service stops when the block or this process ends."""
    with ServiceProcess() as process, process.connect() as client:
        yield client
