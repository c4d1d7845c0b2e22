"""`intercut verify`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from intercut.cli.terminal import say
from intercut.program.problem import Sense
from intercut.readers.formats import Format
from intercut.readers.problems import OffDiagonal

_AS_IN_THE_SOLVE = "Give the same value as you gave to intercut solve."


def verify(
    file: Annotated[Path, typer.Argument(help="The problem file that was solved.")],
    certificate: Annotated[Path, typer.Argument(help="The file that intercut solve --certificate wrote.")],
    format: Annotated[Format | None, Option(help=_AS_IN_THE_SOLVE)] = None,
    sense: Annotated[Sense | None, Option(help=_AS_IN_THE_SOLVE)] = None,
    off_diagonal: Annotated[OffDiagonal | None, Option(help=_AS_IN_THE_SOLVE)] = None,
    problem: Annotated[int | None, Option(min=1, metavar="N", help=_AS_IN_THE_SOLVE)] = None,
) -> None:
    """Check the certificate of a solve.

    The exit status is 0 if the certificate is a valid proof, and 1 if it is not.
    """
    from intercut.certificates.verifying import verify_problem
    from intercut.solving.problems import read_problem

    read = read_problem(file, format, sense=sense, off_diagonal=off_diagonal, problem=problem)
    say(f"{file.name}: {read.description}")
    for doubt in read.warnings:
        say(f"warning: {doubt}")
    print(f"Proved: {verify_problem(read, certificate)}.")
