"""The manual's examples, as scripts that can be run."""

import os
import re
import subprocess
import sys
from pathlib import Path

from benchmarks.harness.loopback import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
INTERPRETERS = {"python": [sys.executable, "-W", "error::RuntimeWarning", "-c"], "sh": ["sh", "-ec"]}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def script_of(page, language):
    return "\n".join(blocks(page, language))


def run_script(script, language, service, folder):
    """Asserts that it ends well."""
    (folder / "examples").symlink_to(ROOT / "examples")
    command = [*INTERPRETERS[language], script.replace("http://127.0.0.1:8000", service.url)]
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "no_proxy": "127.0.0.1"}
    finished = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    return finished
