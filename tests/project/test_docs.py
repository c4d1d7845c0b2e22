"""The manual's snippets run, its links lead somewhere, and its table of limits is the service's."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from intercut_app.settings import Settings
from loopback import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


def run(command, page, language, service, folder):
    (folder / "examples").symlink_to(ROOT / "examples")
    script = "\n".join(blocks(page, language)).replace("http://127.0.0.1:8000", service.url)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "no_proxy": "127.0.0.1"}
    return subprocess.run([*command, script], cwd=folder, env=environment, capture_output=True, text=True)


@pages_with("python")
def test_python_snippets_run(service, tmp_path, page):
    finished = run([sys.executable, "-W", "error::RuntimeWarning", "-c"], page, "python", service, tmp_path)
    assert finished.returncode == 0, finished.stderr


@pages_with("sh")
def test_shell_snippets_run_and_print_what_is_shown(service, tmp_path, page):
    finished = run(["sh", "-ec"], page, "sh", service, tmp_path)
    assert finished.returncode == 0, finished.stderr
    printed = (finished.stderr + finished.stdout).splitlines()
    assert [line for shown in blocks(page, "text") for line in shown.splitlines() if line not in printed] == []
    for shown in blocks(page, "json"):
        assert json.loads(finished.stdout) == json.loads(shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, _, anchor in re.findall(r"\]\((?!http)([^)#]*)(#([^)]*))?\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_limit_is_documented_with_its_default():
    text = (ROOT / "docs" / "deployment.md").read_text()
    documented = {name: float(value) for name, value in re.findall(r"\| `(max_\w+|\w+_seconds)` \| ([\de]+) \|", text)}
    fields = Settings.model_fields.items()
    assert documented == {name: field.default for name, field in fields if re.fullmatch(r"max_\w+|\w+_seconds", name)}
