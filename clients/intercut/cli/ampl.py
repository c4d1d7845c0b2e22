"""`intercut STUB -AMPL [name=value ...]` reads STUB.nl and writes STUB.sol, as AMPL, JuMP and Pyomo expect."""

import os
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from intercut.cli.terminal import say_notices_and_warnings
from intercut.errors import refuse_unknown
from intercut.options import Options
from intercut.readers.files import ForScip
from intercut.readers.models.nl import NlFile, read_nl
from intercut.results.outcome import Outcome
from intercut.results.saving import require_writable, write_text
from intercut.solving.entry import solve_problem
from intercut.solving.problems import with_scips_help
from intercut_core.errors import InvalidRequest


def _flag(text: str) -> bool:
    return ["0", "1", "false", "true"].index(text.lower()) % 2 == 1


_OPTIONS: dict[str, Callable[[str], Any]] = {
    "time_limit": float,
    "gap": float,
    "target": float,
    "parallel": lambda text: text if text == "auto" else int(text),
    "seed": int,
    "reduce": _flag,
    "explain": _flag,
    "checkpoint": Path,
    "checkpoint_seconds": float,
    "wantsol": int,  # Every AMPL solver takes it. The .sol file is always written.
}
# AMPL's solve_result_num, whose hundreds mean solved, perhaps solved, infeasible, unbounded and stopped.
_CODES = {"optimal": 0, "gaplimit": 1, "unproved": 100, "infeasible": 200, "inforunbd": 299, "unbounded": 300}
STOPPED, STOPPED_WITHOUT_A_SOLUTION = 400, 470
# JuMP tells a time limit from other limits by these words of the message.
_STOPS = {"timelimit": "time limit", "userinterrupt": "interrupted", "primallimit": "target reached"}


def run(arguments: list[str]) -> None:
    if not arguments:
        raise InvalidRequest("-AMPL", "must follow the name of a .nl file")
    stub = arguments[0].removesuffix(".nl")
    options, problem, answer = _options(arguments[1:]), Path(f"{stub}.nl"), Path(f"{stub}.sol")
    file = read_nl(problem)
    require_writable(answer)
    say_notices_and_warnings()
    outcome = solve_problem(with_scips_help(ForScip(problem, None, file)), options, log=sys.stdout)
    write_text(answer, _sol(file, outcome))


def _options(arguments: list[str]) -> Options:
    """From the variable intercut_options, and then the arguments. The sign = may be a space."""
    try:
        words = [*shlex.split(os.environ.get("intercut_options", "")), *arguments]  # noqa: SIM112 - AMPL's spelling
    except ValueError as error:
        raise InvalidRequest("intercut_options", str(error).lower()) from None
    words, options = [part.strip('"') for word in words for part in word.split("=", 1) if part], {}
    for name, text in zip(words[::2], [*words[1::2], ""], strict=False):
        refuse_unknown([name], _OPTIONS)
        try:
            options[name] = _OPTIONS[name](text)
        except ValueError:
            raise InvalidRequest(name, f"cannot be {text!r}") from None
    return Options.of({name: value for name, value in options.items() if name != "wantsol"})


def _sol(file: NlFile, outcome: Outcome) -> str:
    values = [] if outcome.solution is None else list(outcome.solution.values())
    code = _CODES.get(outcome.status, STOPPED if values else STOPPED_WITHOUT_A_SOLUTION)
    ends = {"objective": outcome.primal_bound, "bound": outcome.dual_bound}
    told = f"; {_STOPS[outcome.status]}, {'feasible' if values else 'no'} solution" if outcome.status in _STOPS else ""
    told += "".join(f"; {name} {value!r}" for name, value in ends.items() if value is not None)
    told += f"; {outcome.message}" if outcome.message else ""
    options = file.options if len(file.options) >= 3 and file.options[1] != 3 else [1, 1, 0]  # 3 needs a tolerance.
    numbers = [len(options), *options, file.constraints, 0, file.variables, len(values), *values]
    return "\n".join([f"Intercut: {outcome.status}{told}", "", "Options", *map(repr, numbers), f"objno 0 {code}", ""])
