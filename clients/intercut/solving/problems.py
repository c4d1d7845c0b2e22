"""Whatever `intercut.solve` takes, as a `Problem`."""

import os
import warnings
from dataclasses import replace
from functools import partial
from numbers import Integral
from os import PathLike
from typing import Any

from intercut.checkpoints.fingerprints import fingerprint_of
from intercut.errors import FileFormatError, GuessWarning, SolverError
from intercut.modelling.objects import problem_of_object
from intercut.program.algebra import Terms, add_to
from intercut.program.constraints import Constraint
from intercut.program.data import Program
from intercut.program.problem import Problem, Sense
from intercut.readers.files import ForScip, read_file
from intercut.readers.formats import Format, format_of
from intercut.readers.text import FilePath
from intercut.shelter.parent import run_sheltered
from intercut_core.constraints import Constraints
from intercut_core.errors import InvalidRequest


def read_problem(path: FilePath, format: Format | None = None, **options: Any) -> Problem:
    """The options are those of `read_file`."""
    return with_scips_help(read_file(path, format, **options))


def with_scips_help(file: Problem | ForScip) -> Problem:
    if isinstance(file, Problem):
        return file
    try:
        problem: Problem = run_sheltered(
            "intercut.backend.problems:read_without_model", file._replace(path=os.fspath(file.path))
        )
    except SolverError as error:
        raise FileFormatError(file.path, None, f"it cannot be read: {error}") from None
    if file.nl is None or not file.nl.initial:
        return replace(problem, file=file)
    names = list(problem.names.values())
    return replace(problem, file=file, hints=[{names[k]: x for k, x in file.nl.initial if k < len(names)}])


def warned(problem: Problem) -> Problem:
    for message in problem.warnings:
        warnings.warn(message, GuessWarning, stacklevel=3)
    return problem


def problem_of(given: Any, sense: Sense | None, choose: int | None, constraints: Any, **file_options: Any) -> Problem:
    if isinstance(given, str | PathLike):
        if (file_options.get("format") or format_of(given)) in ("design", "csv"):
            file_options["choose"], choose = choose, None  # Its reader knows of runs and blocks.
        problem = warned(read_problem(given, sense=sense, **file_options))
    elif file_options:
        raise InvalidRequest(min(file_options), "applies to files only")
    else:
        problem = problem_of_object(given, sense)
    listed = constraints if isinstance(constraints, list | tuple) else [constraints] * (constraints is not None)
    added = [row for own in listed for row in _linear(problem, Constraints(own, len(problem.names)))]
    if choose is not None:
        binary = [j for j in problem.names if j in problem.program.binary or problem.program.hypograph]
        if not isinstance(choose, Integral) or not 0 <= int(choose) <= len(binary):
            raise InvalidRequest(
                "choose", f"must be an integer from 0 to {len(binary)}, the number of binary variables"
            )
        added.insert(0, Constraint({(j,): 1.0 for j in binary}, float(choose), float(choose), "choose"))
    if not added:
        return problem
    if problem.program.unread:
        raise InvalidRequest("constraints", "cannot be added to a file with constraints that only SCIP reads")

    def extended(program: Program) -> Program:
        return replace(program, constraints=[*program.constraints, *added])

    stated, identity = problem.as_stated, partial(_with_more, problem, added)
    more = replace(problem, program=extended(problem.program), file=None, identity=identity)
    return more if stated is None else replace(more, as_stated=lambda: extended(stated()))


def _with_more(problem: Problem, added: list[Constraint]) -> bytes:
    return f"{fingerprint_of(problem)} {[(row.terms, row.lower, row.upper) for row in added]}".encode()


def _linear(problem: Problem, given: Constraints) -> list[Constraint]:
    """Its columns are the variables that a solution lists, in that order, and a spin's is for -1 or 1."""
    numbers, rows = list(problem.names), [Terms() for _ in range(len(given))]
    for r, k, a in zip(given.owners.tolist(), *(part.tolist() for part in given.matrix[1:]), strict=True):
        add_to(rows[r], {(numbers[k],): 2.0, (): -1.0} if numbers[k] in problem.spins else {(numbers[k],): 1.0}, a)
    sides = zip(rows, given.lower.tolist(), given.upper.tolist(), strict=True)
    return [Constraint.of(*own, name=f"constraints[{r}]") for r, own in enumerate(sides)]
