"""The shipped nginx configuration in front of two real replicas, without Docker."""

import os
import shutil
import socket
import struct
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from socketserver import BaseRequestHandler, UDPServer

from benchmarks.harness.loopback import ROOT, Service, free_port, running, running_service

ADDRESSES = ("127.0.0.2", "127.0.0.3")
NGINX = shutil.which("nginx", path=os.environ.get("PATH", "") + os.pathsep + "/usr/sbin")


class _NameServer(BaseRequestHandler):
    """Stands in for Docker's DNS: every name has the replicas' addresses."""

    def handle(self) -> None:
        query, channel = self.request
        records = [struct.pack("!HHHIH", 0xC00C, 1, 1, 5, 4) + socket.inet_aton(address) for address in ADDRESSES]
        header = query[:2] + struct.pack("!HHHHH", 0x8180, 1, len(records), 0, 0)
        channel.sendto(header + query[12:] + b"".join(records), self.client_address)


@contextmanager
def replicas_behind_nginx(**settings: int) -> Iterator[tuple[Service, list[Service]]]:
    """The proxy and its replicas. Only addresses and scratch paths in the configuration are changed."""
    if NGINX is None:
        raise RuntimeError("nginx is not installed")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        names = stack.enter_context(UDPServer(("127.0.0.1", 0), _NameServer))
        threading.Thread(target=names.serve_forever, daemon=True).start()
        stack.callback(names.shutdown)
        inner = free_port()
        replicas = [stack.enter_context(running_service(host=address, port=inner, **settings)) for address in ADDRESSES]
        outer = free_port()
        configuration = (ROOT / "deploy" / "nginx.conf").read_text()
        for shipped, here in {
            "resolver 127.0.0.11": f"resolver 127.0.0.1:{names.server_address[1]}",
            "listen 8080": f"listen 127.0.0.1:{outer}",
            "service:8000": f"service:{inner}",
            " /tmp/": f" {folder}/",
        }.items():
            if shipped not in configuration:
                raise RuntimeError(f"nginx.conf no longer holds {shipped!r}")
            configuration = configuration.replace(shipped, here)
        (folder / "nginx.conf").write_text(configuration)
        directives = "daemon off;" + (" user root;" if os.geteuid() == 0 else "")  # To reach the scratch folder.
        command = [NGINX, "-e", "stderr", "-c", str(folder / "nginx.conf"), "-g", directives]
        yield stack.enter_context(running(command, "127.0.0.1", outer, {})), replicas
