"""Graphs and QUBOs in each layout, where possible as the field's own libraries write them."""

import bz2
import gzip
import lzma
import random

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from dimod.serialization import coo

import intercut
from intercut import readers
from intercut.readers import text
from intercut.readers.quadratic import Conventions, read_quadratic
from oracles import binary_points


def read(path, format=None, **conventions):
    return read_quadratic(path, format, Conventions(**conventions))


def values(function):
    return [function.value(x) for x in binary_points(function.n)]


def lines(path, rows):
    path.write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))


def upper(q, first):
    return [(i + first, j + first, q[i, j]) for i, j in np.argwhere(np.triu(q))]


def halved(q):
    """One triangle of the symmetric form of an upper triangular q."""
    return upper((q + q.T) / 2, 1)


def frame(q):
    return pd.DataFrame(q, *[[f"item {j}" for j in range(len(q))]] * 2)


QUBOS = {
    "a.qubo": (lambda p, q: lines(p, [(len(q), len(halved(q))), *halved(q)]), {}),
    "lower.sparse": (lambda p, q: lines(p, [(len(q), len(halved(q))), *((j, i, w) for i, j, w in halved(q))]), {}),
    "both.qubo": (
        lambda p, q: lines(
            p, [(len(q), np.count_nonzero(s := (q + q.T) / 2)), *((i + 1, j + 1, s[i, j]) for i, j in np.argwhere(s))]
        ),
        {},
    ),
    "a.bq": (lambda p, q: lines(p, [(len(q), len(upper(q, 1))), *upper(q, 1)]), {"off_diagonal": "once"}),
    "bare.txt": (lambda p, q: lines(p, upper(q, 1)), {"off_diagonal": "once", "format": "coo"}),
    "qbsolv": (
        lambda p, q: lines(p, [("c", "x"), ("p qubo 0", len(q), len(q), len(upper(q, 0)) - len(q)), *upper(q, 0)]),
        {},
    ),
    "library": (
        lambda p, q: lines(p, [(2,), (1, 1), (1, 1, 5), (len(q), len(halved(q))), *halved(q)]),
        {"problem": 2, "sense": "minimize"},
    ),
    "a.coo": (lambda p, q: p.write_text(coo.dumps(dimod.BQM(q, "BINARY"))), {}),
    "dimod": (lambda p, q: p.write_text(coo.dumps(dimod.BQM(q, "BINARY"), vartype_header=True)), {}),
    "a.npy": (np.save, {}),
    "savetxt": (np.savetxt, {"format": "matrix"}),
    "sized": (lambda p, q: lines(p, [(len(q),), *q]), {"format": "matrix"}),
    "index.csv": (lambda p, q: pd.DataFrame(q).to_csv(p), {"format": "qubo"}),
    "header.csv": (lambda p, q: pd.DataFrame(q).to_csv(p, index=False), {"format": "matrix"}),
    "labels.csv": (lambda p, q: frame(q).to_csv(p, sep=";", decimal=","), {"format": "qubo"}),
    "array.mtx": (lambda p, q: scipy.io.mmwrite(p, q), {"format": "qubo"}),
    "sparse.mtx": (lambda p, q: scipy.io.mmwrite(p, scipy.sparse.coo_array((q + q.T) / 2)), {"format": "qubo"}),
}


@pytest.mark.parametrize("name", QUBOS)
def test_a_qubo_in_any_layout_is_the_same_function(tmp_path, name):
    write, options = QUBOS[name]
    for seed in range(25):
        rng, n = np.random.default_rng(seed), 2 + seed % 5
        q = np.triu(rng.integers(-9, 10, (n, n)) * (rng.random((n, n)) < 0.7), 1) + np.diag(rng.integers(1, 9, n) - 4.5)
        write(tmp_path / name, q)
        found = read(tmp_path / name, **options)
        assert (values(found.function), found.sense) == ([x @ q @ x for x in binary_points(n)], "minimize")


def test_spins_and_an_offset(tmp_path):
    bqm = dimod.generators.ran_r(3, 5, seed=1)
    bqm.add_linear_from({0: 2, 3: -1})
    (tmp_path / "a").write_text("# offset: -2.5\n" + coo.dumps(bqm, vartype_header=True))
    found = read(tmp_path / "a")
    assert values(found.function) == [bqm.energy(dict(enumerate(2 * x - 1))) - 2.5 for x in binary_points(5)]
    assert all(word in found.description for word in ("minimised", "spins", "once", "offset -2.5"))


