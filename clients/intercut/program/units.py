"""The size that each continuous variable has in its own model, so that tolerances do not depend on the user's units.

A variable is as large as it takes to balance the other terms of its constraints. Where those disagree the guess is a
small one: a big-M constraint says little, and a unit that is too small only makes a tolerance stricter.
"""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from intercut.program.algebra import is_linear
from intercut.program.constraints import Constraint
from intercut_core.budget import paced

MOST_ROUNDS = 8
NEAR = 2.0**10  # Where only their bounds tell of variables, those within this factor of the smallest are taken first.
ALONE, IN_A_SUM, IN_PRODUCTS = range(3)  # How a variable stands among others of unknown size, the most telling first.


def lower_quartile(numbers: Iterable[float], default: float = 1.0) -> float:
    """Of those that are not 0."""
    sizes = numbers if isinstance(numbers, np.ndarray) else np.fromiter(numbers, np.float64)
    ordered = np.sort(sizes[sizes != 0])
    return float(ordered[(len(ordered) - 1) // 4]) if len(ordered) else default


def units_of(constraints: list[Constraint], reach: list[float], continuous: set[int]) -> list[float]:
    """`reach` is the largest size that each variable's bounds allow. An integer's unit is 1."""
    units, unknown = [1.0] * len(reach), {j for j in continuous if reach[j] > 0}
    for _ in range(MOST_ROUNDS):
        constraints = [row for row in paced(constraints) if unknown and not unknown.isdisjoint(row.variables)]
        guesses: list[dict[int, list[float]]] = [defaultdict(list) for _ in range(3)]
        for row in paced(constraints):
            sizes = {m: math.prod([units[j] for j in m], start=abs(float(a))) for m, a in row.terms.items()}
            size = max([*map(abs, row.sides), *(s for m, s in sizes.items() if unknown.isdisjoint(m))], default=0)
            rank = ALONE if len(row.variables & unknown) == 1 else IN_A_SUM if is_linear(sizes) else IN_PRODUCTS
            for monomial, own_size in sizes.items() if size else ():
                if len(set(own := [j for j in monomial if j in unknown])) == 1 and own_size:
                    guesses[rank][own[0]].append(float(size / own_size) ** (1 / len(own)))
        near = NEAR * max(min((reach[j] for j in unknown), default=1.0), 1.0)  # The others wait for the next round.
        bounded = {j: [min(reach[j], 1.0)] for j in unknown if reach[j] < near}
        if not (best := guesses[ALONE] or guesses[IN_A_SUM] or bounded or guesses[IN_PRODUCTS]):
            break
        for j, found in best.items():
            units[j] = min(lower_quartile(found + guesses[IN_A_SUM].get(j, []) * (best is guesses[ALONE])), reach[j])
        unknown -= best.keys()
    else:  # They are far along a chain, such as one of stock balances.
        typical = lower_quartile(units[j] for j in continuous - unknown)
        units = [typical if j in unknown else unit for j, unit in enumerate(units)]
    return units
