"""Slips in a formula or its table, each of which would silently give the design of another model."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from intercut.readers.text import quoted
from intercut_core.arrays import Floats

if TYPE_CHECKING:
    from pandas import DataFrame

_QUOTED = "|".join(f"{mark}[^{mark}]*{mark}" for mark in "`'\"")
# Columns are a mixture if their sum varies by this share of the steadiest one's variation: in shares or percentages,
# and with any other total.
USUAL_SPREAD, OTHER_SPREAD = 0.25, 0.03


class Mixture(NamedTuple):
    names: list[str]
    total: float
    rounded: bool  # Whether the rounding of the cells explains all that the sum varies by.


def sides_of(formula: str) -> tuple[str, str]:
    """The response, if any, and the terms. R's ^ is a power everywhere, where Python would take it for XOR."""
    formula, depth = re.sub(rf"({_QUOTED})|\^", lambda found: found[1] or "**", formula), 0
    for mark in re.finditer(rf"{_QUOTED}|[~(){{}}\[\]]", formula):
        depth += (mark[0] in "({[") - (mark[0] in ")}]")
        if mark[0] == "~" and depth == 0:
            return formula[: mark.start()], formula[mark.end() :]
    return "", formula


def mentions(text: str, name: str) -> bool:
    return bool(name and re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text))


def doubts_about_terms(terms: str, numeric: Sequence[str]) -> list[str]:
    """Outside I(...), an operator combines terms, and does no arithmetic."""
    from formulaic.parser import DefaultFormulaParser

    def spelt(factor: str) -> str:
        return factor if factor.isidentifier() or factor not in numeric else f"`{factor}`"

    doubts = []
    for node in _nodes(DefaultFormulaParser(include_intercept=False).get_ast(terms)):
        if not hasattr(node, "args") or node.operator.symbol in ("+", "-"):
            continue
        sides = [{str(own) for own in _nodes(side) if not hasattr(own, "args")} for side in node.args]
        if list(map(len, sides)) == [1, 1]:
            (left, right), symbol = (own.pop() for own in sides), node.operator.symbol
            if symbol == "**" or (symbol in ("*", ":") and left == right):
                power = right if symbol == "**" else "2"
                doubts.append(
                    f"{left}{symbol}{right} is only {left} in a formula: for a power, write I({spelt(left)}**{power})"
                )
            elif symbol == "/" and right in numeric and (left in numeric or left[0].isdigit()):
                doubts.append(
                    f"{left}/{right} is not a ratio in a formula: for that, write I({spelt(left)}/{spelt(right)})"
                )
    return list(dict.fromkeys(doubts))


def _nodes(root: Any) -> Iterator[Any]:
    waiting = [root]
    while waiting:
        yield (node := waiting.pop())
        waiting += reversed(list(getattr(node, "args", ())))


def doubts_about_levels(table: "DataFrame", names: Sequence[str]) -> list[str]:
    doubts = []
    for name in names:
        spellings = defaultdict(list)
        for level in table[name].dropna().unique():
            spellings[re.sub(r"[\s\u200b]", "", unicodedata.normalize("NFKC", str(level)).casefold())].append(level)
        doubts += [
            f"{quoted(name)} has the levels {' and '.join(quoted(str(level)) for level in levels[:5])}, which differ "
            "only in case or spacing, and count as different ones"
            for levels in spellings.values()
            if len(levels) > 1
        ]
    return doubts


def mixtures_in(table: "DataFrame", names: Sequence[str]) -> list[Mixture]:
    """Each column is regressed on the others. In a mixture, its partners get the coefficient -1."""
    names = [name for name in names if np.isfinite(table[name]).all() and table[name].nunique() > 1]
    if len(names) < 2:
        return []
    values, found, taken = table[names].to_numpy(np.float64), list[Mixture](), set[int]()
    triangle = np.asarray(np.linalg.qr(values - values.mean(axis=0), mode="r"))
    for j in range(len(names)):
        others = np.array([k for k in range(len(names)) if k != j and k not in taken], np.int64)
        slopes = np.linalg.lstsq(triangle[:, others], triangle[:, j], rcond=1e-9)[0]
        members = sorted([j, *others[np.abs(slopes + 1) < 0.5].tolist()])
        sums = values[:, members].sum(axis=1)
        total = float(np.median(sums))
        usual = next((whole for whole in (1.0, 100.0) if abs(total - whole) <= 0.02 * whole), None)
        steady = sums.std() <= (USUAL_SPREAD if usual else OTHER_SPREAD) * values[:, members].std(axis=0).min()
        if j not in taken and len(members) > 1 and steady and total > 0 and values[:, members].min() >= 0:
            rounded = np.ptp(sums) <= len(members) * _unit(values[:, members]) + 1e-6 * total
            found.append(Mixture([names[k] for k in members], usual or total, bool(rounded)))
            taken.update(members)
    return found


def _unit(values: Floats) -> float:
    """Of the last decimal that any of them has."""
    return next((10.0**-k for k in range(9) if np.allclose(values, values.round(k), rtol=0, atol=1e-11)), 0.0)
