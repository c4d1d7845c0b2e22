"""Models of any size for every reader, front door and reduction. A size is about the number of terms.

Each case writes or builds its model, and returns a call that reads it.
"""

import itertools
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from intercut.program.problem import Problem, precisely
from intercut.solving.problems import problem_of, read_problem

Read = Callable[[], Problem]
Case = Callable[[int, Path], Read]


def edges(size: int) -> tuple[int, list[tuple[int, int, int]]]:
    """A random graph with three edges for each vertex, and weights of 1 and -1."""
    n, random = size // 3, np.random.default_rng(0)
    pairs = np.unique(np.sort(random.integers(n, size=(size, 2))), axis=0)
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    return n, list(zip(*pairs.T.tolist(), random.choice([-1, 1], len(pairs)).tolist(), strict=True))


def _file(name: str, lines: Callable[[int], Iterable[str]]) -> Case:
    def case(size: int, folder: Path) -> Read:
        with (folder / name).open("w") as file:
            file.writelines(f"{line}\n" for line in lines(size))
        return partial(read_problem, folder / name)

    return case


def _lp(objective: Iterable[str], rows: Iterable[str], *sections: Iterable[str]) -> Iterable[str]:
    named = (f" c{r}: {row}" for r, row in enumerate(rows))
    return itertools.chain(["Maximize", " obj:"], objective, ["Subject To"], named, *sections, ["End"])


def _listed(section: str, letter: str, n: int) -> list[str]:
    return [section, *(f" {letter}{j}" for j in range(n))]


def _products(pairs: Iterable[tuple[int, int, int]]) -> list[str]:
    return [" + [", *(f" {2 * w:+} x{i} * x{j}" for i, j, w in pairs), " ] / 2"]


