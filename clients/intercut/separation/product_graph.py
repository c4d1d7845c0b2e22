"""The graph with an edge {a, b} for each product y = a b of two binary expressions.

An edge has four slacks, the McCormick inequalities, which are nonnegative at every feasible point:

    a - y and b - y, whose sum is 1 if the ends differ and 0 if they agree;
    y and 1 - a - b + y, whose sum is 1 if the ends agree and 0 if they differ.

A nested product y = a b also gives the edges {y, a} and {y, b}, since y = y a and y = y b.
"""

import numpy as np
from scipy.sparse import csr_array

from intercut.lp.rows import Rows
from intercut.separation.structure import Structure
from intercut_core.arrays import Floats, Indices

# The slacks' coefficients on (y, a, b), and their constants.
_SLACKS = np.array([[-1.0, 1, 0], [-1, 0, 1], [1, 0, 0], [1, -1, -1]])
_CONSTANTS = np.array([0.0, 0, 0, 1])


class ProductGraph:
    """`edges` has the expressions (y, a, b) of each edge. Slack k of edge e is number 4 e + k."""

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        pairs = np.flatnonzero(structure.products.lengths == 3)
        triples = structure.products.take(pairs).indices.reshape(-1, 3)
        nested = triples[pairs >= structure.own_products]
        edges = np.concatenate([triples, nested[:, [0, 0, 1]], nested[:, [0, 0, 2]]])
        edges[:, 1:].sort(axis=1)
        count = len(structure.constants)
        first = np.sort(np.unique(edges[:, 1] * count + edges[:, 2], return_index=True)[1])
        self.edges: Indices = edges[first]
        self._nested = (first >= len(triples) - len(nested)) & (first < len(triples))

    def slacks(self, values: Floats) -> Floats:
        """The four slacks of each edge, at these values of the expressions."""
        result: Floats = values[self.edges] @ _SLACKS.T + _CONSTANTS
        return result

    def rows(self, indptr: Indices, slacks: Indices, weights: Floats, sides: Floats) -> Rows:
        """For each CSR row, the sum of weight * slack >= side."""
        edge, kind = np.divmod(slacks, 4)
        entries = ((weights[:, None] * _SLACKS[kind]).ravel(), self.edges[edge].ravel(), 3 * indptr)
        matrix = csr_array(entries, shape=(len(sides), len(self._structure.constants)))
        sums = np.concatenate([[0], np.cumsum(weights * _CONSTANTS[kind])])
        return self._structure.on_columns(matrix, sides - np.diff(sums[indptr]))

    def linking_rows(self, slacks: Floats, least_violation: float, most: int) -> Rows:
        """The most violated slacks of nested products. The LP has those of the model's own already."""
        violated = np.flatnonzero((slacks < -least_violation) & self._nested[:, None])
        chosen = violated[np.argsort(slacks.ravel()[violated], kind="stable")[:most]]
        return self.rows(np.arange(len(chosen) + 1), chosen, np.ones(len(chosen)), np.zeros(len(chosen)))
