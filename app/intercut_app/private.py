"""A service for one parent process: `python -m intercut_app.private`.

It prints its loopback port once it is ready, and exits when its standard input closes. The
system closes that pipe however the parent ends, so the service is never left behind.
"""

import gc
import os
import socket
import sys
import threading


def _exit_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1024):
        pass
    os._exit(0)


def main() -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    gc.disable()  # Imports make much that lives for ever, and collecting among it slows the start.
    import uvicorn

    from intercut_app.server import APP, settings_or_exit, uvicorn_options

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            gc.freeze()
            gc.enable()
            if self.started:
                print(self.servers[0].sockets[0].getsockname()[1], flush=True)

    options = uvicorn_options(settings_or_exit(), quiet=True)
    Server(uvicorn.Config(APP, host="127.0.0.1", port=0, **options)).run()


if __name__ == "__main__":
    main()
