"""LP, PIP, OPB, WBO, MPS, QPLIB and CIP files: read as meant, or refused with a line."""

import csv
import itertools
import math
import random
import re
import warnings
from contextlib import suppress

import numpy as np
import pytest
from pyscipopt import Model, quicksum

import intercut
import intercut.scip
from benchmarks.harness.loopback import ROOT
from intercut.options import Options
from intercut.readers.models import lp_plain
from intercut.readers.models.lp import read_lp
from intercut.readers.models.mps import read_mps
from intercut.readers.models.opb import read_opb
from intercut.readers.models.qplib import read_qplib
from intercut.solving.entry import solve_problem
from intercut.solving.problems import read_problem

CASES = ROOT / "tests" / "data" / "files"
READERS = {"lp": read_lp, "pip": lambda path: read_lp(path, pip=True), "mps": read_mps, "qplib": read_qplib}
READERS |= {"opb": read_opb, "wbo": read_opb}


def solved(path, source=None, **options):
    """Both through the model that a user would get, and directly."""
    with warnings.catch_warnings(action="ignore", category=intercut.GuessWarning):
        model = intercut.scip.read_model(path, **options)
    model.hideOutput()
    outcome = intercut.scip.solve(model, source)
    direct = solve_problem(
        read_problem(path, **options), Options(bounds="none", cuts=False) if source is None else Options()
    )
    assert (direct.status, direct.primal_bound) == (outcome.status, pytest.approx(outcome.primal_bound, abs=1e-5))
    return outcome


