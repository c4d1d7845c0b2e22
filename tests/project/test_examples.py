import itertools
import re
import runpy
import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest

from benchmarks.harness.loopback import ROOT
from indicator_cases import least_cost
from oracles import binary_points

EXAMPLES = ROOT / "examples"


def best_qubo():
    (i, j, w), points = np.loadtxt(EXAMPLES / "data/small.qubo", skiprows=1, dtype=int).T, binary_points(16)
    return ((points[:, i - 1] * points[:, j - 1]) @ np.where(i == j, w, 2 * w)).min()


def best_design():
    rows = np.loadtxt(EXAMPLES / "data/candidates.csv", delimiter=",", skiprows=1)[:, 1:]
    chosen = rows[[s for s in itertools.combinations(range(16), 8) if s[1] >= 4]]
    return np.linalg.slogdet(1e-6 * np.eye(6) + chosen.transpose(0, 2, 1) @ chosen)[1].max()


def best_summary():
    """By HiGHS, on the linear relaxation of k-medoids, which is tight here."""
    distances = runpy.run_path(str(EXAMPLES / "summary.py"))["distances"]
    x, y = cp.Variable(distances.shape, nonneg=True), cp.Variable((1, len(distances)))
    rows = [cp.sum(x, axis=1) == 1, x <= np.ones((len(distances), 1)) @ y, cp.sum(y) == 6]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(distances, x))), rows).solve(solver="HIGHS") / len(distances)


def best_portfolio():
    """Four assets of 10 to 40% each, or three. Two cannot fill the budget."""
    returns = np.loadtxt(EXAMPLES / "data/returns.csv", delimiter=",", skiprows=1)

    def variance(own):
        k, sides = len(own), [(0.1, 0.4)] * len(own) + [(1, 1), (1, np.inf)]
        rows = np.vstack([np.eye(k), np.ones(k), returns[:, own].mean(axis=0)])
        return least_cost(np.cov(returns[:, own].T), np.zeros(k), rows, *np.array(sides).T)

    return min(variance(own) for k in (3, 4) for own in itertools.combinations(range(16), k))


# The Petersen graph's largest cut has 12 edges.
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("max_cut", lambda: 12),
        ("qubo", best_qubo),
        ("polynomial", lambda: 7),
        ("design", best_design),
        ("summary", best_summary),
        ("portfolio", best_portfolio),
    ],
)
def test_an_example_prints_the_optimum(local, name, expected):
    printed = subprocess.check_output([sys.executable, EXAMPLES / f"{name}.py"], text=True)
    assert float(printed.split()[0]) == pytest.approx(expected(), abs=1e-4)


def test_highs_and_json_alone_close_the_root_gap(service):
    """The best cut of the example graph is 5106, which other tests have SCIP alone prove."""
    script = EXAMPLES / "highs_cycles.py"
    finished = subprocess.run([sys.executable, "-X", "importtime", script, service.url], capture_output=True, text=True)
    first, last = map(float, re.findall(r"\d+\.\d", finished.stdout))
    assert (last >= 5106, (first - last) / (first - 5106) > 0.9) == (True, True)
    assert not re.search(r"\| +(intercut|pyscipopt)", finished.stderr)


def test_the_example_files_are_what_their_generator_writes(tmp_path):
    subprocess.run([sys.executable, EXAMPLES / "make_data.py", tmp_path], check=True)
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {
        p.name: p.read_text() for p in (EXAMPLES / "data").iterdir()
    }
