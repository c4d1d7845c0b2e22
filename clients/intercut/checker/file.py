"""Reads a certificate, a line at a time: its claim, its steps, and the digest of those. Each line is a JSON object."""

import hashlib
import io
import json
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, BinaryIO, NamedTuple

from intercut.checker.model import Model, Rejected, require

FORMAT, VERSION = "intercut certificate", 1
START = json.dumps({"format": FORMAT}).encode()[:-1]
LINE_BYTES = 1 << 24
MOST_BITS = 8192  # Of a number.
# What each field of a step holds: one number or a list, and numbers of which range.
SCALARS = {"literal": "literal", "variable": "variable", "scale": "any", "penalty": "any"}
LISTS = dict.fromkeys(["literals", "factors", "excluded"], "literal") | dict.fromkeys(
    ["variables", "order"], "variable"
)
LISTS |= dict.fromkeys(["inequalities", "penalised"], "inequality")
LISTS |= dict.fromkeys(["multipliers", "diagonal", "lengths", "weights"], "any")
# Each rule's fields. Lists that are joined by + are equally long.
FIELDS = {
    "branch": "literal",
    "dominance": "variables+literals",
    "mirror": "variable",
    "contradiction": "inequalities+multipliers",
    "edges": "",
    "table": "order scale inequalities+multipliers penalised penalty",
    "semidefinite": "scale diagonal lengths+weights literals inequalities+factors+multipliers",
    "fixing": "scale diagonal lengths+weights literals inequalities+factors+multipliers excluded",
}


class Claim(NamedTuple):
    """In the user's objective. Without a bound, the claim is that no point is feasible."""

    problem: str
    solution: str | None
    value: Fraction | None
    bound: Fraction | None


def last_line(digest: str) -> bytes:
    return json.dumps({"sha256": digest}).encode() + b"\n"


def _lines(file: BinaryIO, stop: int) -> Iterator[bytes]:
    file.seek(0)
    while (left := stop - file.tell()) > 0:
        line = file.readline(min(left, LINE_BYTES))
        require(line.endswith(b"\n"), f"a line does not end within {LINE_BYTES >> 20} MiB")
        yield line


def _object(line: bytes) -> dict[str, Any]:
    try:
        found = json.loads(line)
    except (ValueError, RecursionError):
        raise Rejected("a line is not JSON, or is cut short") from None
    require(isinstance(found, dict), "a line is not a JSON object")
    return dict(found)


def _fraction(text: Any) -> Fraction | None:
    is_number = isinstance(text, str) and re.fullmatch(r"-?[0-9]{1,2000}(/[1-9][0-9]{0,2000})?", text)
    require(text is None or is_number, "the value or the bound is not a fraction")
    return None if text is None else Fraction(text)


def opened(file: BinaryIO) -> tuple[Claim, Iterator[bytes]]:
    """The digest only tells damage from a false proof, and does so early. No validity rests on it."""
    require(file.read(len(START)) == START, "it is not an Intercut certificate")
    stop = file.seek(max(file.seek(0, io.SEEK_END) - len(last_line("0" * 64)), 0))
    stated = re.fullmatch(rb'\{"sha256": "([0-9a-f]{64})"\}\n', file.read(100))
    file.seek(0)
    first = _object(file.readline(LINE_BYTES))
    require(first.get("version") == VERSION, f"its format is not version {VERSION}, which this release reads")
    require(stated, "it is cut short or damaged: its last line is not a digest")
    digest = hashlib.sha256()
    for start in range(file.seek(0), stop, 1 << 20):
        digest.update(file.read(min(1 << 20, stop - start)))
    require(stated and stated[1].decode() == digest.hexdigest(), "it is damaged: its digest differs")
    require(first.keys() == {"format", "version", *Claim._fields}, "its first line does not have the fields of a claim")
    next(lines := _lines(file, stop), None)
    return Claim(first["problem"], first["solution"], _fraction(first["value"]), _fraction(first["bound"])), lines


def step_of(line: bytes, model: Model) -> tuple[str, dict[str, Any]]:
    """Its rule and its fields, which hold only integers in their ranges."""
    step = _object(line)
    require(isinstance(rule := step.pop("rule", None), str) and rule in FIELDS, "the step has no known rule")
    groups = [group.split("+") for group in FIELDS[rule].split()]
    require(step.keys() == set().union(*groups), f"the step does not have the fields of the rule {rule}")
    ranges = {"variable": (1, model.n + 1), "literal": (0, 2 * model.n + 2), "inequality": (0, len(model.inequalities))}
    for name, value in step.items():
        numbers = value if name in LISTS else [value]
        require(isinstance(numbers, list) and set(map(type, numbers)) <= {int}, f"{name} does not hold integers")
        first, stop = ranges.get((SCALARS | LISTS)[name], (-1 << MOST_BITS, 1 << MOST_BITS))
        require(not numbers or first <= min(numbers) <= max(numbers) < stop, f"{name} is out of range")
    for name, *others in groups:
        require(all(len(step[other]) == len(step[name]) for other in others), f"{name} has the wrong length")
    return rule, step
