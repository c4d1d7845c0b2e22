"""Problems for which a release saved a checkpoint. They must not change, or those would be of other problems."""

import itertools

import cvxpy as cp
import dimod
import numpy as np
import pyomo.environ as pyo
import pytest

import intercut
import intercut.pyomo
from benchmarks.harness.loopback import ROOT
from intercut.cvxpy import Intercut

N = 17
PAIRS = list(itertools.combinations(range(N), 2))
WEIGHTS = [(7 * i * i + 3 * j * j + i * j) % 19 - 9.1 for i, j in PAIRS]


def _knuths_numbers(seed):
    """The Stanford GraphBase's subtractive generator."""
    state, last, step = [0] * 55 + [seed], seed, 1
    for k in range(1, 55):
        state[21 * k % 55], seed = step, seed >> 1 | (seed & 1) << 30
        last, step = step, (last - step - seed) % 2**31
    for cycle in itertools.count():
        for i in range(1, 56):
            state[i] = (state[i] - state[i + 31 if i < 25 else i - 24]) % 2**31
        yield from state[55 - (cycle == 4) : 0 : -1] if cycle >= 4 else ()


def g05_100_1():
    """Biq Mac's graph, drawn again from its seed. Its maximum cut is 1425."""
    ends, edges = (r % 100 for r in _knuths_numbers(10001) if r < 2**31 // 100 * 100), set()
    while len(edges) < 2475:
        u, v = sorted((next(ends), next(ends)))
        edges |= {(u, v)} if u != v else set()
    return intercut.Cut(100, sorted(edges))


def _quadratic(x):
    return sum(a * x[i] * x[j] for (i, j), a in zip(PAIRS, WEIGHTS, strict=True))


def _file(name, objective, more):
    def solve(checkpoint):
        names = " ".join(f"x{j}" for j in range(N))
        constraints = f" c: 0.3 x0 + 0.4 x1 + x2 + k <= 2.5\n{more}"
        text = f"Max\n {objective}\nst\n{constraints}\nBounds\n k <= 3\nBin\n {names}\nGen\n k\nEnd\n"
        (file := checkpoint.with_name(name)).write_text(text)
        return intercut.solve(file, checkpoint=checkpoint).value

    return solve


def _pyomo(checkpoint, *, sos=False, exp=False):
    model = pyo.ConcreteModel()
    model.x, model.k = pyo.Var(range(N), domain=pyo.Binary), pyo.Var(domain=pyo.NonNegativeIntegers)
    model.few = pyo.Constraint(expr=0.7 * model.k <= 2.2)
    model.count = pyo.Constraint(expr=sum(model.x.values()) + 0.5 * model.k <= 9.2)
    gain = _quadratic(model.x) - (0.3 * model.k - model.x[0] - 0.1) ** 2 + (pyo.exp(model.x[1]) if exp else 0)
    model.gain = pyo.Objective(expr=gain, sense=pyo.maximize)
    if sos:
        model.one = pyo.SOSConstraint(var=model.x, index=range(6), sos=1)
    pyo.SolverFactory("intercut").solve(model, checkpoint=checkpoint)
    return pyo.value(model.gain)


def _cvxpy(checkpoint):
    x, matrix = cp.Variable(N, boolean=True), np.reshape(WEIGHTS, (8, N))
    problem = cp.Problem(cp.Minimize(cp.sum_squares(matrix @ x - 5)), [cp.sum_squares(matrix[:2] @ x) <= 40.5])
    return problem.solve(solver=Intercut(), checkpoint=checkpoint)


def _dimod(checkpoint):
    cqm, spins = dimod.ConstrainedQuadraticModel(), list(dimod.Spins(range(N)))
    cqm.set_objective(_quadratic(spins))
    cqm.add_constraint(sum(spins[:9]) <= 1, label="hard")
    cqm.add_constraint(sum(spins[9:]) >= 4, label="soft", weight=1.5)
    return intercut.solve(cqm, checkpoint=checkpoint).value


def _design(checkpoint):
    with pytest.warns(intercut.GuessWarning, match="labels"):
        return intercut.solve(_DATA / "candidates.csv", choose=9, replicates=3, checkpoint=checkpoint).value


_TERMS = " ".join(f"{a:+.1f} x{i} * x{j}" for (i, j), a in zip(PAIRS, WEIGHTS, strict=True))
_LP = f"2 k - 0.5 x3 + [ {_TERMS} + 3 x4 ^2 ] / 2"
_DATA = ROOT / "examples" / "data"
# Each takes the checkpoint's path, and returns the value of its solution.
PROBLEMS = {
    "lp": _file("model.lp", _LP, ""),
    "lp with an indicator": _file("model.lp", _LP, " d: x5 = 1 -> x6 + x7 + x8 <= 1"),
    "pip": _file("model.pip", f"2 k + 1.5 {_TERMS} - 2 x0 x1 x2", ""),
    "opb": lambda checkpoint: intercut.solve(_DATA / "cubic.opb", checkpoint=checkpoint).value,
    "design": _design,
    "pyomo": _pyomo,
    "pyomo with a set": lambda checkpoint: _pyomo(checkpoint, sos=True),
    "pyomo with exp": lambda checkpoint: _pyomo(checkpoint, exp=True),
    "cvxpy": _cvxpy,
    "dimod": _dimod,
}