def edges(graph, first, weights=True):
    return [(u + first, v + first, w)[: 2 + weights] for u, v, w in graph.edges(data="weight")]


def named(graph):
    return nx.relabel_nodes(graph, {j: "cdefghij"[j] for j in graph})


GRAPHS = {
    "counted": (lambda p, g: lines(p, [(len(g), g.size()), *edges(g, 1)]), None, True),
    "from0": (lambda p, g: lines(p, [(len(g), g.size()), *edges(g, 0)]), None, True),
    "unweighted": (lambda p, g: lines(p, [(len(g), g.size()), *edges(g, 1, False)]), None, False),
    "a.col": (
        lambda p, g: lines(p, [("p edge", len(g), g.size()), *(("e", *e) for e in edges(g, 1, False))]),
        None,
        False,
    ),
    "both.col": (
        lambda p, g: lines(p, [("p edge", len(g), 2 * g.size()), *(("e", *e) for e in edges(g.to_directed(), 1))]),
        None,
        True,
    ),
    "attributes": (lambda p, g: nx.write_edgelist(g, p), None, True),
    "weighted": (lambda p, g: nx.write_weighted_edgelist(g, p), None, True),
    "pairs": (lambda p, g: nx.write_edgelist(g, p, data=False), None, False),
    "words": (lambda p, g: nx.write_weighted_edgelist(named(g), p), "edgelist", True),
    "frame.csv": (lambda p, g: nx.to_pandas_edgelist(g).to_csv(p), "maxcut", True),
    "ordered.csv": (
        lambda p, g: (
            nx.to_pandas_edgelist(g).assign(note="a")[["weight", "note", "target", "source"]].to_csv(p, index=False)
        ),
        "maxcut",
        True,
    ),
    "words.csv": (lambda p, g: nx.to_pandas_edgelist(named(g)).to_csv(p), "edgelist", True),
    "a.mtx": (lambda p, g: scipy.io.mmwrite(p, nx.to_scipy_sparse_array(g)), None, True),
    "pattern.mtx": (lambda p, g: scipy.io.mmwrite(p, nx.to_scipy_sparse_array(g), field="pattern"), None, False),
    "adjacency": (lambda p, g: np.savetxt(p, nx.to_numpy_array(g)), "maxcut", True),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_a_graph_in_any_layout_has_the_same_cuts(tmp_path, name):
    write, format, weighted = GRAPHS[name]
    for seed in range(20):
        graph = nx.compose(nx.path_graph(3 + seed % 5), nx.gnp_random_graph(3 + seed % 5, 0.5, seed))
        nx.set_edge_attributes(
            graph, {e: random.Random(f"{seed}{e}").choice([-2, 1, 3.5]) for e in graph.edges}, "weight"
        )
        write(tmp_path / name, graph)
        found = read(tmp_path / name, format)
        nodes = ["cdefghij".index(word) for word in found.names] if format == "edgelist" else list(graph)
        sides = [{node for node, bit in zip(nodes, x, strict=True) if bit} for x in binary_points(len(graph))]
        assert values(found.function) == [
            nx.cut_size(graph, side, weight="weight" if weighted else None) for side in sides
        ]


@pytest.mark.parametrize("name", [*QUBOS, *GRAPHS])
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path, name):
    path, r, refusals = tmp_path / name, random.Random(name), 0
    graph = nx.wheel_graph(4)
    nx.set_edge_attributes(graph, 2, "weight")
    QUBOS[name][0](path, np.triu(np.ones((4, 4)))) if name in QUBOS else GRAPHS[name][0](path, graph)
    data, options = path.read_bytes(), QUBOS[name][1] if name in QUBOS else {"format": GRAPHS[name][1]}
    for _ in range(150):
        at = r.randrange(len(data))
        path.write_bytes(
            data[:at]
            + r.choice([b"", b"\n", b" ", b",", b"x", b"-", b"0", b'"', b"{"])
            + data[at + r.choice([0, 1, 3, 999]) :]
        )
        try:
            read(path, **options)
        except intercut.IntercutError:
            refusals += 1
    assert refusals > 10


