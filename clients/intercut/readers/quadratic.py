"""Graphs and QUBOs, from any layout and under a convention that the file or the caller states."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple
from unicodedata import normalize
from warnings import warn

import numpy as np

from intercut.errors import GuessWarning
from intercut.program.problem import Sense
from intercut.readers.entries.counted import COUNTED, LIBRARY
from intercut.readers.entries.layouts import read_listing
from intercut.readers.entries.listing import Listing
from intercut.readers.entries.remarks import Remarks, remarks_of
from intercut.readers.formats import QUBO_FORMATS, Format, extension_of, format_of
from intercut.readers.problems import OffDiagonal
from intercut.readers.text import FilePath, quoted
from intercut_core.errors import InvalidRequest
from intercut_core.functions import Cut, Multilinear

_SAY_WHICH = "say --format qubo, or --format maxcut for a graph"


class Conventions(NamedTuple):
    """What the caller says about a file."""

    sense: Sense | None = None
    off_diagonal: OffDiagonal | None = None
    problem: int | None = None


class Quadratic(NamedTuple):
    function: Cut | Multilinear
    sense: Sense
    names: Sequence[str]
    description: str = ""
    warnings: Sequence[str] = ()


def read_quadratic(path: FilePath, format: Format | None, conventions: Conventions) -> Quadratic:
    """`format` is the caller's. Without one, the extension and then the content decide between a graph and a QUBO."""
    known = format or format_of(path) or ("qubo" if conventions.off_diagonal else None)
    listing, lines = read_listing(path, known, conventions.problem)
    if conventions.problem is not None and not listing.layout.startswith(LIBRARY) and conventions.problem != 1:
        raise InvalidRequest("--problem", "applies to OR-Library files, and this file holds one problem")
    if known in QUBO_FORMATS or (known is None and listing.holds == "qubo"):
        if listing.holds == "graph":
            raise listing.error(f"it looks like a graph ({listing.layout}): say --format maxcut")
        return _qubo(listing, remarks_of(path, lines), conventions, said=format is not None)
    if conventions.off_diagonal is not None:
        raise InvalidRequest("--off-diagonal", "applies to QUBOs only, and this is a graph")
    if listing.holds == "qubo" and not listing.layout.startswith(LIBRARY):
        raise listing.error(f"it looks like a QUBO ({listing.layout}): say --format qubo")
    if known is None and listing.holds is None:
        _require_no_qubo(listing)
        if remarks_of(path, lines).offset:
            raise listing.error(f"an offset suggests a QUBO: {_SAY_WHICH}")
    return _graph(listing, conventions.sense or "maximize")


def _require_no_qubo(listing: Listing) -> None:
    if listing.layout == "dense matrix":
        raise listing.error(f"it looks like a dense matrix: {_SAY_WHICH}")
    for i, j, _, line in listing.entries:
        if i == j:
            raise listing.error(f"a diagonal entry suggests a QUBO: {_SAY_WHICH}", line or None)


def _graph(listing: Listing, sense: Sense) -> Quadratic:
    ends, weights, layout, warnings = listing.ends, listing.weights, listing.layout, []
    adds_up = layout.startswith(COUNTED) and listing.weighted
    if listing.triangles == "mirrored" and not adds_up:
        kept = ends[:, 0] <= ends[:, 1]
        ends, weights, layout = ends[kept], weights[kept], f"{layout}, an edge and its reverse as one"
    elif listing.triangles == "mixed" and listing.is_matrix:
        raise listing.error(
            "the matrix is not symmetric, so it is not an undirected graph. For a QUBO, say --format qubo"
        )
    elif repeats := len(ends) - len(np.unique(np.sort(ends, axis=1), axis=0)):
        warnings.append(f"{repeats} of the {len(ends)} edges repeat an earlier one, and their weights add up")
    spellings = Counter(normalize("NFKC", name).casefold().rstrip(".") for name in listing.names)
    if alike := [name for name, count in spellings.items() if count > 1]:
        warnings.append(
            f"labels that differ only in their spelling, such as {quoted(alike[0])}, are different vertices"
        )
    graph, goal = Cut(len(listing.names), ends, weights), "max" if sense == "maximize" else "min"
    layout += "" if listing.weighted else ", unit weights"
    description = f"{goal} cut: {graph.n} vertices, {len(graph.edges)} edges ({layout})"
    return Quadratic(graph, sense, listing.names, description, warnings)