def written(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


@pytest.mark.parametrize(
    "case", list(csv.DictReader((CASES / "expected.csv").read_text().splitlines())), ids=lambda case: case["file"]
)
def test_files_that_other_programs_wrote(local, case):
    words = case["flags"].split()
    options = {
        k[2:].replace("-", "_"): int(v) if v.isdigit() else v for k, v in zip(words[::2], words[1::2], strict=True)
    }
    if case["file"] in ("parentheses.pip", "no_diagonal.bq"):
        with pytest.raises(intercut.FileFormatError, match=r"line 2: .*parenthesis|--off-diagonal"):
            read_problem(CASES / case["file"], **options)
    else:
        assert solved(CASES / case["file"], local, **options).primal_bound == pytest.approx(
            float(case["right"]), abs=1e-4
        )


class Problem:
    """Polynomials of four binary variables, as {factors: coefficient}, with their optimum by enumeration."""

    def __init__(self, seed, degree):
        self.random = r = random.Random(seed)
        self.sense, self.objective = r.choice(["min", "max"]), self.polynomial(degree) | {(j,): j + 1 for j in range(4)}
        self.rows = [(self.polynomial(r.choice([1, degree])), r.choice(["<=", ">=", "<=", "="])) for _ in range(2)]
        inside = [r.randint(0, 1) for _ in range(4)]
        self.rows = [(terms, relation, self.value(terms, inside)) for terms, relation in self.rows]

    def polynomial(self, degree):
        r = self.random
        keys = [tuple(sorted(r.choices(range(4), k=r.randint(0, degree)))) for _ in range(5)]
        return {key: r.choice([-1, 1]) * r.randint(1, 9) for key in [*keys, (r.randrange(4),)]}

    @staticmethod
    def value(terms, x):
        return sum(c * math.prod(x[j] for j in key) for key, c in terms.items())

    def holds(self, row, x):
        excess = self.value(row[0], x) - row[2]
        return {"<=": excess <= 0, ">=": excess >= 0, "=": excess == 0}[row[1]]

    @property
    def optimum(self):
        feasible = [x for x in itertools.product((0, 1), repeat=4) if all(self.holds(row, x) for row in self.rows)]
        return {"min": min, "max": max}[self.sense](self.value(self.objective, x) for x in feasible)


def as_lp(problem, pip=False):
    r = problem.random
    name = r.choice(["x{}", "x[{}]", "x({},-1)", "flow[New-York,{}]", "e#{}", "größe_{}"]).format
    gap = r.choice([" ", " ", "", "\n "])

    def plain(terms, times):
        return "".join(f"{gap}{c:+} " + times.join(map(name, key)) for key, c in terms.items())

    def text(terms, objective):
        if pip:
            return plain(terms, r.choice([" ", " * "]))
        inner = {key: c * (1 + objective) for key, c in terms.items() if len(key) == 2}
        bracket = f" + [{plain(inner, '*')}]{r.choice(['/2', ' / 2']) * objective}" if inner else ""
        return plain({key: c for key, c in terms.items() if len(key) < 2}, "") + bracket

    lines = [r.choice([str.upper, str.title])(problem.sense + r.choice(["", "imize", "imise", "imum"]))]
    lines += [
        r.choice(["obj:", ""]) + text(problem.objective, True),
        r.choice(["Subject To", "st", "s.t.", "such that:"]),
    ]
    for k, (terms, relation, side) in enumerate(problem.rows):
        left = r.choice(["", "-inf <= "]) if relation == "<=" else ""
        lines.append(f"{r.choice([f'c{k}: ', f'R[{k}]:', ''])}{left}{text(terms, False)} {relation} {side} \\ why")
    if r.random() < 0.5:
        lines += ["Bounds", *(r.choice(["0 <= {} <= 1", "{} <= 1", "1 >= {}"]).format(name(j)) for j in range(4))]
    lines += [r.choice(["Generals", "Integers"] if "Bounds" in lines else ["Binary", "BINARIES", "Binaries:"])]
    return "\n".join([*lines, r.choice([" ", "\n"]).join(map(name, range(4))), "End"])


def boolean_sum(problem, terms):
    def term(key, c):
        if key and problem.random.random() < 0.3:  # x y = y - ~x y
            return f"{-c:+} ~x{key[0] + 1} {factors(key[1:])} {c:+} {factors(key[1:])}"
        return f"{c:+} {factors(key)}"

    def factors(key):
        return problem.random.choice([" ", " ", "*"]).join(f"x{j + 1}" for j in key)

    return " ".join(term(key, c) for key, c in terms.items())


def as_opb(problem):
    rows = [f"{boolean_sum(problem, terms)} {relation} {side}; * why" for terms, relation, side in problem.rows]
    return "\n".join(
        ["* #variable= 4 #constraint= 2", f"{problem.sense}: {boolean_sum(problem, problem.objective)} ;", *rows]
    )


def as_mps(problem):
    r, rows = problem.random, {"obj": problem.objective} | {f"c{k}": row[0] for k, row in enumerate(problem.rows)}
    sense = problem.sense.upper()
    lines = [
        r.choice([f"NAME a b\nOBJSENSE {sense}", f"NAME\nOBJSENSE\n  {sense}", f"*SENSE:{sense}IMIZE\nNAME"]),
        "ROWS",
        " N obj",
    ]
    lines += [f" { {'<=': 'L', '>=': 'G', '=': 'E'}[row[1]] } c{k}" for k, row in enumerate(problem.rows)]
    marked = r.random() < 0.5
    lines += ["COLUMNS", *[" M 'MARKER' 'INTORG'"] * marked]
    lines += [f" x{j} {name} {terms[j,]}" for j in range(4) for name, terms in rows.items() if (j,) in terms]
    lines += [*[" M 'MARKER' 'INTEND'"] * marked, "RHS", f" rhs obj {-problem.objective.get((), 0)}"]
    lines += [f" rhs c{k} {side - terms.get((), 0)}" for k, (terms, _, side) in enumerate(problem.rows)]
    lines += ["BOUNDS", *(f" BV b x{j}" for j in range(4) if not marked)]
    for name, terms in rows.items():
        header = r.choice(["QUADOBJ", "QMATRIX"]) if name == "obj" else f"QCMATRIX {name}"
        lines.append(header)
        for (i, j), c in ((key, c * (1 + (name == "obj"))) for key, c in terms.items() if len(key) == 2):
            pairs = [(i, j), (j, i)][: 2 - (header == "QUADOBJ" or i == j)]
            lines += [f" x{a} x{b} {c if i == j else c / 2}" for a, b in pairs]
    return "\n".join([*lines, "ENDATA"])


def as_qplib(problem):
    def block(entries):
        return [f"{len(entries)} # entries", *(" ".join(map(str, entry)) for entry in entries)]

    def of(terms, size):
        return [(*(j + 1 for j in reversed(key)), c * size) for key, c in terms.items() if len(key) == size]

    kind, rows = problem.random.choice("BIM"), list(enumerate(problem.rows, start=1))
    lines = ["small", f"Q{kind}Q", f"{problem.sense}imize", "4", "2 constraints", *block(of(problem.objective, 2))]
    lines += ["0.0", *block(of(problem.objective, 1)), str(problem.objective.get((), 0))]
    for size in (2, 1):
        lines += block([(k, *entry) for k, row in rows for entry in of(row[0], size)])
    lines.append("1.79769313486232E+308")
    for sign, without in (("-", "<="), ("", ">=")):
        lines += [f"{sign}1.79769313486232E+308"]
        lines += block([(k, side - terms.get((), 0)) for k, (terms, relation, side) in rows if relation != without])
    lines += ["0", "0", "1", "0"] * (kind != "B") + ["1", "1", "2 2"] * (kind == "M")
    return "\n".join([*lines, *["0"] * 6, "1", "1 first", "0"])


WRITERS = {
    "lp": as_lp,
    "pip": lambda problem: as_lp(problem, pip=True),
    "opb": as_opb,
    "mps": as_mps,
    "qplib": as_qplib,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_random_files_give_the_enumerated_optimum(tmp_path, kind):
    for seed in range(40):
        problem = Problem(seed, 3 if kind in ("pip", "opb") else 2)
        path = written(tmp_path, f"m.{kind}", WRITERS[kind](problem))
        assert solved(path).primal_bound == pytest.approx(problem.optimum), path.read_text()


def test_random_soft_constraints_give_the_enumerated_cost(tmp_path):
    for seed in range(30):
        problem, top = Problem(seed, 3), seed % 6
        rows = [(problem.polynomial(3), relation, k - 2) for k, relation in enumerate(["<=", ">=", "=", ">="])]
        lines = [f"[{k + 1}] {boolean_sum(problem, row[0])} {row[1]} {row[2]} ;" for k, row in enumerate(rows)]
        points = itertools.product((0, 1), repeat=4)
        least = min(sum(k + 1 for k, row in enumerate(rows) if not problem.holds(row, x)) for x in points)
        outcome = solved(written(tmp_path, "m.wbo", "\n".join([f"soft: {top or ''} ;", *lines])))
        assert outcome.primal_bound == (None if 0 < top <= least else least)
        assert all(name.startswith("x") for name in outcome.solution or ())


@pytest.mark.parametrize("kind", ["lp", "pip", "mps", "cip", "opb"])
def test_what_scip_writes_is_read_back(tmp_path, kind):
    for seed in range(8):
        problem, model = Problem(seed, 1 if kind == "opb" else 2), Model()
        model.hideOutput()
        x = [model.addVar(f"x{j + 1}", "B") for j in range(4)]
        objective = problem.value(problem.objective, x)
        if kind != "opb":
            model.addCons((t := model.addVar("t", lb=None)) == objective, "f")
        model.setObjective(objective / 4 if kind == "opb" else t / 4, f"{problem.sense}imize")
        for k, (terms, relation, side) in enumerate(problem.rows):
            row = quicksum([problem.value(terms, x)])
            model.addCons({"<=": row <= side, ">=": row >= side, "=": row == side}[relation], f"c{k}")
        model.writeProblem(str(tmp_path / f"m.{kind}"), verbose=False)
        assert solved(tmp_path / f"m.{kind}").primal_bound == pytest.approx(problem.optimum / 4)


@pytest.mark.parametrize("kind", WRITERS)
def test_no_number_in_a_file_is_ignored_and_no_damage_crashes(tmp_path, kind):
    """A number that is put in anywhere must change what is read, or be refused."""
    for seed in range(150):
        problem = Problem(seed, 2)
        text = re.sub(
            r" \\ why|\* why|\* #.*| # entries| constraints|NAME a b|small",
            lambda m: "NAME" * ("NAME" in m[0]) + "7" * ("small" in m[0]),
            WRITERS[kind](problem),
        )
        before, r = READERS[kind](written(tmp_path, "m", text)), problem.random
        at = r.choice(
            [found.start() for found in re.finditer(r"(?<!NAME)(?<!\A7)(?<! b x\d)(?<!\*SENSE:M..IMIZE)\s", text)]
        )
        damages = [f"{text[:at]} 77 {text[at:]}", text[:at] + r.choice("()[]*/^~;:=<-.") + text[at:], text[:at]]
        for k, damaged in enumerate(damages):
            with suppress(intercut.FileFormatError):
                after = READERS[kind](written(tmp_path, "m", damaged))
                assert k == 1 or after != before or damaged.strip() == text.strip(), damaged


LP = "Maximize\n obj: {}\nSubject To\n {}\nBounds\n x <= 5\n y <= 4\n{}\nEnd\n"


@pytest.mark.parametrize(
    ("objective", "rows", "more", "value"),
    [
        ("x + y", "c: 1 <= x + y + 2 <= 8", "", 6),
        ("x + y", "c: 7 >= x + y", "", 7),
        ("x + y", "a: x <= 1 b: y <= 1\n empty: >= -1", "", 2),
        ("3 * x - - y + 2e0x", "c: x + x <= 3", "Generals x", 9),
        ("x + y", "c: b = 1 -> x + y <= 2\n d: b = 0 -> x + y = 3", "Binaries\n b", 3),
        ("x + y", "", "SOS\n s: S1 :: x:1 y:2", 5),
        ("x + y + z", "c: z <= 2", "SOS\n S2:: x:1 z:2\n y:3", 7),
        ("x + z", "c: z <= 1", "2 <= z <= 3\nSemi-continuous\n z", 5),
        ("3 r - a - b", "", "Binaries\n r a b\nGeneral Constraints\n g: r = AND ( a , b )", 1),
        ("- r + 2 a", "r = OR(a,b)", "Binaries\n r a b", 1),
        ("x", "c: x <= 4\nLazy Constraints 2\n d: x <= 3", "", 3),
        ("- z", "c: z >= -8", "z free", 8),
        ("- z", "", "-Infinity <= z <= 1e30\n z >= -2", 2),
        ("- [ 2 x ^2 - 4 x * y ] / 2", "", "Generals\n x y", 16),
        ("x", "c: 1e-12 x <= 2e-12", "", 2),
        ("z", "", "2 <= z <= 1", None),
        ("z", "", "z >= 2\nBinaries z", None),
    ],
)
def test_the_parts_of_an_lp_file(tmp_path, objective, rows, more, value):
    assert solved(written(tmp_path, "m.lp", LP.format(objective, rows, more))).primal_bound == pytest.approx(value)


MPS = "NAME\nROWS\n N obj\n {} c\nCOLUMNS\n x obj -1 c 1\n y obj -2 c 1\n b obj 0\nRHS\n rhs c 3\n{}\nENDATA\n"


@pytest.mark.parametrize(
    ("relation", "more", "value"),
    [
        ("G", "RANGES\n r c 2", -10),
        ("L", "BOUNDS\n BV b z\n BV b b\nQUADOBJ\n z b -5", -11),
        ("E", "RANGES\n r c -2", -6),
        ("L", "BOUNDS\n MI b x\n UP b y 5", -8),
        ("L", "BOUNDS\n UI y 1.5\n FX x 1", -3),
        ("L", "BOUNDS\n LO b y 4\n SC b y 9", -3),
        ("L", "BOUNDS\n UP b x 2\n UP b y 1\nSOS\n S1 s\n x 1\n y:2", -2),
        ("L", "BOUNDS\n UP b x 9\n UP b y 9\n BV b b\nINDICATORS\n IF c b 1", -27),
        ("L", "BOUNDS\n BV b x\n BV b y\n BV b b\n FX b b 0\nGENCONS\n AND g\n b\n x\n y", -2),
    ],
)
def test_the_parts_of_an_mps_file(tmp_path, relation, more, value):
    assert solved(written(tmp_path, "m.mps", MPS.format(relation, more))).primal_bound == pytest.approx(value)


def test_fixed_fields_may_hold_spaces_and_a_flag_gives_a_missing_sense(tmp_path):
    text = "NAME\nROWS\n N  my cost\nCOLUMNS\n    my x      my cost   2\nBOUNDS\n UP all       my x      4\nENDATA\n"
    assert solved(written(tmp_path, "m.mps", text), sense="maximize").solution == {"my x": 4}
    with pytest.raises(intercut.InvalidRequest, match="contradicts the file"):
        read_problem(CASES / "maximise.lp", sense="minimize")


def test_many_negations_and_odd_powers(tmp_path):
    clause = " ".join(f"~x{j}" for j in range(1, 41))
    outcome = solved(written(tmp_path, "m.opb", f"min: -5 {clause} -3 x1 +1 x2 ~x2;"))
    assert (outcome.primal_bound, len(outcome.solution)) == (-5, 40)
    assert solved(written(tmp_path, "m.pip", LP.format("y^0.5 + b^99", "", "Binary b"))).primal_bound == pytest.approx(
        3
    )


CIP = """STATISTICS
OBJECTIVE
  Sense : {}
VARIABLES
  [binary] <a>: obj=1, original bounds=[0,1]
  [binary] <b>: obj=2, original bounds=[0,1]
CONSTRAINTS
  {};
END
"""


@pytest.mark.parametrize(
    ("name", "text", "line", "cause"),
    [
        ("m.lp", "Maximizing\n x\nEnd", 1, "'Minimize' or 'Maximize'"),
        ("m.lp", LP.format("x y", "", ""), 2, "not 'y'"),
        ("m.lp", LP.format("x + [ x * y ]", "", ""), 2, "/ 2"),
        ("m.lp", LP.format("x + 2 bin", "", ""), 2, "name of a section"),
        ("m.lp", LP.format("x/2", "", ""), 2, "is not a valid name"),
        ("m.lp", LP.format("x + nan y", "", ""), 2, "finite number"),
        ("m.lp", LP.format("x", "c: x(y-z) <= 1", ""), 4, "parenthesis"),
        ("m.lp", LP.format("x", "c: x <= 1 + y\n z >= 0", ""), 4, "one number"),
        ("m.lp", LP.format("x", "c: x <= 1,5", ""), 4, "one number"),
        ("m.lp", LP.format("x", "Bounds: z >= -1", ""), 4, "a line of its own"),
        ("m.lp", LP.format("x", "", "Binarys\n x"), 8, "'Binarys' is not a section"),
        ("m.lp", LP.format("x", "", "Binary\n x\nGenerls\n y"), 10, "is it 'generals'"),
        ("m.lp", LP.format("x", "", "Binary\n X"), 9, "is it 'x'"),
        ("m.lp", LP.format("x", "", "Binary\n x, y"), 9, "is not a valid name"),
        ("m.lp", LP.format("x", "", "General Constraints\n g: x = MAX ( y , 2 )"), 9, "only 'r = AND"),
        ("m.lp", LP.format("x", "x = AND ( y , z )", ""), 4, "to be binary"),
        ("m.lp", LP.format("x", "", "") + "Binary x", 10, "after 'End'"),
        ("m.lp", "max: 3x + 2y;\nc1: x + y <= 4;", 1, "lp_solve"),
        ("m.opb", "min: +1 x1 ;\n+1 x1 >= 1\n+1 x2 >= 1 ;", 3, "';'"),
        ("m.opb", "min: +1 x1 * the cost\n;", 1, "product or a comment"),
        ("m.opb", "min: +1 x1 ;\n+1 x1 > 0 ;", 2, "not '>'"),
        ("m.opb", "min: +9007199254740993 x1 ;", 1, "exactly"),
        ("m.opb", "[2] +1 x1 >= 1 ;", 1, "soft:"),
        ("m.mps", MPS.format("L", "BOUNDS\n UP b z 1"), 12, "'z' is not in COLUMNS"),
        ("m.mps", MPS.format("L", " other c 4"), 11, "second vector"),
        ("m.mps", MPS.format("L", "QUADOBJ\n x y 1\n y x 1"), 11, "one triangle"),
        ("m.mps", MPS.format("L", "QMATRIX\n x y 1"), 11, "not symmetric"),
        ("m.mps", MPS.format("L", "PWLOBJ\n x 1 1"), 11, "not a supported section"),
        (
            "m.lp",
            "Maximize\n obj: x - y\nSubject To\n c: x + y <= 4\n bound:\n y >= -3\nEnd\n",
            5,
            "a constraint's name",
        ),
        ("m.lp", "Maximize\n obj: a\nSubject To\n c: on = 1 <-> a >= 1\nBinary\n a on\nEnd\n", 4, "equivalences"),
        ("m.mps", MPS.format("L", "ENDATA\nQUADOBJ\n x y 1"), 12, "after ENDATA"),
        ("m.nl", (CASES / "small.nl").read_text().partition("G0")[0], None, "truncated"),
        ("m.qplib", "name\nQBX\nminimize\n", 2, "three letters"),
        ("m.cip", CIP.format("mox", "[linear] <c>: <a> + <b> <= 1"), 3, "not what a CIP file has"),
        ("m.cip", CIP.format("maximize", "[linear] <c>: <a> + <b> * <a> <= 1"), 8, "not what a CIP file has"),
        ("m.cip", CIP.format("maximize", "[nonlinear] <c>: <a>*<b> <= 0 + <b>"), 8, "not what a CIP file has"),
        ("m.cip", CIP.format("maximize", "[linear] <c>: <a> + <z> <= 1"), 8, "z"),
    ],
)
def test_what_cannot_be_read_as_meant_is_refused(tmp_path, capfd, name, text, line, cause):
    with pytest.raises(intercut.FileFormatError, match=cause) as caught:
        read_problem(written(tmp_path, name, text))
    assert (caught.value.line, capfd.readouterr().err) == (line, "")


def test_a_cip_file_with_other_kinds_of_constraint(tmp_path):
    assert (
        solved(written(tmp_path, "m.cip", CIP.format("maximize", "[setppc] <c>: +<a>[B] +<b>[B] <= 1"))).primal_bound
        == 2
    )


def test_a_variable_that_is_only_declared_gets_a_warning(tmp_path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = intercut.scip.read_model(written(tmp_path, "m.lp", LP.format("x", "", "Binary\n spare")))
    assert ("'spare' on line 9" in str(caught[0].message), model.getNVars()) == (True, 3)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.lp", "Maximize\n 2 x - x\nSubject To\n R0: x + x <= 2\nBinaries\n x x\nEnd\n"),
        ("m.mps", "NAME\nROWS\n N obj\n L c\nCOLUMNS\n x obj 1\n y obj 1\n x c 1\nRHS\n rhs c 1\nENDATA\n"),
    ],
)
def test_variables_of_one_name_get_a_warning(tmp_path, name, text):
    (warning,) = read_problem(written(tmp_path, name, text)).warnings
    assert warning.startswith("'x' is declared more than once")


@pytest.mark.parametrize("name", ["bound", "Bounds", "bin", "general", "end", "max", "semi"])
def test_a_row_may_be_named_like_a_section_on_a_line_of_its_own(tmp_path, name):
    text = f"Maximize\n {name}:\n x - y\nSubject To\n {name}:\n y >= -3\n c: x + y <= 4\nEnd\n"
    assert solved(written(tmp_path, "m.lp", text)).primal_bound == 4


@pytest.mark.parametrize(
    ("sense", "bounds", "best"), [("Max", f"x <= {0.3 / 0.1!r}", 3), ("Min", "x >= 3.0000000001", 3)]
)
def test_a_bound_that_just_misses_a_whole_number_allows_it(local, tmp_path, sense, bounds, best):
    path = written(
        tmp_path, "m.lp", f"{sense}\n obj: x\nSubject To\n c: x <= 9\nBounds\n {bounds}\nGenerals\n x\nEnd\n"
    )
    assert solved(path, local).primal_bound == best
    assert read_problem(path).program.upper[0] >= 3 >= read_problem(path).program.lower[0]


def test_an_integer_that_can_just_reach_two_is_not_binary(tmp_path):
    text = "Max\n obj: [ 2 x^2 ] / 2\nBounds\n x <= 1.9999999999999998\nGenerals\n x\nEnd\n"
    assert solved(written(tmp_path, "m.lp", text)).primal_bound == pytest.approx(4)


@pytest.mark.parametrize(
    ("name", "best", "warning"),
    [("commented_constraint.lp", 3, "line 8"), ("after_endata.mps", 2, "ENDATA"), ("product_without_star.lp", -2, "")],
)
def test_what_is_no_part_of_a_model_gets_a_warning(name, best, warning):
    assert solved(CASES / name).primal_bound == pytest.approx(best)
    assert [warning in text for text in read_problem(CASES / name).warnings] == [True] * bool(warning)


def test_a_qplib_comment_may_start_with_a_number(tmp_path):
    lines = [
        "tiny",
        "QBN",
        "minimize",
        "2",
        "1",
        "2 1 -2.0   1 line of row, column and value",
        "0.0",
        "0",
        "0.0",
        "1e20",
    ]
    text = "\n".join([*lines, "0.0", "0", "0.0", "0", "0", "0", ""])
    assert solved(written(tmp_path, "m.qplib", text)).primal_bound == pytest.approx(-1)


PLAIN_LP = """Maximize
 obj: 2 x1 - 3.5 x2 + y_1 + z(1,2) + [ 2 x1 * x2 - x1 ^2
 + 4 y_1 * x1 + w[3]^2 ] / 2 - 1e-3 k9
Subject To
 c1: x1 + x2 - 2 y_1 <= 4
 -x1 + .5 z(1,2) >= -3
 x1 - x2
   + k9 = 1
 c_3: x1 = 1 -> y_1 + k9 <= 2
Bounds
 0 <= y_1 <= 4
 -inf <= k9 <= +inf
 w[3] >= -2
Binaries
 x1 x2
 x7
End
"""


def test_plain_statements_are_read_as_they_are_word_by_word(tmp_path, monkeypatch):
    def read_all():
        for text in texts:
            (tmp_path / "m.lp").write_text(text)
            try:
                yield read_lp(tmp_path / "m.lp")
            except intercut.FileFormatError as error:
                yield error.line, error.cause

    slips = [
        "",
        "\n",
        " ",
        "+",
        "-",
        "<=",
        "->",
        "*",
        "^",
        "2",
        "1e25",
        "inf",
        " end ",
        "x1",
        "and(",
        "[",
        "]",
        "\\",
        ",",
    ]
    words, random, texts = re.findall(r"\s+|[\w.]+|.", PLAIN_LP), np.random.default_rng(0), [PLAIN_LP]
    for k, width in zip(random.integers(len(words), size=500), random.integers(2, size=500), strict=True):
        texts.append("".join([*words[:k], random.choice(slips), *words[k + width :]]))
    whole, never = list(read_all()), re.compile("(?!)")
    for name in ("ROW", "BOUND", "NAMES"):
        monkeypatch.setattr(lp_plain, name, never)
    monkeypatch.setattr("intercut.readers.models.lp_sums.TERMS", never)
    assert whole == list(read_all())
    assert 100 < sum(isinstance(found, tuple) for found in whole) < 400
