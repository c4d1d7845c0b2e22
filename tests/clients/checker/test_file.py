"""A certificate is a stranger's input."""

import io
import itertools
import json
import os
import random
import tracemalloc

import pytest

import intercut
from benchmarks.harness.loopback import ROOT
from certificate_cases import Case, lines_of, sealed, verdict
from intercut.certificates.statement import statement_of
from intercut.checker import proof
from intercut.checker.file import FIELDS, LINE_BYTES
from intercut.checker.model import Model, Rejected
from intercut.checker.node import Node
from intercut.checker.semidefinite import lagrangian
from intercut.solving.problems import problem_of
from manual import blocks

SAMPLES = ROOT / "tests" / "data" / "certificates"
SEEDS = sorted(int(file.stem) for file in SAMPLES.glob("*.proof"))  # Of the cases that they prove.
ODD_VALUES = [
    None,
    True,
    1.0,
    -1,
    0,
    2**63,
    -(2**63),
    10**3000,
    "1",
    "",
    [],
    [[]],
    [0],
    [None],
    [1.5],
    {},
    float("nan"),
]


def sample(seed=SEEDS[0]):
    return Case.of(seed), lines_of(SAMPLES / f"{seed}.proof")


def test_certificates_of_format_version_1_are_accepted_with_every_rule():
    for seed in SEEDS:
        proved = intercut.verify(certificate=SAMPLES / f"{seed}.proof", **Case.of(seed).arguments)
        assert [proved.value] == (Case.of(seed).ranked[:1] or [None])
    assert {step["rule"] for seed in SEEDS for step in sample(seed)[1][1:]} == FIELDS.keys()


def test_any_damage_is_found():
    (case, _), chance, data = sample(), random.Random(0), (SAMPLES / f"{SEEDS[0]}.proof").read_bytes()
    places = [*range(40), *range(len(data) - 80, len(data)), *chance.sample(range(len(data)), 100)]
    flipped = (data[:k] + bytes([data[k] ^ 1 << chance.randrange(8)]) + data[k + 1 :] for k in places)
    for damaged in (*flipped, *(data[:k] for k in places), data + b"\n", data + data, data.replace(b"\n", b"\r\n")):
        with pytest.raises(Rejected):
            proof.checked(case.model, io.BytesIO(damaged))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_fuzzed_line_with_a_valid_digest_is_rejected_or_proves_something_true(seed):
    (case, lines), chance, reasons = sample(seed), random.Random(seed), set()
    for _ in range(250):
        k = chance.randrange(len(lines))
        text, line = json.dumps(lines[k]).encode(), dict(lines[k])
        name, place = chance.choice([*line, "literal"]), chance.randrange(len(text))
        if chance.random() < 0.3:
            line = (
                text[:place] + chance.choice([b"", b"-", b"9", b'"', b"[", b"\xff", b"\n", b"e9"]) + text[place + 1 :]
            )
        elif isinstance(value := line.get(name), list) and chance.random() < 0.6:
            line[name] = [*value[: len(value) // 2], chance.choice(ODD_VALUES), *value[len(value) // 2 + 1 :]]
        else:
            line[name] = chance.choice([*ODD_VALUES, *FIELDS])
        found = verdict(case.model, [*lines[:k], line, *lines[k + 1 :]])
        assert isinstance(found, str) or case.is_true(found)
        reasons.add(str(found).rpartition(": ")[2])
    assert len(reasons) > 12


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"version": 2}, "not version 1"),
        ({"problem": "0" * 64}, "of another problem"),
        ({"value": "12345"}, "does not have the stated value"),
        ({"solution": "01"}, "not a point of"),
        ({"solution": None}, "a value, but no solution"),
        ({"bound": "1e999999999"}, "not a fraction"),
        ({"bound": "1/0"}, "not a fraction"),
        ({"note": "\x1b[2J"}, "fields of a claim"),
    ],
)
def test_a_wrong_claim_is_named(change, reason):
    case, (claim, *steps) = sample()
    assert reason in verdict(case.model, [claim | change, *steps])