def _off_diagonal(listing: Listing, given: OffDiagonal | None, said: bool) -> tuple[float, str, list[str]]:
    """How often an entry off the diagonal counts, that in words, and warnings."""
    if listing.triangles == "mirrored":
        return 1, "both triangles are listed, so each entry counts once", []
    rule, warnings = given or listing.off_diagonal, []
    ask = "say --off-diagonal once if 'i j w' means w x_i x_j, or twice if it stands for both triangles of x'Qx"
    if given is None and listing.off_diagonal == "twice":
        if listing.triangles == "mixed":
            raise listing.error(f"some pairs are listed in both orders, but not symmetrically: {ask}")
        if extension_of(listing.path) == ".bq":  # Its writers disagree.
            rule, warnings = rule if said else None, [f"entries off the diagonal were counted twice: {ask}"]
    if rule is None and (listing.ends[:, 0] != listing.ends[:, 1]).any():
        raise listing.error(f"it looks like a QUBO that does not state its convention: {ask}")
    return 2 if rule == "twice" else 1, f"an entry off the diagonal counts {rule or 'once'}", warnings


def _qubo(listing: Listing, remarks: Remarks, conventions: Conventions, *, said: bool) -> Quadratic:
    if not listing.weighted and not listing.is_matrix:
        raise listing.error("its entries have no values, so it looks like a graph: say --format maxcut")
    sense = conventions.sense or remarks.sense or (None if listing.layout.startswith(LIBRARY) else "minimize")
    if sense is None:
        raise listing.error("OR-Library's own problems are maximised: say --sense maximize, or --sense minimize")
    if remarks.sense not in (None, sense):
        raise InvalidRequest("--sense", f"contradicts the file, which says {remarks.sense}")
    factor, rule, warnings = _off_diagonal(listing, conventions.off_diagonal, said)
    ends, offset = listing.ends, remarks.offset or 0.0
    off = ends[:, 0] != ends[:, 1]
    weights = np.where(off, factor, 1) * listing.weights
    if remarks.spin:  # s = 2x - 1
        offset += weights[off].sum() - weights[~off].sum()
        singles = np.repeat(ends[off].ravel(), 2).reshape(-1, 2)
        ends = np.concatenate([ends, singles])
        weights = np.concatenate([np.where(off, 4, 2) * weights, np.repeat(-2 * weights[off], 2)])
    function = Multilinear(len(listing.names), ends, weights, offset)
    details = [listing.layout, rule, *["spins, with x = 1 for +1"] * remarks.spin]
    details += [f"offset {remarks.offset:g}"] if remarks.offset else []
    sizes = f"{function.n} variables, {len(function.polynomial.products)} products"
    return Quadratic(function, sense, listing.names, f"QUBO, {sense[:5]}ised: {sizes} ({'; '.join(details)})", warnings)


def read_maxcut(path: FilePath, *, loops: bool = True) -> Cut:
    """A weighted graph. Repeated edges add up.

    A loop is never cut. With `loops=False` it is an error, as the sign of a QUBO taken for a graph.
    """
    listing, _ = read_listing(path, "maxcut", None)
    if not loops:
        _require_no_qubo(listing)
    graph = _graph(listing, "maximize").function
    assert isinstance(graph, Cut)
    return graph


def read_qubo(path: FilePath, *, off_diagonal: OffDiagonal | None = None, problem: int | None = None) -> Any:
    """The symmetric sparse Q of x'Qx. A matrix has no place for a stated offset or sense: `read_model` keeps those."""
    from scipy.sparse import coo_array  # Slow to load, and the command line starts its service first.

    known = format_of(path)
    listing, lines = read_listing(path, known if known in QUBO_FORMATS else "qubo", problem)
    remarks = remarks_of(path, lines)._replace(sense=None)
    function = _qubo(listing, remarks, Conventions("minimize", off_diagonal), said=True).function
    assert isinstance(function, Multilinear)
    if function.constant:
        warn(f"{path}: the offset of {function.constant:g} is not part of the matrix", GuessWarning, stacklevel=2)
    rows, columns = function.terms.indices.reshape(-1, 2).T
    half = coo_array((function.coefficients / 2, (rows, columns)), shape=(function.n, function.n))
    return (half + half.T).tocsr()
