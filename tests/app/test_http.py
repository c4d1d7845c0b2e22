import copy
import json

import msgpack
import numpy as np
import pytest
import yaml
from openapi_spec_validator import validate

from benchmarks.harness.loopback import ROOT, call
from intercut_app.api_text import BOUND_EXAMPLES
from intercut_app.main import create_app
from intercut_app.openapi import EXAMPLES
from intercut_app.reply_schema import CutsReply, ProblemDocument

TRIANGLE = EXAMPLES["cut"]["value"]
WORKED = {
    "cut": [1, 4 / 3, 1 / 3, -1 / 3],
    "multilinear": [4, 8, 16, 4 / 3],
    "logdet": [0.5799031, -0.7665902, 0.8366233],
    "product": [2, 2, -2],
}
MESSAGEPACK = {"Content-Type": "application/msgpack"}


def packed(values, dtype="<f8"):
    array = np.array(values, dtype=dtype)
    return {"dtype": dtype, "shape": list(array.shape), "data": array.tobytes()}


def problem(response, status):
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert len(response.content) < 600
    return ProblemDocument.model_validate(response.json())


@pytest.mark.parametrize("name", WORKED)
def test_worked_examples(service, name):
    body = EXAMPLES[name]["value"]
    reply = service.post(body).json()
    assert (reply["status"], reply["skipped"]) == ("separated", [])
    assert reply["cuts"][0]["coefficients"] == pytest.approx(WORKED[name], abs=1e-7)
    plain = service.post({key: value for key, value in body.items() if key != "strengthen"}).json()
    assert plain["cuts"][0]["coefficients"] == pytest.approx(np.maximum(WORKED[name], 0), abs=1e-7)


@pytest.mark.parametrize("batched", [False, True])
def test_replies_fit_their_schema_and_keep_the_order_of_families(service, batched):
    families = ["split", "base", "tangent", "product", "cover", "submodular"]
    rays = {"indptr": [0, 1, 1, 2], "indices": [0, 3], "values": [1, -1]}
    body = TRIANGLE | {"families": families, "rays": rays, "products": [[2, 0, 1]], "batched": batched}
    body["point"] = [0.5, 0.5, 0.5, 4]
    reply = CutsReply.model_validate(service.post(body).json())
    assert list(dict.fromkeys(cut.family for cut in reply.batches or reply.cuts)) == [
        f for f in families if f != "tangent"
    ]
    assert [entry.family for entry in reply.skipped] == ["tangent"]
    if not batched:
        assert reply.cuts[0].coefficients.model_dump() == {"indices": [0], "values": [2]}


def test_messagepack_gives_the_same_numbers_and_accept_chooses_the_reply(service):
    body = TRIANGLE | {"point": packed(TRIANGLE["point"]), "rays": packed(TRIANGLE["rays"], "<i4")}
    expected = service.post(TRIANGLE).json()
    binary = msgpack.unpackb(service.post(content=msgpack.packb(body), headers=MESSAGEPACK).content)
    assert binary["cuts"][0]["coefficients"] == packed(expected["cuts"][0]["coefficients"])
    as_json = service.post(
        content=msgpack.packb(body), headers=MESSAGEPACK | {"Accept": "application/msgpack;q=0.1, */*"}
    )
    assert as_json.json() == expected
    assert msgpack.unpackb(service.post(TRIANGLE, headers={"Accept": "application/msgpack"}).content) == binary
    problem(service.post(TRIANGLE, headers={"Accept": "text/html"}), 406)
    problem(service.post(content=b"x", headers={"Content-Type": "application/x-pickle"}), 415)


def csr(**changes):
    return {"indptr": [0, 1], "indices": [0], "values": [1.0]} | changes


