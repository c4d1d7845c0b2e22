"""The kind `indicator_quadratic` on the wire."""

import numpy as np
import pytest

from benchmarks.harness.loopback import call
from indicator_cases import random_function
from intercut_app.api_text import BOUND_EXAMPLES

EXAMPLE = BOUND_EXAMPLES["indicator_quadratic"]["value"]


def test_the_example(service):
    """Two independent assets with the variances 2 and 6 are best held 3 to 1."""
    reply = call("POST", f"{service.url}/bounds", json=EXAMPLE).json()
    assert (reply["status"], reply["method"], reply["solution"]) == ("optimal", "perspective", [0, 1, 1])
    assert [reply["value"], *reply["continuous"]] == pytest.approx([-1.5, 0, 0.75, 0.25])


def test_the_client_gives_exactly_the_local_answer(local, client):
    for seed in range(8):
        function = random_function(np.random.default_rng(seed), 4).function
        ours, theirs = (source.bound(function=function, work=1e8) for source in (local, client))
        assert (ours.status, ours.value) == (theirs.status, theirs.value)
        assert np.array_equal(ours.continuous, theirs.continuous)


@pytest.mark.parametrize(
    ("fields", "field", "rule"),
    [
        ({"matrix": [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}, "matrix", "positive semidefinite"),
        ({"matrix": [[1, 0], [1]]}, "matrix", "row 1 has 1"),
        ({"matrix": {"indptr": [0] * 9000, "indices": [], "values": []}}, "matrix", "MB"),
        ({"upper": [1, 1]}, "upper", "3 continuous variables"),
        ({"n": 10**7}, "n", "max_variables"),
        ({"switches": [0, 1, 2**30]}, "n", "MB"),
        ({"constraints": {"matrix": [[1]]}}, "constraints.matrix", "6 entries"),
    ],
)
def test_a_bad_function_is_named(service, fields, field, rule):
    response = call("POST", f"{service.url}/bounds", json={"function": EXAMPLE["function"] | fields})
    assert (response.status_code, response.json()["field"]) == (422, f"function.{field}")
    assert rule in response.json()["rule"]


def test_it_has_no_cuts(service):
    response = service.post({"function": EXAMPLE["function"], "point": [0.5, 0.5, 0.5, 9], "rays": []})
    assert (response.status_code, response.json()["rule"]) == (422, "indicator_quadratic has bounds, but no cuts")
