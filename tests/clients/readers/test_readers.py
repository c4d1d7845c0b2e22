import gzip

import numpy as np
import pytest

import intercut
import intercut.scip
from intercut import readers

GRAPH = "4 3\n1 2 1.5\n3 2 -2\n1 3 10\n"
SAVED = {
    "clean": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: (text.replace("\n", " \n\n") + "\x1a").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode(), mtime=0),
}


@pytest.fixture
def file(tmp_path):
    def write(content, name="input"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    "content",
    [
        *(save(GRAPH) for save in SAVED.values()),
        ("# Größe\n" + GRAPH).encode("cp1252"),
        "My graph, 2nd try\nc from a generator\n% more\n" + GRAPH,
        "Instance 7\n" + GRAPH,
        GRAPH.replace(" ", "\t"),
        GRAPH.replace(" ", ","),
        GRAPH.replace(" ", ", "),
        GRAPH.replace(" ", ";").replace(".", ","),
        GRAPH.replace("10", "1.0E+01").replace("4 3", "4 3 J").replace("-", "\N{MINUS SIGN}"),
        "4 5\n1 2 1\n2 1 .5 # twice\n3 2 -2\n1 3 10\n4 4 7\n",
    ],
)
def test_a_graph_however_it_was_saved(file, content):
    polynomial = readers.read_maxcut(file(content)).polynomial
    assert polynomial.linear.tolist() == [11.5, -0.5, 8, 0]
    assert (polynomial.products.tolist(), polynomial.coefficients.tolist()) == (
        [[0, 1], [0, 2], [1, 2]],
        [-3, -20, 4],
    )


def test_an_entry_off_a_qubos_diagonal_counts_twice(file):
    assert readers.read_qubo(file("2 2\n1 1 -5\n1 2 3\n")).toarray().tolist() == [[-5, 3], [3, 0]]


@pytest.mark.parametrize(
    ("name", "content", "line", "cause"),
    [
        ("g", "4 3\n1 2 1\n", 2, "ends after 1 of the 3"),
        ("g", "4 3\n1 2 1\n2 3", 3, "found 2"),
        ("g", "4 1\n1 2 1\n2 3 1\n", 3, "more than the 1"),
        ("g", "4 1\n1 5 1\n", 2, "from 1 to 4, not '5'"),
        ("g", "4 1\n0 4 1\n", 2, "from 1 to 4, not '0'"),
        ("g", "4 1\n1 2 one\n", 2, "not 'one'"),
        ("g", "4 1\n1 2 nan\n", 2, "not 'nan'"),
        ("g", "4 1\n1 2 1e30\n", 2, "at most"),
        ("g", "4 1\n1 2 1,234\n", 2, "ambiguous"),
        ("g", "1000000000 1\n1 2 1\n", 1, "number of vertices"),
        ("g", "", 1, "no header"),
        ("g", "2 2\n1 2 1\n2 2 1\n", 3, "--format"),
        ("g", gzip.compress(GRAPH.encode(), mtime=0)[:-9], None, "gzip"),
        ("g", b"PK\x03\x04\x00\x01" + bytes(range(200)), None, "not a text file"),
        ("d.design", "2 2 3 1e-6\n1 0\n0 1\n", 1, "number to choose"),
        ("d.design", "2 2 1 0\n1 0\n0 1\n", 1, "positive"),
        ("d.design", "2 2 1 1\n1 0\n0\n", 3, "expected 2"),
        ("m.lp", "Maximize\n obj: x\nSubject To\n c: x <= 1\n", 4, "truncated"),
        ("m.lp", "Maximize\n obj: x\nSubject To\n c: x <= one\nEnd\n", 4, "right hand side"),
        ("m.pip", "Maximize\n obj: x\nSubject To\n c: x y <= one\nEnd\n", 4, "right hand side"),
        ("m.opb", "min: +1 x1 ;\n+1 x1 +1 x2 >=", 2, "truncated"),
        ("m.opb", "* #variable= 2 #constraint= 2\nmin: +1 x1 ;\n+1 x1 +1 x2 >= 1 ;\n", 3, "1 of the 2"),
        ("m.opb", "min: +1 x1 ;\n+1 x1 +1 x2 >= one ;\n", 2, "right hand side"),
    ],
)
def test_a_bad_file_names_its_line_and_cause(file, capfd, name, content, line, cause):
    with pytest.raises(intercut.FileFormatError, match=cause) as caught:
        intercut.scip.read_model(file(content, name))
    assert (caught.value.line, caught.value.path.name) == (line, name)
    assert tuple(capfd.readouterr()) == ("", "")


