"""The `intercut` command."""

import gc
import os
import sys

import typer

from intercut.cli.bench import bench
from intercut.cli.kernels import compile_kernels
from intercut.cli.serve import serve
from intercut.cli.solve import solve
from intercut.cli.terminal import say
from intercut.cli.verify import verify
from intercut_core.errors import IntercutError

app = typer.Typer(
    help="Cuts, bounds and a solver for 0-1 nonlinear optimisation. To use it from AMPL, run: intercut STUB -AMPL",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (solve, verify, serve, bench):
    app.command()(command)
app.command("compile")(compile_kernels)


def main() -> None:
    arguments = sys.argv[1:]
    if arguments[:1] in (["solve"], ["verify"]):
        gc.set_threshold(100_000)  # Imports make much that lives for ever, and collecting among it is slow.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # SciPy's copy would start threads that nothing uses.
    try:
        if arguments in (["-v"], ["--version"]):
            from importlib import metadata

            print(f"Intercut {metadata.version('intercut')}")
        elif "-AMPL" in arguments[:2]:
            from intercut.cli.ampl import run

            run([argument for argument in arguments if argument != "-AMPL"])
        else:
            app(prog_name="intercut")
    except (IntercutError, OSError) as error:
        say(f"intercut: {error}")
        sys.exit(1)
    finally:
        gc.freeze()  # Python would otherwise collect once more as it exits.