@pytest.mark.parametrize(
    ("name", "content", "options", "advice"),
    [
        ("a.bq", "2 1\n1 2 1\n", {}, "--off-diagonal"),
        ("a.qubo", "0 0 1\n0 1 -2\n", {}, "--off-diagonal"),
        ("a.qubo", "3 3\n1 2 1\n2 1 1\n1 3 1\n", {}, "both orders.*--off-diagonal"),
        ("a.qubo", "0 0 2\n1 1 3\n0 1 -6\n", {}, "--format matrix or --format coo"),
        ("a.qubo", "3 2\n1 2\n2 3\n", {}, "looks like a graph"),
        ("a.qubo", "# scale: 2\n2 1\n1 2 1\n", {}, "scale"),
        ("a", "2\n1 1\n1 1 5\n1 1\n1 1 6\n", {}, "OR-Library file of 2 problems: say --problem"),
        ("a", "1\n1 1\n1 1 5\n", {}, "--sense maximize"),
        ("a", "3\n1 1\n1 1 5\n", {"problem": 1}, "1 of the 3 problems"),
        ("a", "2 1\n1 2 1\n", {"problem": 2}, "holds one problem"),
        ("a", "# ObjectiveOffset 3\n2 1\n1 2 1\n", {}, "--format qubo"),
        ("a", "1 2 3 4\n" * 4, {}, "dense matrix: say --format qubo"),
        ("a", "0 1 0 0\n2 0 0 0\n0 0 0 1\n0 0 1 0\n", {"format": "maxcut"}, "not symmetric"),
        ("a", "5 7\n1 2\n2 3\n", {}, "looks like a header.*--format edgelist"),
        ("a", "4 3\n1 2\n2 3\n1 5\n", {}, "looks like a header"),
        ("a", "4 4 3\n1 2 1\n2 3 1\n1 4 1\n", {}, "may be a header"),
        ("a", "a b\nb d\n", {}, "--format edgelist"),
        ("a", "1 x 1\n1 2 1\n2 3 1\n", {}, "neither a header nor an entry"),
        ("a", "#DIV/0!,-6,0\n0,3,2\n0,0,-1\n", {"off_diagonal": "once"}, "neither a header nor an entry"),
        ("a", "source,target,weight\n,b,1\n", {"format": "edgelist"}, "missing"),
        ("a", "p cnf 2 1\n1 -2 0\n", {}, "DIMACS file of the kind 'cnf'"),
        ("a", "p edge 3 2\ne 1 2\n", {}, "1 of the 2 edges"),
        ("a", "p edge 2 1\ne 1 2\n", {"format": "qubo"}, "--format maxcut"),
        ("a", "Minimize\n obj: x\nSubject To\n c: x >= 1\nEnd\n", {}, "--format lp"),
        ("a", "NAME\nROWS\n N obj\nCOLUMNS\n x obj 1\nENDATA\n", {}, "--format mps"),
        ("a", "min: +1 x1 ;\n+1 x1 >= 1 ;\n", {}, "--format opb"),
        ("a", '{"linear": [1, 2]}', {}, "JSON"),
        ("a.mtx", "%%MatrixMarket matrix coordinate complex general\n1 1 0\n", {}, "real, integer or pattern"),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2 7\n", {}, "found 3"),
    ],
)
def test_a_refusal_says_what_to_do(tmp_path, name, content, options, advice):
    (tmp_path / name).write_text(content)
    with pytest.raises(intercut.IntercutError, match=advice):
        read(tmp_path / name, **options)


def test_a_pickle_is_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([[{}]], dtype=object))
    with pytest.raises(intercut.FileFormatError, match="Python objects"):
        readers.read_qubo(tmp_path / "a.npy")


@pytest.mark.parametrize(("extension", "module"), [("gz", gzip), ("xz", lzma), ("bz2", bz2)])
def test_compressed_files_and_their_limit(tmp_path, monkeypatch, extension, module):
    path = tmp_path / f"a.qubo.{extension}"
    path.write_bytes(packed := module.compress(b"2 1\n1 2 3\n" + b" " * (3 << 20)))
    assert values(read(path).function) == [0, 0, 0, 6]
    monkeypatch.setattr(text, "MAX_UNPACKED_BYTES", 1 << 20)
    with pytest.raises(intercut.FileFormatError, match="more than 1 MiB"):
        read(path)
    monkeypatch.undo()
    path.write_bytes(packed[:-9])
    with pytest.raises(intercut.FileFormatError, match="truncated or damaged"):
        read(path)


def test_variables_keep_the_files_own_numbers(tmp_path):
    (tmp_path / "a").write_text("0 7\n7 1000000000\n")
    assert read(tmp_path / "a").names == ["x0", "x7", "x1000000000"]
