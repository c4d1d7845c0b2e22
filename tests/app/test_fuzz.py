import contextlib
import json
import math
import subprocess
import sys

import msgpack
from hypothesis import given, settings
from hypothesis import strategies as st

from intercut_app.handling import answer
from intercut_app.openapi import EXAMPLES
from intercut_app.settings import Settings
from intercut_core.errors import InvalidRequest
from intercut_core.wire.codecs import JSON, MESSAGEPACK

SETTINGS = Settings(max_variables=10_000)
FAMILIES = ["submodular", "cover", "split", "tangent", "base"]
BODIES = [example["value"] for example in EXAMPLES.values()]
BODIES += [body | {"families": FAMILIES} for body in BODIES[:3]]
seeded = settings(max_examples=600, derandomize=True, deadline=None, database=None)

packed = st.builds(
    lambda dtype, shape, data: {
        "dtype": dtype,
        "shape": shape,
        "data": (data * 600)[: int(dtype[2]) * math.prod(shape)],
    },
    st.sampled_from(["<f8", "<f4", "<i8", "<i4", ">f8"]),
    st.lists(st.integers(0, 4), max_size=3),
    st.binary(min_size=1, max_size=16),
)
keys = st.sampled_from(["indptr", "indices", "values", "columns", "dtype", "shape", "data", "kind"])
leaves = (
    st.none()
    | st.booleans()
    | st.integers(-2, 5)
    | st.integers(-(2**63), 2**64 - 1)
    | st.floats()
    | st.binary(max_size=4)
)
values = st.recursive(
    leaves | packed | keys,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(keys, inner),
    max_leaves=8,
)


def answers_finitely_or_refuses(body):
    with contextlib.suppress(InvalidRequest):
        content, reply = answer(body, MESSAGEPACK, JSON, SETTINGS, math.inf)
        assert json.loads(content, parse_constant=lambda word: 1 / 0)["status"] == reply.status


@seeded
@given(
    st.sampled_from(BODIES),
    st.lists(st.tuples(st.integers(0, 400), st.integers(0, 255)), max_size=3),
    st.integers(0, 900),
)
def test_damaged_bytes(kernels, body, damage, length):
    content = bytearray(msgpack.packb(body))
    for position, byte in damage:
        content[position % len(content)] = byte
    answers_finitely_or_refuses(bytes(content[:length]))


@seeded
@given(st.sampled_from(BODIES), st.data(), values)
def test_any_value_in_any_place(kernels, body, data, value):
    body = target = json.loads(json.dumps(body))
    while True:
        key = data.draw(st.sampled_from(list(target) if isinstance(target, dict) else range(len(target))))
        if not isinstance(target[key], dict | list) or data.draw(st.booleans()):
            break
        target = target[key]
    target[key] = value
    answers_finitely_or_refuses(msgpack.packb(body))


def test_schemathesis_finds_no_fault(service, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    options = ["--checks", checks, "--seed", "1", "--max-examples", "40", "--generation-database", "none"]
    options += ["--exclude-path", "/solve"]  # Each example would start a process.
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json", *options]
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=240)
    assert finished.returncode == 0, finished.stdout[-4000:] + finished.stderr[-2000:]
    assert "passed" in finished.stdout