def test_a_solution_must_be_feasible_and_no_step_may_follow_the_last_leaf():
    case, (claim, *steps) = next(own for own in map(sample, SEEDS) if 0 < len(own[0].values) < 2 ** own[0].n)
    x = next(x for own in itertools.product("01", repeat=case.n) if (x := "".join(own)) not in case.values)
    assert "breaks a constraint" in verdict(case.model, [claim | {"solution": x}, *steps])
    assert (
        verdict(case.model, [claim, *steps, {"rule": "edges"}])
        == f"line {len(steps) + 2} (edges): every node is closed already"
    )


def test_oversized_steps_are_rejected_before_their_memory_is_taken(monkeypatch):
    star = intercut.Multilinear(1500, [[0, j] for j in range(1, 61)], [1] * 60)
    model = statement_of(problem_of(star, None, None, None)).model
    claim = sample()[1][0] | {"problem": model.digest, "solution": None, "value": None, "bound": "0"}
    rows = {"inequalities": [], "multipliers": []}
    matrix = {
        "rule": "semidefinite",
        "scale": 1,
        "diagonal": [0] * 1501,
        "lengths": [],
        "weights": [],
        "literals": [],
        "factors": [],
    }
    monkeypatch.setattr(proof, "OPEN_BYTES", 1 << 20)
    oversized = [
        (
            [{"rule": "table", "order": list(range(1, 62)), "scale": 1, "penalised": [], "penalty": 0} | rows],
            "more than 1024 MiB",
        ),
        ([matrix | rows | {"scale": 2**8000}], "more than 1024 MiB"),
        ([matrix | rows | {"diagonal": [2**8000] + [0] * 1500}], "more than 1024 MiB"),
        ([matrix | rows | {"lengths": [101], "weights": [1], "literals": [0] * 101}], "too many"),
        ([{"rule": "branch", "literal": 2 * j} for j in range(1, 1500)], "too many nodes"),
        ([matrix | rows | {"scale": 2**8192}], "out of range"),
        ([b"[" * 100_000], "not JSON"),
        ([b"[1]"], "not a JSON object"),
        ([b'{"rule": "branch", "literal": %s}' % (b"9" * 100_000)], "not JSON"),
        ([b" " * LINE_BYTES + b"{}"], "does not end within 16 MiB"),
    ]
    tracemalloc.start()
    try:
        assert [reason for steps, reason in oversized if reason not in verdict(model, [claim, *steps])] == []
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("n", "reason"), [(2048, "more than 2047 free variables"), (2047, "more than 1024 MiB")])
def test_an_oversized_matrix_is_never_made(n, reason):
    with pytest.raises(Rejected, match=reason):
        lagrangian(Node(Model.of(n, {}, True, [])), 2**64, [], [], [], [], [], [])


def test_the_manual_s_sample_is_a_proof(tmp_path):
    (sample,) = blocks(ROOT / "docs" / "certificate-rules.md", "json")
    (tmp_path / "proof").write_text(sample)
    assert intercut.verify(intercut.Cut(2, [(0, 1)], [1]), tmp_path / "proof").status == "optimal"


def test_other_files_get_a_clear_rejection(tmp_path):
    case, lines = sample()
    (tmp_path / "empty").touch()
    os.mkfifo(tmp_path / "pipe")
    with (tmp_path / "huge").open("wb") as file:
        file.write(sealed(lines))
        file.truncate(1 << 31)
    reasons = {
        "empty": "not an Intercut certificate",
        "pipe": "not a regular file",
        "huge": "last line is not a digest",
    }
    for name, reason in (reasons | {"missing": "cannot be read: No such file", ".": "not a regular file"}).items():
        with pytest.raises(intercut.InvalidCertificate, match=reason):
            intercut.verify(certificate=tmp_path / name, **case.arguments)
    (tmp_path / "huge").unlink()
