"""The kinds `facility`, `concave` and `entropy` on the wire."""

import json

import numpy as np
import pytest

import intercut
from benchmarks.harness.loopback import call
from intercut_app.api_text import BOUND_EXAMPLES, EXAMPLES
from intercut_app.handling import answer
from intercut_app.settings import Settings
from intercut_core.wire.codecs import JSON
from oracles import binary_points, greedy_vertices, signed_coefficients
from submodular_cases import KINDS, random_request

# The functions of the examples, from their definitions.
DEFINITIONS = {
    "facility": lambda x: (np.array([[3, 1, 0], [0, 2, 4]]) * x).max(axis=1).sum(),
    "concave": lambda x: np.sqrt(np.array([[4, 5, 0], [0, 1, 3]]) @ x).sum() - x[1] / 2,
    "entropy": lambda x: np.log([1, 2, 3][int(x[0] + x[1])] * 5 ** x[2]),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_examples_of_both_routes(service, kind):
    body, f = EXAMPLES[kind]["value"], DEFINITIONS[kind]
    expected = signed_coefficients(greedy_vertices(f, 3), 0, np.array(body["point"]), np.array(body["rays"]))
    assert service.post(body).json()["cuts"][0]["coefficients"] == pytest.approx(expected)
    reply = call("POST", f"{service.url}/bounds", json=BOUND_EXAMPLES[kind]["value"]).json()
    assert (reply["status"], reply["value"]) == ("optimal", pytest.approx(max(map(f, binary_points(3)[:-1]))))


@pytest.mark.parametrize("kind", KINDS)
def test_the_client_gives_exactly_the_local_answer(local, client, kind):
    for seed in range(8):
        case, request, random = random_request(seed, kind)
        ours, theirs = (source.bound(**request, work=1e7) for source in (local, client))
        assert (ours.status, ours.value) == (theirs.status, theirs.value)
        n = case.function.n
        corner = {
            "function": case.function,
            "point": [*random.random(n), 1e14],
            "rays": random.normal(size=(20, n + 1)),
        }
        ours, theirs = (source.cuts(**corner).cuts[0].coefficients for source in (local, client))
        assert ours.tolist() == theirs.tolist()


def csr(indices, values):
    return {"indptr": [0, len(indices)], "indices": indices, "values": values}


@pytest.mark.parametrize(
    ("function", "field", "rule"),
    [
        ({"kind": "facility", "weights": [[1, -2]]}, "weights", "entry [0, 1] is -2"),
        ({"kind": "facility", "weights": csr([4], [float("nan")])}, "weights", "entry [0, 4] is nan"),
        ({"kind": "facility", "weights": [[1, 2], [1]]}, "weights", "row 1 has 1"),
        ({"kind": "facility", "weights": csr([4], [1]), "n": 3}, "weights.indices", "index 4 is outside"),
        ({"kind": "facility", "weights": csr([2**31 - 2], [1])}, "weights", "max_extra_bytes"),
        ({"kind": "facility", "weights": [[1]], "n": 10**7}, "n", "max_variables"),
        ({"kind": "facility", "weights": "text"}, "weights", "list of lists"),
        ({"kind": "concave", "matrix": [[1]], "shape": "cube"}, "shape", "'sqrt'"),
        ({"kind": "concave", "matrix": [[1]], "weights": [1, 1]}, "weights", "each of the 1 rows"),
        ({"kind": "entropy", "covariance": [[1, 2], [2, 1]]}, "covariance", "entry [0, 1] is 2"),
        ({"kind": "entropy", "covariance": {"indptr": [0] * 9000, "indices": [], "values": []}}, "covariance", "MB"),
        ({"kind": "entropy", "covariance": [[1]], "n": 1}, "n", "unknown field"),
    ],
)
def test_a_bad_function_is_named_on_both_routes(service, function, field, rule):
    for route, rest in (("/cuts", {"point": [0.5, 0.5, 9], "rays": []}), ("/bounds", {})):
        body = json.dumps({"function": function} | rest)
        response = call("POST", service.url + route, content=body, headers={"Content-Type": JSON})
        assert (response.status_code, response.json()["field"]) == (422, f"function.{field}")
        assert rule in response.json()["rule"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("limit", [{"max_work": 50}, {"max_variables": 2}])
def test_limits_hold(kernels, kind, limit):
    with pytest.raises(intercut.InvalidRequest, match=next(iter(limit))):
        answer(json.dumps(EXAMPLES[kind]["value"]).encode(), JSON, JSON, Settings(**limit), np.inf)
