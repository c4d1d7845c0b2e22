"""`intercut serve`."""

from pkgutil import resolve_name
from typing import Annotated

import typer

SERVER = "intercut_app.server:serve"


def serve(
    host: Annotated[str | None, typer.Option(help="The address to bind. Default: INTERCUT_HOST, or 127.0.0.1.")] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="The port. Default: INTERCUT_PORT, or 8000.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="The number of processes. Default: INTERCUT_WORKERS, or 1.")
    ] = None,
    token: Annotated[
        str | None,
        typer.Option(help="Require this bearer token. Set INTERCUT_TOKEN instead to keep it out of the process list."),
    ] = None,
) -> None:
    """Run the HTTP service.

    It answers POST /cuts, /bounds and /solve. Environment variables that start with INTERCUT_ set its limits.
    """
    resolve_name(SERVER)(host=host, port=port, workers=workers, token=token)
