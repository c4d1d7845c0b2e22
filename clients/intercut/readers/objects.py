"""Functions from other libraries' objects. None of those libraries is imported: an object says what it is."""

import sys
from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from intercut_core import arrays
from intercut_core.errors import InvalidRequest
from intercut_core.functions import Cut, Multilinear


def is_instance(candidate: object, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(candidate, getattr(sys.modules[module], name))


def is_graph(candidate: object) -> bool:
    return is_instance(candidate, "networkx", "Graph")


def _finite(field: str, value: Any, owner: str) -> float:
    if not isinstance(value, Real) or not np.isfinite(float(value)):
        raise InvalidRequest(field, f"{owner} must be a finite number, not {value!r}")
    return float(value)


def from_graph(graph: Any, weight: Hashable | None) -> tuple[Cut, list[Hashable]]:
    """A NetworkX graph, and its nodes. Parallel edges add up."""
    if graph.is_directed():
        raise InvalidRequest("graph", "is directed: pass graph.to_undirected() if the directions do not matter")
    if not (places := {node: j for j, node in enumerate(graph)}):
        raise InvalidRequest("graph", "has no nodes")
    edges = [(u, v, 1 if weight is None else data.get(weight, 1)) for u, v, data in graph.edges(data=True)]
    weights = [_finite("graph", value, f"the weight of the edge {(u, v)!r}") for u, v, value in edges]
    return Cut(len(places), [[places[u], places[v]] for u, v, _ in edges], weights), list(places)


def from_matrix(matrix: Any) -> Multilinear:
    """x'Qx."""
    from scipy.sparse import coo_array, issparse  # Slow to load.

    entries = coo_array(matrix if issparse(matrix) else arrays.matrix("matrix", matrix))
    if entries.ndim != 2 or entries.shape[0] != entries.shape[1] or entries.shape[0] == 0:
        raise InvalidRequest("matrix", "must be square, and not empty")
    return Multilinear(entries.shape[0], np.column_stack(entries.coords), arrays.vector("matrix", entries.data))


def labels_of_frame(matrix: Any) -> list[Hashable] | None:
    """The labels of a pandas DataFrame, or None for any other matrix."""
    if not is_instance(matrix, "pandas", "DataFrame"):
        return None
    labels = list(matrix.columns)
    if len(set(labels)) < len(labels) or list(matrix.index) not in (labels, list(range(len(labels)))):
        raise InvalidRequest("matrix", "must have distinct column labels, and the same for its rows, in their order")
    return labels


def from_terms(terms: Mapping[Any, Any]) -> tuple[Multilinear, list[Hashable]]:
    """{(label, ...): coefficient}, and the labels in the order in which they occur."""
    places: dict[Hashable, int] = {}
    for key in terms:
        if not isinstance(key, tuple | frozenset):
            raise InvalidRequest("polynomial", f"each key must be a tuple of labels, such as ({key!r},)")
    ordered = (sorted(key, key=repr) if isinstance(key, frozenset) else key for key in terms)  # Or hashing decides.
    factors = [[places.setdefault(label, len(places)) for label in key] for key in ordered]
    if not places:
        raise InvalidRequest("polynomial", "has no variables")
    coefficients = [_finite("polynomial", value, f"the coefficient of {key!r}") for key, value in terms.items()]
    return Multilinear(len(places), factors, coefficients), list(places)
