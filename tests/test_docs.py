"""The commands and examples that the docs show."""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import benchctl
import benchctl_drivers.analyzers
import benchctl_drivers.meters
import benchctl_sims

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(console|python)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_what_a_page_shows_runs(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), {})
            continue
        for line in re.findall(r"^\$ (.*)", text, re.M):
            program, *arguments = shlex.split(line, comments=True)
            if program == "python":
                monkeypatch.setattr(sys, "argv", arguments)
                runpy.run_path(arguments[0], run_name="__main__")
            else:
                outcome = cli(*arguments)
                assert (program, outcome.code in (0, 1)) == ("benchctl", True), (line, outcome.err)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_name_real_headings(page):
    for target, anchor in re.findall(r"\]\(([\w/-]+\.md)#([^)]+)\)", page.read_text(encoding="utf-8")):
        headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.M)
        assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_code_is_explained():
    files = [*(ROOT / "benchctl").rglob("*.py"), *(ROOT / "drivers").rglob("*.py")]
    source = "".join(file.read_text(encoding="utf-8") for file in files)
    codes = set(re.findall(r'(?:\bcode ?= ?|\bNotice\(\s*)"([a-z-]+)"', source))
    explained = set(re.findall(r"`([a-z-]+)`", (ROOT / "docs" / "codes.md").read_text(encoding="utf-8")))
    assert {"usage", "no-reply", "marginal"} <= codes
    assert codes - explained == set()


@pytest.mark.parametrize(
    ("module", "page"),
    [
        (benchctl, "api.md"),
        (benchctl_drivers, "instruments.md"),
        (benchctl_drivers.analyzers, "instruments.md"),
        (benchctl_drivers.meters, "instruments.md"),
        (benchctl_sims, "simulators.md"),
    ],
)
def test_every_public_name_is_on_its_page(module, page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert [name for name in module.__all__ if not re.search(rf"`{name}[`(]", text)] == []
