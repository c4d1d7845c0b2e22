"""Tiny problems, which need no kernel."""

import os
import subprocess
import sys

import pytest

from bound_cases import best_value, check, random_request, with_polynomial_rows


@pytest.mark.parametrize("make", [random_request, with_polynomial_rows])
def test_one_table_gives_the_optimum(local, make):
    for seed in range(120):
        request = make(seed, 2 + seed % 2, (1, 13))
        reply, best = local.bound(**request, work=0, split=True), best_value(**request)
        check(reply, request, best)
        assert (reply.status, reply.parts) == ("infeasible" if best is None else "optimal", [])


def test_nothing_is_compiled(tmp_path):
    script = """
import networkx, intercut
assert intercut.solve([[-1, 2, 0], [0, -3, 1], [0, 0, -2]]).value == -4
assert intercut.solve(networkx.petersen_graph(), time_limit=9).value == 12
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    finished = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert (finished.returncode, finished.stderr, list(tmp_path.rglob("*.nb?"))) == (0, "", [])
