"""The benchmarks' entry point. Nothing here is timed."""

import re
import subprocess
import sys

from benchmarks.harness.loopback import ROOT
from manual import PAGES


def benchmarks(*arguments):
    return subprocess.run([sys.executable, "-m", "benchmarks", *arguments], cwd=ROOT, capture_output=True, text=True)


def test_the_manual_names_exactly_the_benchmarks_in_the_list():
    listed = set(re.findall(r"^([a-z-]+ [a-z\d-]+)  *[A-Z]", benchmarks().stdout, re.MULTILINE))
    manual = "\n".join(page.read_text() for page in PAGES)
    assert set(re.findall(r"python -m benchmarks ([a-z-]+ [a-z\d-]+)", manual)) == listed
    assert "mittelmann binary" in listed


def test_a_benchmark_prints_its_table(kernels):
    assert (
        "| small.qubo | optimal | -1135 | -1135 |" in benchmarks("graphs", "files", "examples/data/small.qubo").stdout
    )


def test_an_unknown_topic_is_named():
    finished = benchmarks("nonsense")
    assert (finished.returncode, "no topic 'nonsense'" in finished.stderr) == (1, True)
