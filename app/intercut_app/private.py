"""A service for one parent process: `python -m intercut_app.private`.

Once it is ready, it prints a JSON line with its loopback port and the groups of kernels that are yet to be compiled.
It exits when its standard input closes. The system closes that pipe however the parent ends, so the service is
never left behind.
"""

import gc
import json
import logging
import os
import socket
import threading
from functools import partial


def _exit_with_parent(pipe: int) -> None:
    while os.read(pipe, 1024):
        pass
    os._exit(0)


def _take_standard_input() -> int:
    """On Windows, a library that is loading can wait for ever on a standard input that another thread is reading."""
    pipe, nothing = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    return pipe


def main() -> None:
    pipe = _take_standard_input()
    gc.disable()  # Imports make much that lives for ever, and collecting among it slows the start.
    import uvicorn

    from intercut_app.main import create_app
    from intercut_app.server import settings_or_exit, uvicorn_options
    from intercut_core.warmup import missing

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            gc.freeze()
            gc.enable()
            if self.started:
                port = self.servers[0].sockets[0].getsockname()[1]
                print(json.dumps({"port": port, "uncompiled": sorted(missing())}), flush=True)

    threading.Thread(target=_exit_with_parent, args=(pipe,), daemon=True).start()  # Only after NumPy has loaded.
    logging.getLogger("intercut").disabled = True  # Its owner tells the user when kernels are compiled.
    settings = settings_or_exit()
    app = partial(create_app, settings, compile_all=False)
    Server(uvicorn.Config(app, host="127.0.0.1", port=0, **uvicorn_options(settings, quiet=True))).run()


if __name__ == "__main__":
    main()
