"""Runs the service under uvicorn."""

import os
import signal
import sys
import tempfile
from typing import Any

import uvicorn
from pydantic import ValidationError
from uvicorn.supervisors import Multiprocess

from intercut_app.metrics import FOLDER_VARIABLE
from intercut_app.observation import ACCESS_LOGGER
from intercut_app.settings import Settings

APP = "intercut_app.main:create_app"
# Longer than nginx and httpx keep an idle connection, so that they never reuse one as it closes.
KEEP_ALIVE_SECONDS = 75


def uvicorn_options(settings: Settings, *, quiet: bool = False) -> dict[str, Any]:
    """Request lines go to standard output as JSON, and everything else to standard error."""
    logging = {
        "version": 1,
        "disable_existing_loggers": False,
        "handlers": {
            "out": {"class": "logging.StreamHandler", "stream": "ext://sys.stdout"},
            "err": {"class": "logging.StreamHandler", "stream": "ext://sys.stderr"},
        },
        "root": {"handlers": ["err"], "level": "WARNING"},
        "loggers": {
            "uvicorn.error": {"level": "WARNING" if quiet else "INFO"},
            ACCESS_LOGGER: {
                "handlers": ["out"],
                "level": "INFO" if settings.access_log and not quiet else "WARNING",
                "propagate": False,
            },
        },
    }
    return {
        "factory": True,
        "log_config": logging,
        "access_log": False,
        "server_header": False,
        "ws": "none",
        "timeout_keep_alive": KEEP_ALIVE_SECONDS,
        "timeout_graceful_shutdown": settings.drain_seconds,
    }


class _Supervisor(Multiprocess):
    def terminate_all(self) -> None:
        """While the supervisor holds the listening socket, new connections are queued and never answered."""
        for listener in self.sockets:
            listener.close()
        super().terminate_all()


def settings_or_exit() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        first = error.errors()[0]
        sys.exit(f"intercut: INTERCUT_{str(first['loc'][0]).upper()}: {first['msg']}")


def serve(**flags: object) -> None:
    """Serve until SIGTERM or Ctrl-C, then finish the requests in flight. Flags win over the environment."""
    os.environ.update({f"INTERCUT_{name.upper()}": str(flag) for name, flag in flags.items() if flag is not None})
    settings = settings_or_exit()
    # uvicorn drains and then raises the signal again, which by default would skip the clean-up below.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with tempfile.TemporaryDirectory(prefix="intercut-metrics-") as folder:
        address: dict[str, Any] = {"host": settings.host, "port": settings.port, "workers": settings.workers}
        if settings.workers == 1:
            uvicorn.run(APP, **address, **uvicorn_options(settings))
            return
        from intercut_core.warmup import COMPILING_CORES, warm_up_on

        os.environ[FOLDER_VARIABLE] = folder
        warm_up_on(COMPILING_CORES)  # Once, for all workers.
        configuration = uvicorn.Config(APP, **address, **uvicorn_options(settings))
        _Supervisor(configuration, [configuration.bind_socket()]).run()
