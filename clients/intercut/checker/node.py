"""A node of the proof: the points at which each variable equals a constant, a free variable, or its negation.

The literal 2j stands for x_j, and 2j + 1 for 1 - x_j. So 0 is true, 1 is false, and `literal ^ 1` negates.
The spin of a literal is +1 if it is true, and -1 if not. s_j is that of x_j, so s_0 = 1.
"""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from intercut.checker.model import Indices, Inequality, Integers, Model, require


def sign_of(literal: int) -> int:
    return 1 - 2 * (literal & 1)


def merged(terms: Indices, weights: Integers) -> tuple[Indices, Integers]:
    """The same polynomial with distinct terms. Each lists its variables once, in falling order, and then zeros."""
    terms = -np.sort(-terms, axis=1)
    terms[:, 1:][terms[:, 1:] == terms[:, :-1]] = 0
    terms = -np.sort(-terms, axis=1)
    order = np.lexsort(terms.T)
    starts = np.flatnonzero(np.diff(terms[order], axis=0, prepend=-1).any(axis=1))
    terms, weights = terms[order[starts]], np.add.reduceat(weights[order], starts)
    return terms[weights != 0], weights[weights != 0]


class Node:
    """x_j equals `literals[j]`, whose variable is free or is x_0. A free variable equals itself."""

    def __init__(self, model: Model, literals: Indices | None = None) -> None:
        self.model, self.literals = model, 2 * np.arange(model.n + 1) if literals is None else literals

    def is_free(self, j: int) -> bool:
        return j > 0 and int(self.literals[j]) == 2 * j

    def tied(self, ties: Iterable[tuple[int, int]]) -> "Node":
        """With x_j = literal for each pair. A literal's variable must be x_0 or free, and must not be a later j."""
        renamed = 2 * np.arange(self.model.n + 1)
        for j, literal in ties:
            renamed[j] = renamed[literal >> 1] ^ (literal & 1)
        return Node(self.model, renamed[self.literals >> 1] ^ (self.literals & 1))

    @cached_property
    def free(self) -> Indices:
        """With 0 in front."""
        return np.flatnonzero(self.literals == 2 * np.arange(self.model.n + 1))

    def _products(self) -> tuple[Indices, Integers]:
        """The terms of f as products of literals, without those that have a false one."""
        terms = self.literals[self.model.terms]
        alive = (terms != 1).all(axis=1)
        return terms[alive], self.model.weights[alive]

    @cached_property
    def is_quadratic(self) -> bool:
        """Only such a node may tie free variables together, so no term has more than two negated ones."""
        return self.model.terms.shape[1] == 2 or bool((np.count_nonzero(self._products()[0], axis=1) <= 2).all())

    @cached_property
    def polynomial(self) -> tuple[Indices, Integers]:
        """The terms and weights of f in the free variables."""
        terms, weights = self._products()
        for column in range(terms.shape[1]):  # (1 - x) p = p - x p
            negated = terms[:, column] & 1 == 1
            with_x = terms[negated]
            terms[negated, column] = 0
            terms, weights = np.concatenate([terms, with_x]), np.concatenate([weights, -weights[negated]])
        return merged(terms >> 1, weights)

    @cached_property
    def spins(self) -> tuple[Indices, Integers]:
        """Pairs and weights with 4 f = the sum of weight * s_i s_j, since 4 x_i x_j = (s_0 + s_i)(s_0 + s_j)."""
        require(self.is_quadratic, "the objective is not quadratic at this node")
        pairs, weights = self.polynomial[0][:, :2], self.polynomial[1]
        products, totals = pairs[:, 1] > 0, np.zeros(self.model.n + 1, weights.dtype)  # Those of s_j s_0.
        np.add.at(totals, pairs.ravel(), np.repeat(weights, 2))
        np.add.at(totals, pairs[~products, 0], weights[~products])
        totals[0] += weights.sum()
        with_zero = np.column_stack([self.free, 0 * self.free])
        return np.concatenate([pairs[products], with_zero]), np.concatenate([weights[products], totals[self.free]])

    @cached_property
    def totals(self) -> Integers:
        """For each variable, the total size of the weights in `spins` at it."""
        pairs, weights = self.spins
        np.add.at(totals := np.zeros(self.model.n + 1, weights.dtype), pairs.ravel(), np.repeat(np.abs(weights), 2))
        return totals

    def linear(self, multiples: Iterable[tuple[int, int]]) -> Inequality:
        """The sum of multiplier * inequality, for pairs of an inequality's number and a multiplier, at this node."""
        total = {0: 0}
        for number, multiplier in multiples:
            require(multiplier >= 0, "a multiplier is negative")
            h = self.model.inequalities[number]
            for literal, a in zip(self.literals[list(h)].tolist(), h.values(), strict=True):
                total[0] += multiplier * a * (literal & 1)
                total[literal >> 1] = total.get(literal >> 1, 0) + multiplier * a * sign_of(literal)
        return total

    def in_spins(self, number: int) -> Inequality:
        """The coefficients of twice an inequality, since 2 x_j = s_0 + s_j."""
        h = self.linear([(number, 1)])
        return h | {0: h[0] + sum(h.values())}
