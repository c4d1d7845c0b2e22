"""The manual's snippets run, its links lead somewhere, and its table of limits is the service's."""

import json
import re

import pytest

from benchmarks.harness.loopback import ROOT
from intercut_app.settings import Settings
from manual import PAGES, blocks, run_script, script_of


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pages_with("python")
def test_python_snippets_run(service, tmp_path, page):
    run_script(script_of(page, "python"), "python", service, tmp_path)


@pages_with("sh")
def test_shell_snippets_run_and_print_what_is_shown(service, tmp_path, page):
    finished = run_script(script_of(page, "sh"), "sh", service, tmp_path)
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
