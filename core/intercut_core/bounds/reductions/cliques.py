"""Covers the edges of a graph with large cliques."""

from collections.abc import Iterator

import numpy as np

from intercut_core.arrays import Mask
from intercut_core.budget import checkpoint


def clique_cover(adjacent: Mask) -> Iterator[list[int]]:
    """Maximal ones, vertex by vertex. Each grows by the vertex that covers most edges that are still open."""
    neighbours = [int.from_bytes(np.packbits(row, bitorder="little").tobytes(), "little") for row in adjacent]
    uncovered = neighbours.copy()
    for v in range(len(adjacent)):
        checkpoint()
        while uncovered[v]:
            clique, members, common, fresh = [v], 1 << v, neighbours[v], uncovered[v]
            while common:
                best = max(
                    _some(fresh & common or common),
                    key=lambda u: _worth(neighbours[u] & common, uncovered[u] & members),
                )
                clique.append(best)
                members, common = members | 1 << best, common & neighbours[best]
                fresh = fresh & uncovered[best] if fresh & uncovered[best] & common else fresh | uncovered[best]
            for u in clique:
                uncovered[u] &= ~members
            yield sorted(clique)


def _some(vertices: int, most: int = 12) -> Iterator[int]:
    for _ in range(min(most, vertices.bit_count())):
        yield (vertices & -vertices).bit_length() - 1
        vertices &= vertices - 1


def _worth(common: int, newly_covered: int) -> tuple[int, int]:
    return newly_covered.bit_count(), common.bit_count()