@pytest.mark.parametrize(
    ("example", "path", "value", "field"),
    [
        ("cut", "point", [0.5, 0.5, 0.5], "point"),
        ("cut", "point", [0.5, float("nan"), 0.5, 3], "point"),
        ("cut", "point", [0.5, 10**400, 0.5, 3], "point"),
        ("cut", "point", [0.5, "0.5", 0.5, 3], "point"),
        ("cut", "point", [0.5, True, 0.5, 3], "point"),
        ("cut", "point", [1e308, 1e308, 0.5, 3], "point"),
        ("cut", "point", "x" * 100_000, "point"),
        ("cut", "rays", [[1, 0, 0, 0], [1]], "rays"),
        ("cut", "rays", [[1, 0, 0]], "rays"),
        ("cut", "rays", [[float("inf"), 0, 0, 0]], "rays"),
        ("cut", "rays", [[1e308, -1e308, 0, 0]], "point"),
        ("cut", "rays", None, "rays"),
        ("cut", "rays", csr(indices=[4]), "rays.indices"),
        ("cut", "rays", csr(indices=[-1]), "rays.indices"),
        ("cut", "rays", csr(indices=[0.5]), "rays.indices"),
        ("cut", "rays", csr(indptr=[0, 2]), "rays.indptr"),
        ("cut", "rays", csr(indptr=[0, 2, 1]), "rays.indptr"),
        ("cut", "rays", csr(indptr=[]), "rays.indptr"),
        ("cut", "rays", csr(values=[]), "rays.values"),
        ("cut", "rays", csr(shape=[1]), "rays"),
        ("cut", "families", ["gomory"], "families.0"),
        ("cut", "families", ["split", "split"], "families"),
        ("cut", "families", ["product"], "products"),
        ("cut", "strengthen", "yes", "strengthen"),
        ("cut", "colour", 1, "colour"),
        ("cut", "k" * 10_000, 1, "k" * 40),
        ("cut", "function", None, "function"),
        ("cut", "function.kind", "z" * 10_000, "function.kind"),
        ("cut", "function.n", 10**30, "function.n"),
        ("cut", "function.colour", 1, "function.colour"),
        ("cut", "function.edges", [[0, 3]], "function.edges"),
        ("cut", "function.edges", [[0, 1, 2]], "function.edges"),
        ("cut", "function.weights", [1], "function.weights"),
        ("cut", "function.weights", [1e308] * 3, "point"),
        ("multilinear", "function.terms", [[0], [2**63], []], "function.terms"),
        ("multilinear", "function.coefficients", [1], "function.coefficients"),
        ("multilinear", "function.constant", float("inf"), "function.constant"),
        ("logdet", "function.epsilon", 0, "function.epsilon"),
        ("logdet", "function.prior", [[1, 0], [0, 1]], "function.epsilon"),
        ("logdet", "function.matrices", [[1, 0], [1]], "function.matrices.1"),
        ("logdet", "function.matrices", [[1e200, 0], [1, 1]], "function.matrices"),
        ("logdet", "function.matrices", [[], []], "function.matrices"),
        (
            "logdet",
            "function",
            {"kind": "logdet", "matrices": [[1, 0], [0, 1]], "prior": [[1, 2], [2, 1]]},
            "function.prior",
        ),
        (
            "logdet",
            "function",
            {"kind": "logdet", "matrices": [[1, 0], [0, 1]], "prior": [[2, 1], [0, 2]]},
            "function.prior",
        ),
        ("product", "products", [[2, 0]], "products"),
        ("product", "products", [[2, 0, 2]], "products"),
        ("product", "products", [[3, 0, 1]], "products"),
        ("product", "rays", [[-1e308, 0, 1e308]], "point"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_bad_input_names_its_field(service, example, path, value, field):
    body = target = copy.deepcopy(EXAMPLES[example]["value"])
    *parents, name = path.split(".")
    for parent in parents:
        target = target[parent]
    target[name] = value
    assert (
        problem(service.post(content=json.dumps(body), headers={"Content-Type": "application/json"}), 422).field
        == field
    )


@pytest.mark.parametrize(
    ("media", "content", "status"),
    [
        ("json", json.dumps(TRIANGLE)[:-9].encode(), 400),
        ("json", b"", 400),
        ("json", b'{"point": "\xff"}', 400),
        ("json", b"[" + b"1" * 5000 + b"]", 400),
        ("json", b"[]", 422),
        ("json", b"[" * 100_000, 422),
        ("json", b'{"point": ' + b"[" * 20 + b"]" * 20 + b"}", 422),
        ("msgpack", msgpack.packb(TRIANGLE)[:-9], 400),
        ("msgpack", msgpack.packb(TRIANGLE) + b"\x00", 400),
        ("msgpack", b"\xdd\x7f\xff\xff\xff", 400),
        ("msgpack", b"\x91" * 100_000, 422),
        ("msgpack", msgpack.packb({"point": msgpack.ExtType(1, b"x")}), 400),
        ("msgpack", msgpack.packb(TRIANGLE | {"point": packed([1.0]) | {"shape": [4]}}), 422),
        ("msgpack", msgpack.packb(TRIANGLE | {"point": packed([1.0]) | {"dtype": "O"}}), 422),
        ("msgpack", msgpack.packb(TRIANGLE | {"rays": packed([]) | {"shape": [2**31 - 1, 0]}}), 422),
    ],
    ids=lambda value: str(value)[:24],
)
def test_broken_bodies(service, media, content, status):
    assert problem(service.post(content=content, headers={"Content-Type": f"application/{media}"}), status).field


def test_other_errors_are_problem_documents_too(service):
    problem(service.get("/nowhere"), 404)
    problem(service.get("/cuts"), 405)
    problem(service.post(TRIANGLE, headers={"X-Deadline-Seconds": "soon"}), 422)


def test_the_api_page_loads_nothing_from_elsewhere(service):
    page = service.get("/docs").text
    assert "//" not in page.replace("<!DOCTYPE html>", "")
    assert service.get(page.split('<script src="')[1].split('"')[0]).status_code == 200


def test_the_openapi_document_is_valid_and_shows_real_replies(service):
    document = service.get("/openapi.json").json()
    validate(document)
    for route, examples in (("/cuts", EXAMPLES), ("/bounds", BOUND_EXAMPLES)):
        shown = document["paths"][route]["post"]["responses"]["200"]["content"]["application/json"]["example"]
        reply = call("POST", service.url + route, json=examples["cut"]["value"]).json()
        assert rounded(shown) == rounded(reply)


def rounded(document):
    return json.loads(json.dumps(document), parse_float=lambda text: float(f"{float(text):.3g}"))


def test_the_committed_openapi_document_is_current():
    generated = json.loads(json.dumps(create_app().openapi()))
    assert yaml.safe_load((ROOT / "openapi.yaml").read_text()) == generated, (
        "python -m intercut_app.openapi > openapi.yaml"
    )
