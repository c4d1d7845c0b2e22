"""Runs one benchmark, or lists them all.

python -m benchmarks                     the list
python -m benchmarks TOPIC NAME --help   what one benchmark measures, and its arguments
"""

import inspect
import os
import pkgutil
import sys
from collections.abc import Callable
from importlib import import_module

import typer

from benchmarks import topics

TOPICS = [module.name.replace("_", "-") for module in pkgutil.iter_modules(topics.__path__)]


def benchmarks_of(topic: str) -> dict[str, Callable[..., None]]:
    """Only this topic is imported, so that the libraries of others do not count in a figure for memory."""
    module = import_module(f"{topics.__name__}.{topic.replace('-', '_')}")
    return {name.replace("_", "-"): getattr(module, name) for name in module.__all__}


def print_list() -> None:
    print(__doc__)
    for topic in TOPICS:
        for name, benchmark in benchmarks_of(topic).items():
            print(f"{topic + ' ' + name:<28} {(inspect.getdoc(benchmark) or '').splitlines()[0]}")


def run(topic: str, arguments: list[str]) -> None:
    commands = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    commands.callback()(lambda: None)  # Without it, a topic's only benchmark would have no name.
    for name, benchmark in benchmarks_of(topic).items():
        commands.command(name)(benchmark)
    commands(arguments, prog_name=f"python -m benchmarks {topic}")


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Before NumPy loads, and for every process that a benchmark starts.
    match sys.argv[1:]:
        case [] | ["--help"]:
            print_list()
        case [chosen, *rest] if chosen in TOPICS:
            run(chosen, rest)
        case [unknown, *_]:
            sys.exit(f"There is no topic {unknown!r}. The topics are: {', '.join(TOPICS)}.")
