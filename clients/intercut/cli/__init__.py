"""The `intercut` command."""

import sys

import typer

from intercut.cli.bench import bench
from intercut.cli.serve import serve
from intercut.cli.solve import solve
from intercut.cli.terminal import say
from intercut_core.errors import IntercutError

app = typer.Typer(
    help="Intersection cuts for 0-1 nonlinear optimisation.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (solve, serve, bench):
    app.command()(command)


def main() -> None:
    try:
        app(prog_name="intercut")
    except (IntercutError, OSError) as error:
        say(f"intercut: {error}")
        sys.exit(1)