MODELS = {
    "m.pip": "\\ Größe\nMaximize\n obj: t\nSubject To\n c: t - 3 x y + 2 y z - z <= 0\n d: x z + y >= 2\n"
    "Bounds\n t free\nBinary\n x y z\nEnd\n",
    "m.lp": "Maximize\n obj: z + [ 6 x * y - 4 y * z ] / 2\nSubject To\n d: y + [ x * z ] >= 2\nBinary\n x y z\nEnd\n",
    "m.opb": "* Größe\nmin: +2 x1 ~x2 +3 x2 x3 +2 ~x3 ;\n+1 x1 x2 +1 x3 >= 1 ;\n+1 x1 >= 1 ;\n",
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("saved", SAVED)
def test_models_however_they_were_saved(file, name, saved):
    model = intercut.scip.read_model(file(SAVED[saved](MODELS[name]), name + ".gz" * (saved == "gzip")))
    model.hideOutput()
    assert intercut.scip.solve(model, None).primal_bound == pytest.approx(2)


@pytest.mark.parametrize("saved", SAVED)
def test_a_design_however_it_was_saved(file, saved):
    design = readers.read_design(file(SAVED[saved]("3 2 2 1e-06\n1 0\n0.5 -1\n0 2\n")))
    assert (design.function.columns.tolist(), design.choose, design.function.epsilon) == (
        [[1, 0], [0.5, -1], [0, 2]],
        2,
        1e-6,
    )


ROWS = [[1, 0.5], [1, -2], [1, 3], [1, 0]]
BODY = "1,0.5\n1,-2\n1,3\n1,0\n"


def labelled(labels):
    return "".join(f"{label},{line}\n" for label, line in zip(labels, BODY.split(), strict=True))


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        *((save("a,b\n" + BODY), ("a", "b")) for save in SAVED.values()),
        (BODY, ("column 1", "column 2")),
        ("Trial 3\n\n# note\n" + BODY, ("column 1", "column 2")),
        ('Candidates,\n"a","b, mm"\n' + BODY + ",\n", ("a", "b, mm")),
        ("sep=;\na;b\n" + BODY.replace(",", ";").replace(".", ","), ("a", "b")),
        ("a\tb\n" + BODY.replace(",", "\t"), ("a", "b")),
        ("a  b\n" + BODY.replace(",", "  "), ("a", "b")),
        ("a,b,\n" + BODY.replace("\n", ",\n"), ("a", "b")),
        (",a,b\n" + labelled("0123"), ("a", "b")),
        ("#,a,b\n" + labelled("1234"), ("a", "b")),
        ("ID,a,b\n" + labelled("7592"), ("a", "b")),
        ("a,b\n" + labelled("1234"), ("a", "b")),
        ("site,a,b\n" + labelled("wxyz"), ("a", "b")),
        ("a,b,remarks\n" + BODY.replace("\n", ",checked\n"), ("a", "b")),
        ("a,b,run\n1,0.5,1\n1,-2,2\n1,3,3\n1,0,4\n", ("a", "b")),
        ("a,number\n" + BODY, ("a", "number")),
        (",0,1\n" + labelled("0123"), ("0", "1")),
        ("0,1\n" + BODY, ("0", "1")),
        *((f"{name},a,b\n" + labelled("3142"), ("a", "b")) for name in ("Test No.", "RunOrder", "Std order", "Exp #")),
        (labelled("1234"), ("column 2", "column 3")),
    ],
)
def test_candidates_however_they_were_saved(file, content, columns):
    design = readers.read_candidates(file(content), choose=2)
    assert (design.function.columns.tolist(), design.columns) == (ROWS, columns)


def test_a_named_column_that_counts_is_data_and_columns_can_be_chosen(file):
    path = file("dose,a,b\n" + labelled("1234"))
    assert readers.read_candidates(path, choose=1).columns == ("dose", "a", "b")
    flow = file("Reynolds number,a\n100,1\n300,2\n200,4\n", "flow")
    assert readers.read_candidates(flow, choose=1).columns == ("Reynolds number", "a")
    assert readers.read_candidates(path, choose=1, columns=["a", "3"]).function.columns.tolist() == ROWS


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("a,b\n1,2\n3\n", 3, "expected 2 values"),
        ("a,b\n1,2\n3,\n", 3, "'b' must be a finite number"),
        ("a,b\n1,2\nx,4\n", 3, "not 'x'"),
        ("a,b\nx,2\n3,4\n", 2, "not 'x'"),
        ("a,b\n1,NA\n3,4\n", 2, "not 'NA'"),
        ("a,b\nNA,NA\n3,4\n5,6\n", 2, "not 'NA'"),
        ("a;b\n1,5;2\n1.234;4,5\n", 3, "one decimal mark"),
        ("a;b\n1.234;2\n3;4\n", 2, "ambiguous"),
        ("#DIV/0!,2\n3,4\n5,6\n", 1, "DIV"),
        ("a,b\n1,2\n#N/A,4\n", 3, "N/A"),
        ("a,b\n1,2 kg\n3,4 kg\n", 2, "2 kg"),
        ("0,1,2\n0,0,0\n1,2,2\n", 1, "may number the columns"),
        ("1,2,3\n0.5,0,0\n1.5,1,1\n", 1, "may number the columns"),
        ("site,a\nx,1\ny,2\nTotal,3\n", 4, "row of totals"),
        ("a,b\n", 1, "no row of numbers"),
    ],
)
def test_bad_candidates(file, content, line, cause):
    with pytest.raises(intercut.FileFormatError, match=cause) as caught:
        readers.read_candidates(file(content), choose=1)
    assert caught.value.line == line


@pytest.mark.parametrize("content", ["1,0.5\n0.5,2\n", ",a,b\na,1,0.5\nb,0.5,2\n", ",0,1\n0,1,0.5\n1,0.5,2\n"])
def test_a_prior(file, content):
    assert np.array_equal(readers.read_prior(file(content)), [[1, 0.5], [0.5, 2]])
