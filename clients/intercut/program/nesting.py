"""Reads expressions that nest thousands deep, as a running total does, without Python's call stack."""

from collections import OrderedDict
from collections.abc import Callable, Generator
from typing import Any

from intercut.program.algebra import Terms, add_to

# Reads one operation. It yields each of its arguments, is sent that argument's terms, and returns its own.
Reading = Generator[Any, Terms, Terms]
FEW_MORE = 50  # Terms. To copy these is faster than to reorder them.


def terms_of_tree(root: Any, read: Callable[[Any], Terms | Reading]) -> Terms:
    """`read` gives the terms of a leaf, and a `Reading` for an operation."""
    under_way: list[Reading] = []
    step: Any = read(root)
    while under_way or not isinstance(step, dict):
        if not isinstance(step, dict):
            under_way.append(step)
            step = None
        try:
            argument = under_way[-1].send(step)
        except StopIteration as finished:
            under_way.pop()
            step = finished.value
        else:
            step = read(argument)
    return step if type(step) is dict else dict(step.items())


def added(left: Terms, right: Terms, factor: float = 1.0) -> Terms:
    """left + factor * right, with left's monomials first. It may change either, and visits only the shorter one."""
    if factor != 1 or len(right) <= len(left) + FEW_MORE:
        add_to(left, right, factor)
        return left
    total = right if isinstance(right, OrderedDict) else OrderedDict(right)
    for monomial, a in reversed(left.items()):
        total[monomial] = a + total.get(monomial, 0.0)
        total.move_to_end(monomial, last=False)
    return total
