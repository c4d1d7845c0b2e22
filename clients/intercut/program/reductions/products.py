"""Replaces the result of an AND by the product of its factors, which is its value at every feasible point."""

from intercut.program.constraints import Constraint
from intercut.program.data import Program
from intercut.program.objective import expansions
from intercut.program.reductions.draft import Draft


def multiply_out(draft: Draft, program: Program) -> None:
    """A result that is hidden, or that two ANDs define, leaves them all as they are. It is not worth a note."""
    results = program.definitions.keys()
    if not results or len(set(program.products)) > len(results) or not draft.hidden.isdisjoint(results):
        return
    definitions = expansions(program, results)
    bounded = [j for j in results if program.lower[j] > 0 or program.upper[j] < 1]
    draft.define(definitions, added=[Constraint({(j,): 1.0}, draft.lower[j], draft.upper[j]) for j in bounded])
    draft.products = []