def _knapsacks(size: int) -> list[list[tuple[int, int]]]:
    random, n = np.random.default_rng(1), size // 12
    columns = (random.integers(n, size=(size // 10, 1)) + np.arange(10) * 7) % n
    return [list(zip(row, random.integers(1, 99, 10).tolist(), strict=True)) for row in columns.tolist()]


def _lp_rows(size: int) -> Iterable[str]:
    n, pairs = edges(size // 4)
    rows = (" ".join(f"+ {a} x{j}" for j, a in row) + " <= 250" for row in _knapsacks(size))
    return _lp(_products(pairs), rows, _listed("Binaries", "x", n))


def _lp_linearised(size: int) -> Iterable[str]:
    n, pairs = edges(size // 8)
    forms = ("y{k} - x{i} <= 0", "y{k} - x{j} <= 0", "x{i} + x{j} - y{k} <= 1")
    rows = (form.format(i=i, j=j, k=k) for k, (i, j, _) in enumerate(pairs) for form in forms)
    return _lp((f" {w:+} y{k}" for k, (_, _, w) in enumerate(pairs)), rows, _listed("Binaries", "x", n))


def _lp_balances(size: int) -> Iterable[str]:
    n = size // 6
    costs = [*(f" - {1 + j % 7} x{j} - 0.1 s{j}" for j in range(n)), *_products((j, j + 1, 1) for j in range(n - 1))]
    rows = (f"s{j} - s{j - 1} - 3 x{j} = -1" if j else "s0 - 3 x0 = 0" for j in range(n))
    return _lp(costs, rows, _listed("Binaries", "x", n))


def _lp_long_row(size: int) -> Iterable[str]:
    n = size // 2
    costs = [*(f" + {1 + j % 7} k{j}" for j in range(n)), *_products([(0, 1, -1)])]
    row = "\n".join(f" + {3 + j % 11} k{j}" for j in range(n)) + f" <= {100 * n}"
    return _lp(costs, [row], _listed("Generals", "k", n), _listed("Binaries", "x", 2))


def _lp_integers(size: int) -> Iterable[str]:
    n, pairs = edges(size // 4)
    return _lp(_products(pairs), [], ["Bounds", *(f" x{j} <= 3" for j in range(n))], _listed("Generals", "x", n))


def _lp_box(size: int) -> Iterable[str]:
    n, pairs = edges(size)
    return _lp(_products(pairs), [], ["Bounds", *(f" x{j} <= 1" for j in range(n))])


def _lp_no_goods(size: int) -> Iterable[str]:
    n, pairs = edges(size // 2)
    rows = (f"[ x{i} * x{j} ] <= 0" for i, j, w in pairs if w > 0)
    return _lp([*(f" + x{j}" for j in range(n)), *_products(pairs)], rows, _listed("Binaries", "x", n))


def _lp_logic(size: int) -> Iterable[str]:
    n, pairs = edges(size // 4)
    ands = ["General Constraints", *(f" a{k}: y{k} = AND ( x{i} , x{j} )" for k, (i, j, _) in enumerate(pairs))]
    binaries = _listed("Binaries", "x", n) + _listed("", "y", len(pairs))
    return _lp((f" {w:+} y{k}" for k, (_, _, w) in enumerate(pairs)), [], binaries, ands)


def _lp_indicators(size: int) -> Iterable[str]:
    n, pairs = edges(size // 2)
    rows = (f"x{j} = 0 -> z{j} <= 0" for j in range(n))
    bounds = ["Bounds", *(f" z{j} <= 2" for j in range(n))]
    return _lp([*(f" + z{j}" for j in range(n)), *_products(pairs)], rows, bounds, _listed("Binaries", "x", n))


def _graph(size: int) -> Iterable[str]:
    n, pairs = edges(size)
    return [f"{n} {len(pairs)}", *(f"{i + 1} {j + 1} {w}" for i, j, w in pairs)]


def _qubo(size: int) -> Iterable[str]:
    n, pairs = edges(size)
    return [f"p qubo 0 {n} 0 {len(pairs)}", *(f"{i} {j} {w}" for i, j, w in pairs)]


def _opb(size: int) -> Iterable[str]:
    n, pairs = edges(size // 4)
    yield "min: " + " ".join(f"{w:+} x{i + 1} x{j + 1} x{(i + j) % n + 1}" for i, j, w in pairs) + " ;"
    yield from (" ".join(f"-{a} x{j + 1}" for j, a in row) + " >= -250 ;" for row in _knapsacks(size))


def _mps(size: int) -> Iterable[str]:
    (n, pairs), rows = edges(size // 4), _knapsacks(size)
    entries = sorted([(j, f"c{r}", a) for r, row in enumerate(rows) for j, a in row] + [(j, "o", -1) for j in range(n)])
    yield from ("NAME m", "ROWS", " N o", *(f" L c{r}" for r in range(len(rows))))
    yield from ("COLUMNS", *(f" x{j} {row} {a}" for j, row, a in entries))
    yield from ("RHS", *(f" rhs c{r} 250" for r in range(len(rows))), "BOUNDS", *(f" BV b x{j}" for j in range(n)))
    yield from ("QUADOBJ", *(f" x{i} x{j} {w}" for i, j, w in pairs), "ENDATA")


def _qplib(size: int) -> Iterable[str]:
    n, pairs = edges(size)
    yield from ("m", "QBN", "maximize", str(n), str(len(pairs)), *(f"{j + 1} {i + 1} {w}" for i, j, w in pairs))
    yield from ("0", "0", "0", "1e20", "0", "0", "0", "0", "0", "0")


def _csv(size: int) -> Iterable[str]:
    return (",".join(f"{a:.4f}" for a in row) for row in np.random.default_rng(0).normal(size=(size // 10, 10)))


def _candidates(size: int, folder: Path) -> Read:
    return partial(_file("m.csv", _csv)(size, folder), choose=20)  # type: ignore[call-arg]


def _object(make: Callable[[int], Any]) -> Case:
    return lambda size, _: partial(problem_of, make(size), None, None, None)


def _networkx(size: int) -> Any:
    import networkx

    (graph := networkx.Graph()).add_weighted_edges_from(edges(size)[1])
    return graph


def _matrix(size: int) -> Any:
    from scipy.sparse import coo_array

    n, pairs = edges(size)
    i, j, weights = np.array(pairs).T
    return coo_array((weights, (i, j)), shape=(n, n))


def spin_glass(size: int) -> Any:
    import dimod

    n, pairs = edges(size)
    i, j, weights = np.array(pairs).T
    return dimod.BQM.from_numpy_vectors(np.zeros(n), (i, j, weights * 1.0), 0, "SPIN")


def _cqm(size: int) -> Any:
    import dimod

    (model := dimod.ConstrainedQuadraticModel()).set_objective(spin_glass(size // 4).change_vartype("BINARY", False))
    for r, row in enumerate(_knapsacks(size)):
        model.add_constraint_from_iterable(row, "<=", 250, label=r)
    return model


def _pyomo_model(size: int) -> Any:
    from pyomo import environ as pyo

    (n, pairs), model = edges(size // 4), pyo.ConcreteModel()
    model.x, model.rows = pyo.Var(range(n), domain=pyo.Binary), pyo.ConstraintList()
    model.value = pyo.Objective(expr=sum(w * model.x[i] * model.x[j] for i, j, w in pairs))
    for row in _knapsacks(size):
        model.rows.add(sum(a * model.x[j] for j, a in row) <= 250)
    return model


def _pyomo(size: int, _: Path) -> Read:
    from intercut.modelling.pyomo_models import translated

    model = _pyomo_model(size)
    return lambda: translated(model, model.value)[0]


def _nl(size: int, folder: Path) -> Read:
    _pyomo_model(size).write(str(folder / "m.nl"))
    return partial(read_problem, folder / "m.nl")


def _cvxpy(size: int, _: Path) -> Read:
    import cvxpy

    from intercut.cvxpy import Intercut
    from intercut.modelling.cones import problem_of_cones

    x = cvxpy.Variable((matrix := _matrix(size // 2).tocsr()).shape[1], boolean=True)
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum_squares(matrix @ x - 1)), [cvxpy.sum(x) <= x.size // 3])
    return partial(precisely, partial(problem_of_cones, problem.get_problem_data(Intercut())[0]))


def _scip_model(size: int) -> Any:
    import intercut.scip

    n, pairs = edges(size // 8)
    return intercut.scip.maxcut_model(intercut.Cut(n, [pair[:2] for pair in pairs], [pair[2] for pair in pairs]))


def _scip(size: int, _: Path) -> Read:
    from intercut.backend import problems

    return partial(problems.problem_of, _scip_model(size), "given")


def _cip(size: int, folder: Path) -> Read:
    _scip_model(size).writeProblem(str(folder / "m.cip"), verbose=False)
    return partial(read_problem, folder / "m.cip")


def _lp_facilities(size: int) -> Iterable[str]:
    """Each customer has ten facilities of its own choice, or goes unserved."""
    customers, n, random = range(size // 40), size // 100, np.random.default_rng(0)
    choices = [
        (i, (first + 3 * k) % n) for i, first in enumerate(random.integers(n, size=len(customers))) for k in range(10)
    ]
    objective = (f" + {gain} z{k}" for k, gain in enumerate(random.integers(1, 99, len(choices))))
    rows = [" + ".join(f"z{10 * i + k}" for k in range(10)) + " <= 1" for i in customers]
    rows += [f"z{k} - x{j} <= 0" for k, (_, j) in enumerate(choices)]
    return _lp(
        objective, [*rows, " + ".join(f"x{j}" for j in range(n)) + f" <= {n // 20}"], _listed("Binaries", "x", n)
    )


def _lp_roots(size: int) -> Iterable[str]:
    knapsacks, n = _knapsacks(size), size // 12
    rows = [f"[ v{r} ^ 2 ] " + " ".join(f"- {a} x{j}" for j, a in row) + " <= 0" for r, row in enumerate(knapsacks)]
    rows.append(" + ".join(f"x{j}" for j in range(n)) + f" <= {n // 20}")
    return _lp((f" + v{r}" for r in range(len(knapsacks))), rows, _listed("Binaries", "x", n))


def _lp_portfolio(size: int) -> Iterable[str]:
    """Long and short positions in a factor model. Its function is dense, so from 1,000 assets only factors grow."""
    n, random = min(size // 40, 1000), np.random.default_rng(0)
    factors = range(max(10, size // (4 * n)))
    squares = [*(f" - w{j} ^ 2" for j in range(n)), *(f" - f{k} ^ 2" for k in factors)]
    rows = [" ".join(f"{a:+.3f} w{j}" for j, a in enumerate(random.normal(size=n))) + f" - f{k} = 0" for k in factors]
    for j in range(n):
        rows += [f"w{j} - x{2 * j} <= 0", f"w{j} + x{2 * j + 1} >= 0", f"x{2 * j} + x{2 * j + 1} <= 1"]
    rows += [" + ".join(f"w{j}" for j in range(n)) + " = 1", " + ".join(f"x{j}" for j in range(2 * n)) + " <= 10"]
    free = ["Bounds", *(f" w{j} free" for j in range(n)), *(f" f{k} free" for k in factors)]
    return _lp([" [", *squares, " ] / 2"], rows, free, _listed("Binaries", "x", 2 * n))


CASES: dict[str, Case] = {
    "graph": _file("m.txt", _graph),
    "qubo": _file("m.qubo", _qubo),
    "lp": _file("m.lp", _lp_rows),
    "mps": _file("m.mps", _mps),
    "opb": _file("m.opb", _opb),
    "qplib": _file("m.qplib", _qplib),
    "csv": _candidates,
    "nl": _nl,
    "cip": _cip,
    "networkx": _object(_networkx),
    "matrix": _object(_matrix),
    "dictionary": _object(lambda size: {(i, j): w for i, j, w in edges(size)[1]}),
    "bqm": _object(spin_glass),
    "cqm": _object(_cqm),
    "pyomo": _pyomo,
    "cvxpy": _cvxpy,
    "scip": _scip,
    "linearised": _file("m.lp", _lp_linearised),
    "balances": _file("m.lp", _lp_balances),
    "long-row": _file("m.lp", _lp_long_row),
    "integers": _file("m.lp", _lp_integers),
    "box": _file("m.lp", _lp_box),
    "no-goods": _file("m.lp", _lp_no_goods),
    "ands": _file("m.lp", _lp_logic),
    "indicators": _file("m.lp", _lp_indicators),
    "facilities": _file("m.lp", _lp_facilities),
    "roots": _file("m.lp", _lp_roots),
    "portfolio": _file("m.lp", _lp_portfolio),
}
