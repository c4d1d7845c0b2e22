"""Max cut problems from generated graphs."""

from typing import Any

import networkx as nx
import numpy as np

import intercut


def shuffled(graph: Any, weights: str) -> intercut.Cut:
    """The vertices are shuffled, so that their numbers do not give the structure away."""
    random = np.random.default_rng(0)
    edges = random.permutation(len(graph))[np.array(nx.convert_node_labels_to_integers(graph).edges)]
    drawn = {
        "ones": np.ones(len(edges)),
        "signs": random.choice([-1, 1], len(edges)),
        "normal": np.round(1e4 * random.normal(size=len(edges))),
    }
    return intercut.Cut(n=len(graph), edges=edges, weights=drawn[weights])
