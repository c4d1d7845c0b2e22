"""The size that each continuous variable has in its own model, so that tolerances do not depend on the user's units.

A variable is as large as it takes to balance the other terms of its constraints. Where those disagree the guess is a
small one: a big-M constraint says little, and a unit that is too small only makes a tolerance stricter.
"""

from collections.abc import Iterable

import numpy as np

from intercut.program.term_arrays import TermArrays
from intercut_core.arrays import Floats, Indices, Mask
from intercut_core.budget import checkpoint

MOST_ROUNDS = 8
NEAR = 2.0**10  # Where only their bounds tell of variables, those within this factor of the smallest are taken first.
ALONE, IN_A_SUM, IN_PRODUCTS = range(3)  # How a variable stands among others of unknown size, the most telling first.


def lower_quartile(numbers: Iterable[float], default: float = 1.0) -> float:
    """Of those that are not 0."""
    sizes = numbers if isinstance(numbers, np.ndarray) else np.fromiter(numbers, np.float64)
    ordered = np.sort(sizes[sizes != 0])
    return float(ordered[(len(ordered) - 1) // 4]) if len(ordered) else default


def units_of(terms: TermArrays, sides: tuple[Floats, Floats], reach: Floats, continuous: Mask) -> Floats:
    """Of these constraints. `reach` is the largest size that each variable's bounds allow. An integer's unit is 1."""
    units, unknown = np.ones(len(reach)), continuous & (reach > 0)
    side_sizes = np.nan_to_num(np.abs(sides), posinf=0).max(axis=0, initial=0)
    for _ in range(MOST_ROUNDS):
        if not unknown.any():
            return units
        variables, guesses, ranks = _guesses(terms, side_sizes, units, unknown)
        near = NEAR * max(reach[unknown].min(), 1.0)  # The others wait for the next round.
        if (ranks == ALONE).any():
            taken = (ranks != IN_PRODUCTS) & np.isin(variables, variables[ranks == ALONE])
        elif not (taken := ranks == IN_A_SUM).any() and (bounded := unknown & (reach < near)).any():
            units[bounded], unknown = np.minimum(reach[bounded], 1.0), unknown & ~bounded
            continue
        elif not taken.any() and not (taken := ranks == IN_PRODUCTS).any():
            return units
        order = np.lexsort((guesses[taken], variables[taken]))
        found, first, counts = np.unique(variables[taken][order], return_index=True, return_counts=True)
        units[found], unknown[found] = np.minimum(guesses[taken][order][first + (counts - 1) // 4], reach[found]), False
    units[unknown] = lower_quartile(units[continuous & ~unknown])  # They are far along a chain, as of stock balances.
    return units


def _guesses(terms: TermArrays, side_sizes: Floats, units: Floats, unknown: Mask) -> tuple[Indices, Floats, Indices]:
    """For each term with one variable of unknown size: that variable, its size by that constraint, and the rank."""
    checkpoint()
    own = unknown[terms.monomials.indices]
    variables, owners, powers = terms.monomials.indices[own], terms.owners[own], terms.counts(unknown)
    sizes = np.abs(terms.coefficients) * terms.products(units)
    known = np.maximum(side_sizes, terms.largest(np.where(powers == 0, sizes, 0)))[terms.rows]
    in_term = only_members(variables, owners, len(sizes))
    in_row = only_members(variables, terms.rows[owners], terms.count)
    ranks = np.where(in_row >= 0, ALONE, np.where(terms.is_linear, IN_A_SUM, IN_PRODUCTS))
    k = np.flatnonzero((in_term >= 0) & (sizes > 0) & (known > 0))
    with np.errstate(all="ignore"):
        guesses = (known[k] / sizes[k]) ** (1 / powers[k])
    return in_term[k], np.where(guesses > 0, guesses, 1.0), ranks[terms.rows[k]]


def only_members(members: Indices, groups: Indices, count: int) -> Indices:
    """The member of each group, or -1 if it has none or several different ones."""
    only = np.full(count, -1)
    only[groups] = members
    only[groups[only[groups] != members]] = -1
    return only
